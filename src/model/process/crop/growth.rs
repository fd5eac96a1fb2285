//! Dry matter from sunlight, shared among the organs, and lost with age.

use super::canopy::to_power;
use super::development::Step;
use super::{Crop, Development, Season, Species, Stress, Sufficiency};
use crate::model::numbers::{decayed, ramp, share, take};
use crate::model::process::organic_matter::{CARBON_IN_DRY_MATTER, Matter, Shed};
use crate::model::weather::Weather;

/// Depth of the roots at emergence.
pub const SEEDLING_DEPTH_CM: f64 = 15.0;
/// A smaller canopy grows as this one would, on its seed or crown.
const SEEDLING_COVER: f64 = 0.02;
const KG_HA_PER_G_M2: f64 = 10.0;
const USUAL_LIGHT_MJ_M2: f64 = 20.0;
const USUAL_DEFICIT_KPA: f64 = 1.0;
/// How far above `hot_c` growth stops.
const HEAT_RANGE_C: f64 = 15.0;
/// Grains and fruit are set within this much of anthesis.
const SETTING_STAGES: f64 = 0.12;
/// Nitrogen concentration of leaves over that of stems.
const LEAF_RICHNESS: f64 = 3.0;

impl Species {
    fn temperature_factor(&self, mean_c: f64) -> f64 {
        ramp(mean_c, self.base_c, self.optimum_c) * (1.0 - ramp(mean_c, self.hot_c, self.hot_c + HEAT_RANGE_C))
    }
}

impl Stress {
    /// The light that would give the same growth on the usual day, for which efficiencies are stated.
    fn useful_light_mj_m2(&self, weather: &Weather) -> f64 {
        let saturation = 1.0 + self.light_saturation * weather.radiation_mj_m2 / USUAL_LIGHT_MJ_M2;
        let dryness = 1.0 + self.dry_air_per_kpa * (weather.vapour_deficit_kpa - USUAL_DEFICIT_KPA).max(0.0);
        weather.radiation_mj_m2 * (1.0 + self.light_saturation) / (saturation * dryness)
    }
}

/// What a day of growth exchanged with the rest of the field.
#[derive(Debug, Default)]
pub struct Growth {
    pub fixed_carbon_kg_ha: f64,
    pub shed: Shed,
}

impl Crop {
    /// One day of development, growth and ageing.
    pub fn grow(
        &mut self,
        species: &Species,
        season: &Season<'_>,
        ground_cover: f64,
        supply: Sufficiency,
        (params, development): (&Stress, &Development),
    ) -> Growth {
        let (weather, mut growth) = (season.weather, Growth::default());
        if let Some(step) = self.develop(species, season, development) {
            let temperature_factor = species.temperature_factor(weather.mean_c());
            let sufficiency = (to_power(supply.water, params.drought_power) * supply.air).min(supply.nutrients());
            self.set_yield(species, step, sufficiency);
            let efficiency =
                species.radiation_use_g_mj * temperature_factor * sufficiency * self.age_and_sink_factor(species);
            let sunlit_share = 1.0 - decayed(species.extinction * self.leaf_area_index);
            let efficiency = efficiency * (1.0 - params.sparse_canopy_loss * sunlit_share);
            let new_kg_ha = KG_HA_PER_G_M2 * efficiency * params.useful_light_mj_m2(weather) * ground_cover;
            self.allocate(species, step, new_kg_ha);
            let light_mj_m2 = weather.radiation_mj_m2 * ground_cover.max(SEEDLING_COVER) * temperature_factor;
            self.update_leaf_area(species, step, light_mj_m2, supply, params);
            self.deepen_roots(species, step);
            if species.shoot_turnover_per_day > 0.0 {
                let shoots_lost = decayed(species.shoot_turnover_per_day * temperature_factor);
                growth.shed.tops = self.cut(shoots_lost, shoots_lost, species.withdrawn_share);
                growth.shed.tops += self.take_product(if species.woody { 0.0 } else { shoots_lost });
            }
            let aged = 1.0 - species.green_share(self.stage) / species.green_share(step.from_stage);
            if aged * species.leaf_fall_share > 0.0 {
                growth.shed.tops += self.cut(aged * species.leaf_fall_share, 0.0, species.withdrawn_share);
            }
            growth.shed.roots = self.take_roots(decayed(species.root_turnover_per_day * temperature_factor));
            self.part_with_phosphorus([&mut growth.shed.tops, &mut growth.shed.roots]);
            growth.fixed_carbon_kg_ha = new_kg_ha * CARBON_IN_DRY_MATTER;
        }
        self.lose_leaves_to_frost_and_ripeness(species, weather, params);
        growth
    }

