//! Which crop an event means, and what is cut from it.

use super::Work;
use crate::model::column::{MAIN, SECOND};
use crate::model::field::action::{CropName, LaterHarvests, Remark};
use crate::model::field::stand::Stand;
use crate::model::numbers::{Lanewise, Real};
use crate::model::process::crop::husbandry::Cuttings;
use crate::model::process::crop::{Crop, Phase, Species};

impl<'a, R: Real> Work<'_, 'a, R> {
    /// The crop that is named, or else the `usual` one. If there is none, it remarks that `what` was not applied.
    pub(super) fn stand_for(
        &mut self,
        what: &'static str,
        named: Option<&CropName>,
        usual: usize,
    ) -> Option<(usize, &mut Stand<'a>)> {
        let is_bare = self.field.stands.iter().all(Option::is_none);
        let index = named.map_or(Some(usual), |named| self.field.find(named)).filter(|_| !is_bare);
        match (index, named) {
            (Some(index), _) => return Some((index, self.field.stands[index].as_mut()?)),
            (None, Some(named)) if !is_bare => {
                self.field.report.remarks.push(Remark::NotStanding(what, named.name.clone()))
            }
            (None, _) => self.field.report.remarks.push(Remark::NoCrop(what)),
        }
        None
    }

    /// The second crop, or with none, the main one.
    pub(super) fn lowest(&self) -> usize {
        if self.field.stands[SECOND].is_some() { SECOND } else { MAIN }
    }

    /// Lets `cut` take from a crop, and say whether it lives on. Books what leaves, and returns the rest to the soil.
    pub(super) fn cut(&mut self, index: usize, cut: impl FnOnce(&mut Crop, &Species, &mut Cuttings) -> bool) {
        let (Some(stand), mut cuttings) = (&mut self.field.stands[index], Cuttings::default()) else { return };
        let (lives_on, ground_share) = (cut(&mut stand.crop, stand.species, &mut cuttings), stand.ground_share);
        if !lives_on {
            stand.crop.end(&mut cuttings);
        }
        let Cuttings { mut removed, mut returned } = cuttings;
        stand.crop.part_with_phosphorus([&mut removed, &mut returned.tops, &mut returned.roots]);
        if !lives_on {
            self.field.stands[index] = None;
        }
        self.field.report.ledger.harvested += removed * ground_share;
        self.field.report.ledger.n_returned += ground_share * (returned.tops.nitrogen + returned.roots.nitrogen);
        if returned.tops.is_any() || returned.roots.is_any() {
            // The crop may be newer than the day's roots.
            let (presence, roots) = (self.layout().presence(ground_share), &mut self.crops[index].roots);
            roots.presence.set_lane(self.lane, &presence);
            self.zones.receive_shed(self.constants, &Lanewise::only(self.lane, &returned), roots);
        }
    }

    pub(super) fn end_crop(&mut self, index: usize) {
        self.cut(index, |_, _, _| false);
    }

    /// Whether one of those harvests is of this crop. One that names none counts only if `counts_unnamed`.
    pub(super) fn is_harvested_later(&self, index: usize, later: &LaterHarvests, counts_unnamed: bool) -> bool {
        later.iter().any(|crop| crop.as_ref().map_or(counts_unnamed, |named| self.field.find(named) == Some(index)))
    }

    /// A herbicide that kills every plant ends a sward or cover. Other crops may be bred to bear it, or be shielded.
    pub(super) fn spray_off(&mut self, named: Option<&CropName>, is_banded: bool) {
        let meant = named.and_then(|named| self.field.find(named));
        for index in [SECOND, MAIN] {
            let Some(stand @ Stand { crop, species, .. }) = &self.field.stands[index] else { continue };
            let is_spared = is_banded || meant.is_some_and(|meant| meant != index);
            if is_spared || species.woody || crop.phase != Phase::Growing {
                continue;
            }
            // Most herbicide in an orchard with a lasting sward goes under the rows.
            let is_lasting = stand.is_between_rows() && species.regrows && meant.is_none();
            let name = crop.name.clone();
            if species.sward && !is_lasting {
                self.field.report.remarks.push(Remark::SprayedOff(name));
                self.end_crop(index);
            } else {
                self.field.report.remarks.push(Remark::SurvivedSpray(name));
            }
        }
    }

    /// What happens to a crop without being logged: a tree's year, the mowing between rows, and dying back.
    pub(super) fn tend(&mut self, index: usize) {
        let (Some(stand), weather) = (&mut self.field.stands[index], self.field.weather) else { return };
        let organs = stand.crop.dry_matter;
        if stand.species.woody {
            self.cut(index, |crop, species, cuttings| {
                crop.tend(species, &weather, cuttings);
                true
            });
        } else if stand.is_between_rows()
            && stand.species.regrows
            && organs.leaf + organs.stem + organs.product >= stand.species.mown_at_kg_ha
        {
            self.cut(index, |crop, species, cuttings| crop.mow(species, 0.0, cuttings));
        } else if stand.crop.is_spent() {
            self.cut(index, |crop, _, cuttings| {
                crop.die_standing();
                crop.end(cuttings);
                true
            });
        }
    }

    /// A crop that has set its yield is left for any harvest.
    pub(super) fn freeze(&mut self, index: usize) {
        let Some(Stand { crop, species, .. }) = &mut self.field.stands[index] else { return };
        if crop.is_killed_by_frost(species, &self.field.weather) {
            self.field.report.remarks.push(Remark::Frosted(crop.name.clone()));
            if crop.stage > species.yield_full_at { crop.die_standing() } else { self.end_crop(index) }
        }
    }
}
