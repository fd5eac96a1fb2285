//! Sowing, harvest, mowing and pruning.

use super::growth::SEEDLING_DEPTH_CM;
use super::{Crop, DryMatter, Nitrogen, Phase, Species};
use crate::model::numbers::{Date, pow};
use crate::model::process::organic_matter::{Matter, Shed};
use crate::model::weather::Weather;

/// Nitrogen in seed and transplants.
const SEED_N_SHARE: f64 = 0.025;
/// The least and the most that plant density can do to the canopy.
const DENSITY_EFFECT: (f64, f64) = (0.3, 1.2);
/// Densities further than this from the usual are taken for this, since a rate of seed is often logged as one of plants.
const DENSITIES: (f64, f64) = (0.1, 3.0);

/// Plant matter that leaves the crop.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cuttings {
    /// Taken off the field.
    pub removed: Matter,
    pub returned: Shed,
}

impl Crop {
    /// Seed or transplants, or for a woody crop a stand as it would be on this day, if it was `planted` on that.
    ///
    /// `rooting_share` is how deep roots go in this soil, over their depth in a loam.
    pub fn sow(
        name: &str,
        species: &Species,
        plants_m2: Option<f64>,
        planted: Option<Date>,
        rooting_share: f64,
        weather: &Weather,
    ) -> Crop {
        let density =
            plants_m2.filter(|_| species.usual_plants_m2 > 0.0).map_or(1.0, |plants| plants / species.usual_plants_m2);
        let density = density.clamp(DENSITIES.0, DENSITIES.1);
        let mut crop = Crop {
            name: name.to_owned(),
            phase: Phase::Waiting { degree_days: 0.0 },
            stage: 0.0,
            usual_stage: 0.0,
            development_rate: 1.0,
            density,
            deepest_roots_cm: species.root_depth_cm * rooting_share,
            fixed_n_kg_ha: 0.0,
            set: 1.0,
            full_leaf_area: species.greatest_leaf_area
                * pow(density, species.density_power).clamp(DENSITY_EFFECT.0, DENSITY_EFFECT.1),
            leaf_area_index: 0.0,
            root_depth_cm: SEEDLING_DEPTH_CM.min(species.root_depth_cm),
            dry_matter: DryMatter::default(),
            nitrogen: Nitrogen::default(),
            phosphorus_kg_ha: 0.0,
            is_picked: false,
            awaits_pick: false,
            picked_kg_ha: 0.0,
            planted,
            grown_share: 1.0,
            awaits_pruning: false,
        };
        if species.woody {
            crop.establish(species, weather);
        } else {
            crop.dry_matter.root = species.seed_kg_ha;
            crop.nitrogen.store = species.seed_kg_ha * SEED_N_SHARE;
        }
        crop
    }

    /// A ratoon or a sward starts again on its old roots, or a vine comes into leaf.
    pub fn regrow(&mut self, species: &Species) {
        let is_uncut = self.phase == Phase::Growing && self.stage > species.regrowth_at + 0.1;
        if !is_uncut {
            self.start_season(species, species.regrowth_at);
        }
    }

    /// Takes a share of the yield, and leaves the crop standing. `is_last` is whether no more of this season's follows.
    pub fn pick(&mut self, species: &Species, picked_share: f64, is_last: bool, cuttings: &mut Cuttings) {
        if species.woody {
            self.is_picked |= is_last || species.evergreen;
        } else {
            (self.is_picked, self.awaits_pick) = (true, !is_last);
        }
        self.picked_kg_ha += picked_share * self.dry_matter.product;
        cuttings.removed += self.take_product(picked_share);
    }

    /// Takes the yield of a crop that is not woody, and `removed_share` of the leaves and stems. Returns whether it lives on.
    pub fn harvest(&mut self, species: &Species, removed_share: f64, cuttings: &mut Cuttings) -> bool {
        cuttings.removed += self.take_product(1.0);
        let mut straw = self.cut(1.0, 1.0, 0.0);
        cuttings.removed += straw.take(removed_share);
        cuttings.returned.tops += straw;
        if species.regrows {
            self.start_season(species, species.regrowth_at);
        }
        species.regrows
    }

    /// Cuts all above ground, of which `removed_share` leaves the field. Returns whether the crop lives on.
    pub fn mow(&mut self, species: &Species, removed_share: f64, cuttings: &mut Cuttings) -> bool {
        if matches!(self.phase, Phase::Waiting { .. }) {
            return true;
        }
        let mut clippings = self.cut(1.0, 1.0, 0.0);
        if !species.underground_yield {
            clippings += self.take_product(1.0);
        }
        cuttings.removed += clippings.take(removed_share);
        cuttings.returned.tops += clippings;
        let lives_on = species.regrows || species.sward && self.stage < species.anthesis_at;
        if lives_on {
            self.start_season(species, species.regrowth_at.max(self.stage.min(species.canopy_half_at * 0.5)));
        }
        lives_on
    }

    /// It has been picked for the last time and has died, but has not yet returned to the soil.
    pub fn is_spent(&self) -> bool {
        self.phase == Phase::Ripe && self.is_picked && !self.awaits_pick && self.dry_matter.root > 0.0
    }

    /// It stops growing and loses its green leaves, but its yield can still be harvested.
    pub fn die_standing(&mut self) {
        (self.phase, self.leaf_area_index) = (Phase::Ripe, 0.0);
    }

    /// Cuts leaves and shoots: a trim in summer, or the winter pruning. `removed_share` leaves the field.
    pub fn prune(&mut self, species: &Species, removed_share: f64, cuttings: &mut Cuttings) {
        let fraction = if self.phase == Phase::Growing { species.trimmed_share } else { species.pruned_share };
        let mut prunings = self.cut(fraction, fraction, 0.0);
        self.leaf_area_index *= 1.0 - fraction;
        self.awaits_pruning = false;
        cuttings.removed += prunings.take(removed_share);
        cuttings.returned.tops += prunings;
    }

    /// Ends the crop. Wood leaves the field, and everything else returns to the soil.
    pub fn end(&mut self, cuttings: &mut Cuttings) {
        cuttings.returned.tops += self.cut(1.0, 1.0, 0.0);
        cuttings.returned.tops += self.take_product(1.0);
        cuttings.returned.roots += self.take_roots(1.0);
        cuttings.returned.roots.nitrogen += self.nitrogen.store + self.nitrogen.shoot;
        cuttings.removed += Matter::plant(self.dry_matter.wood, self.nitrogen.wood);
        self.nitrogen = Nitrogen::default();
    }
}