    /// Roots go down in step with development, and reach their full depth at anthesis.
    fn deepen_roots(&mut self, species: &Species, step: Step) {
        if species.woody {
            return;
        }
        let start_cm = SEEDLING_DEPTH_CM.min(self.deepest_roots_cm);
        let depth_cm = start_cm + (self.deepest_roots_cm - start_cm) * ramp(step.expansion.1, 0.0, species.anthesis_at);
        self.root_depth_cm = self.root_depth_cm.max(depth_cm);
    }

    fn set_yield(&mut self, species: &Species, step: Step, sufficiency: f64) {
        let through =
            |stage: f64| ramp(stage, species.anthesis_at - SETTING_STAGES, species.anthesis_at + SETTING_STAGES);
        let lost = species.set_sensitivity * (1.0 - sufficiency) * (through(self.stage) - through(step.from_stage));
        self.set = (self.set - lost).max(0.0);
    }

    /// Old leaves work less well, and a crop with few grains has nowhere to put what they make.
    fn age_and_sink_factor(&self, species: &Species) -> f64 {
        let age = ramp(self.stage, species.senescence_at, 1.0) * f64::from(species.senescence_at < 1.0);
        let filling = ramp(self.stage, species.yield_from, species.yield_full_at);
        (1.0 - (1.0 - species.late_efficiency) * age) * (1.0 - (1.0 - self.set) * filling)
    }

    fn allocate(&mut self, species: &Species, step: Step, mut new_kg_ha: f64) {
        let to_roots = species.early_root_share
            + (species.late_root_share - species.early_root_share) * ramp(self.stage, 0.0, species.anthesis_at);
        let (bearing, organs) = (self.bearing_share(), &mut self.dry_matter);
        organs.root += take(&mut new_kg_ha, to_roots);
        if species.woody && (self.is_picked && !species.evergreen || step.from_stage == 1.0) {
            // With the fruit ripe, the shoots have stopped and the frame takes what the leaves still make.
            organs.wood += new_kg_ha;
            return;
        }
        organs.wood += take(&mut new_kg_ha, species.wood_share);
        let filled = |stage: f64| ramp(stage, species.yield_from, 1.0);
        let mut to_yield =
            take(&mut new_kg_ha, species.yield_share * ramp(self.stage, species.yield_from, species.yield_full_at));
        organs.wood += take(&mut to_yield, 1.0 - bearing);
        organs.product += to_yield;
        organs.product +=
            take(&mut organs.stem, species.remobilised_share * (filled(self.stage) - filled(step.from_stage)));
        organs.leaf += take(&mut new_kg_ha, species.leaf_share);
        organs.stem += new_kg_ha;
    }

    /// Takes shares of the leaves and stems. `withdrawn` of their nitrogen stays behind in the store.
    pub(super) fn cut(&mut self, leaves: f64, stems: f64, withdrawn: f64) -> Matter {
        let organs = &mut self.dry_matter;
        let weight = LEAF_RICHNESS * organs.leaf + organs.stem;
        let (leaf, stem) = (take(&mut organs.leaf, leaves), take(&mut organs.stem, stems));
        let mut nitrogen = take(&mut self.nitrogen.shoot, share(LEAF_RICHNESS * leaf + stem, weight));
        self.nitrogen.store += take(&mut nitrogen, withdrawn);
        Matter::plant(leaf + stem, nitrogen)
    }

    pub(super) fn take_product(&mut self, fraction: f64) -> Matter {
        Matter::plant(take(&mut self.dry_matter.product, fraction), take(&mut self.nitrogen.product, fraction))
    }

    pub(super) fn take_roots(&mut self, fraction: f64) -> Matter {
        Matter::plant(take(&mut self.dry_matter.root, fraction), take(&mut self.nitrogen.root, fraction))
    }
}
