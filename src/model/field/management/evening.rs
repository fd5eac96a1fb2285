//! The evening's work in order, with tillage.

use super::Work;
use crate::model::column::{MAIN, SECOND};
use crate::model::field::action::{Action, CropName, Remark};
use crate::model::field::placement::Placement;
use crate::model::field::stand::Stand;
use crate::model::numbers::units::G_PER_KG;
use crate::model::numbers::{Lanewise, Real};
use crate::model::process::crop::Phase;
use crate::model::process::organic_matter::Pools;

impl<R: Real> Work<'_, '_, R> {
    #[inline]
    pub fn in_the_evening(&mut self, actions: &[Action]) {
        [MAIN, SECOND].into_iter().for_each(|index| self.freeze(index));
        // A sward that is sown on the same day as another crop goes under it.
        let crops = &self.site.crops;
        let is_sward = |action: &&Action| matches!(action, Action::Sow(sowing) if crops.get(&sowing.crop).is_some_and(|species| species.sward));
        actions.iter().filter(|action| !is_sward(action)).for_each(|action| self.take(action));
        if self.field.days == 0 {
            self.establish_inter_row();
        }
        actions.iter().filter(is_sward).for_each(|action| self.take(action));
        [MAIN, SECOND].into_iter().for_each(|index| self.tend(index));
        // An undersown crop takes over.
        if matches!(&self.field.stands, [None, Some(second)] if !second.is_between_rows()) {
            self.field.stands.swap(MAIN, SECOND);
        }
    }

    fn take(&mut self, action: &Action) {
        let (leading, lowest) = (self.field.leading(), self.lowest());
        match action {
            Action::Spray { pesticide, g_ha, is_banded, crop } => {
                let least_kg_ha = self.site.pesticides.get(pesticide).map_or(0.0, |chemical| chemical.kills_at_kg_ha);
                if least_kg_ha > 0.0 && *g_ha >= least_kg_ha * G_PER_KG {
                    self.spray_off(crop.as_ref(), *is_banded);
                }
            }
            Action::Harvest(harvest) => {
                if let Some((index, _)) = self.stand_for("harvest", harvest.crop.as_ref(), leading) {
                    self.harvest(index, harvest);
                }
            }
            Action::Mow { crop, removed_share } => self.mow(crop.as_ref(), *removed_share),
            Action::Prune { crop, removed_share } => {
                if let Some((index, _)) = self.stand_for("pruning", crop.as_ref(), leading) {
                    self.cut(index, |crop, species, cuttings| {
                        crop.prune(species, *removed_share, cuttings);
                        true
                    });
                }
            }
            Action::End { crop } => {
                let is_under_trees = self.field.stands[MAIN].as_ref().is_some_and(|main| main.species.woody);
                let usual = if is_under_trees { lowest } else { leading };
                if let Some((index, _)) = self.stand_for("end", crop.as_ref(), usual) {
                    self.end_crop(index);
                }
            }
            Action::Till { depth_cm, crop } => self.till(*depth_cm, crop.as_ref()),
            Action::Mulch { covered_share } => self.lay_film(*covered_share),
            Action::Sow(sowing) => self.sow(sowing),
            Action::Regrow => {
                if let Some((_, stand)) = self.stand_for("regrowth", None, leading) {
                    stand.crop.regrow(stand.species);
                }
            }
            _ => {}
        }
    }

    /// A mower goes between vines and trees, and never over them.
    fn mow(&mut self, named: Option<&CropName>, removed_share: f64) {
        let is_woody = |crop: &&CropName| self.site.crops.get(&crop.name).is_some_and(|species| species.woody);
        match self.stand_for("mowing", named.filter(|crop| !is_woody(crop)), self.lowest()) {
            Some((_, stand)) if stand.species.woody => self.field.report.remarks.push(Remark::NothingToMow),
            Some((index, _)) => self.cut(index, |crop, species, cuttings| crop.mow(species, removed_share, cuttings)),
            None => {}
        }
    }

    /// Ends the crop that is named, or else any that has no rows to till between or whose season is over.
    fn till(&mut self, depth_cm: f64, named: Option<&CropName>) {
        let meant = named.and_then(|named| self.field.find(named));
        let is_over = |Stand { crop, species, .. }: &Stand<'_>| {
            species.sward || crop.phase == Phase::Ripe || !species.woody && crop.is_picked && !crop.awaits_pick
        };
        for index in [MAIN, SECOND] {
            if meant.map_or(self.field.stands[index].as_ref().is_some_and(is_over), |meant| meant == index) {
                self.end_crop(index);
            }
        }
        if self.field.stands[MAIN].is_none() {
            self.lay_film(Some(0.0));
        }
        for granules in self.field.granules.iter_mut().filter(|_| depth_cm > 0.0) {
            if matches!(granules.placement, Placement::Broadcast) {
                granules.placement = Placement::Between(0.0, depth_cm);
            }
        }
        (0..self.zones.columns.len()).for_each(|zone| self.mix(zone, depth_cm));
    }

    /// Buries some of what is on the surface, and mixes organic matter and mineral nitrogen through the tilled depth.
    fn mix(&mut self, zone: usize, depth_cm: f64) {
        let (lane, soil, column) = (self.lane, &self.site.column, &mut self.zones.columns[zone]);
        let buried =
            column.surface.residue.edit(lane, |residue| residue.take(soil.params.residue.buried_share(depth_cm)));
        let mut mixed = Pools { litter: buried, ..Pools::default() };
        mixed.humus = mixed.litter.take(soil.params.residue.humus_share);
        for (pools, layer) in column.organic.iter_mut().zip(soil.profile.layers.iter()) {
            let tilled = layer.share_between(0.0, depth_cm);
            mixed.litter += pools.litter.edit(lane, |litter| litter.take(tilled));
            mixed.humus += pools.humus.edit(lane, |humus| humus.take(tilled));
        }
        mixed.litter += mixed.humus.take(soil.params.residue.exposed_by_tillage);
        column.change_nitrogen(lane, |minerals, water| minerals.till(lane, depth_cm, &soil.profile, water));
        self.incorporate(zone, mixed.litter, 0.0, depth_cm);
        self.incorporate(zone, mixed.humus, 1.0, depth_cm);
    }
}
