//! Harvest, pruning, tillage and sowing.

use super::{Action, Remark, Work};
use crate::model::crop::husbandry::Cuttings;
use crate::model::crop::roots::Roots;
use crate::model::crop::{Crop, Phase, Shed, Species};
use crate::model::ledger::Fluxes;
use crate::model::math::{share, take};
use crate::model::organic::litter_humus::Pools;
use crate::model::organic::{Matter, residue};
use crate::model::state::State;

impl Work<'_> {
    pub fn in_the_evening(&mut self, action: &Action, roots: &Roots) {
        let mut cuttings = Cuttings::default();
        match (action, self.site.catalog.with_species(&mut self.state.crop)) {
            (Action::Harvest { removed_share }, Some((crop, species))) => {
                let lives_on =
                    crop.harvest(species, removed_share.unwrap_or(species.removed_at_harvest), &mut cuttings);
                if !lives_on {
                    self.book(std::mem::take(&mut cuttings), roots);
                    self.end_crop(roots);
                }
            }
            (Action::Prune { removed_share }, Some((crop, species))) => {
                crop.prune(species, *removed_share, &mut cuttings)
            }
            (Action::Till { depth_cm, ends }, standing) => {
                let is_ended = |(crop, species): (&mut Crop, &Species)| {
                    species.sward == 1.0 || crop.phase == Phase::Ripe || ends.as_ref() == Some(&crop.name)
                };
                if standing.is_some_and(is_ended) {
                    self.end_crop(roots);
                }
                self.till(*depth_cm);
            }
            (Action::Sow { crop: name, .. }, Some((crop, species))) if species.is_woody() && *name == crop.name => {}
            (Action::Regrow { crop: name, .. }, Some((crop, species)))
                if name.as_ref().is_none_or(|name| *name == crop.name) =>
            {
                crop.regrow(species);
            }
            (Action::Sow { crop, plants_m2 }, _) => self.sow(crop, *plants_m2, false, roots),
            (Action::Regrow { crop: Some(crop), plants_m2 }, _) => self.sow(crop, *plants_m2, true, roots),
            (Action::Regrow { .. }, _) => self.remarks.push(Remark::NoCrop("regrowth")),
            (Action::Harvest { .. }, None) => self.remarks.push(Remark::NoCrop("harvest")),
            (Action::Prune { .. }, None) => self.remarks.push(Remark::NoCrop("pruning")),
            _ => {}
        }
        self.book(cuttings, roots);
    }

    fn sow(&mut self, name: &str, plants_m2: Option<f64>, is_established: bool, roots: &Roots) {
        let Some(species) = self.site.catalog.crops.get(name) else { return };
        if let Some((old, old_species)) = self.site.catalog.with_species(&mut self.state.crop) {
            let mut cuttings = Cuttings::default();
            if old.phase == Phase::Ripe {
                old.harvest(old_species, old_species.removed_at_harvest, &mut cuttings);
                self.remarks.push(Remark::SownOverRipe);
            } else if old_species.regrows == 0.0 && old_species.sward == 0.0 {
                self.remarks.push(Remark::SownOverGrowing);
            }
            self.book(cuttings, roots);
            self.end_crop(roots);
        }
        let mut crop = Crop::sow(name, species, plants_m2, self.weather);
        if is_established && !species.is_woody() {
            crop.root_depth_cm = species.root_depth_cm;
            crop.regrow(species);
        }
        self.fluxes.nitrogen.sown += crop.matter().nitrogen;
        self.fluxes.carbon.applied += crop.matter().carbon;
        if let Some(life) = &mut self.state.life {
            let seed_p = self.site.params.microbial_field.plant_p_per_n * crop.matter().nitrogen;
            life.crop_p += seed_p;
            self.fluxes.phosphorus.sown += seed_p;
        }
        self.state.crop = Some(crop);
    }

    fn end_crop(&mut self, roots: &Roots) {
        let mut cuttings = Cuttings::default();
        if let Some(crop) = self.state.crop.take() {
            crop.end(&mut cuttings);
        }
        self.book(cuttings, roots);
    }

    /// Buries what is on the surface, and mixes organic matter and mineral nitrogen through the tilled depth.
    fn till(&mut self, depth_cm: f64) {
        let (site, state) = (self.site, &mut *self.state);
        let mut mixed = Pools { litter: state.surface.residue.take(1.0), ..Pools::default() };
        mixed.humus = mixed.litter.take(site.params.residue.humus_share);
        for (index, layer) in site.profile.layers.iter().enumerate() {
            let tilled = layer.share_between(0.0, depth_cm);
            mixed.litter += state.organic[index].litter.take(tilled);
            mixed.humus += state.organic[index].humus.take(tilled);
        }
        residue::incorporate(mixed.litter, 0.0, depth_cm, &site.profile, &mut state.organic);
        residue::incorporate(mixed.humus, 1.0, depth_cm, &site.profile, &mut state.organic);
        state.nitrogen.all().for_each(|minerals| minerals.till(depth_cm, &site.profile, &state.water));
    }

    fn book(&mut self, cuttings: Cuttings, roots: &Roots) {
        let dead_roots = book(cuttings, self.state, self.fluxes);
        roots.bury(dead_roots, self.site.params.residue.humus_share, &mut self.state.organic);
    }
}

/// Books what was taken off the field, and leaves the dead tops on it. Returns the dead roots, for the soil.
#[must_use]
pub fn book(mut cuttings: Cuttings, state: &mut State, fluxes: &mut Fluxes) -> Matter {
    let Cuttings { removed, returned: Shed { tops, roots } } = &mut cuttings;
    if let Some(life) = &mut state.life {
        // The crop's phosphorus goes wherever its nitrogen does.
        let standing = state.crop.as_ref().map_or(0.0, |crop| crop.matter().nitrogen);
        let mut left = standing + removed.nitrogen + tops.nitrogen + roots.nitrogen;
        for matter in [&mut *removed, &mut *tops, &mut *roots] {
            matter.phosphorus = take(&mut life.crop_p, share(matter.nitrogen, left));
            left -= matter.nitrogen;
        }
    }
    fluxes.nitrogen.harvested += removed.nitrogen;
    fluxes.carbon.harvested += removed.carbon;
    fluxes.phosphorus.harvested += removed.phosphorus;
    fluxes.nitrogen.returned += tops.nitrogen + roots.nitrogen;
    state.surface.residue += *tops;
    *roots
}
