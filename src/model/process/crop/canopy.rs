//! Green leaf area, and what it means for light and water.

use super::development::Step;
use super::{Crop, Phase, Species, Sufficiency};
use crate::model::numbers::{decayed, exp, parameters, pow, ramp, share};
use crate::model::process::roots::AirNeed;
use crate::model::process::water::evaporation::Canopy;
use crate::model::weather::Weather;

/// How fast a crop coefficient rises with leaf area (FAO-56, equation 97).
const COEFFICIENT_EXTINCTION: f64 = 0.7;
/// Leaf area beyond which water use rises no further.
const CLOSED_LEAF_AREA: f64 = 3.5;
const FROST_RANGE_C: f64 = 4.0;
/// The share of full sunlight that supports a full canopy.
const ENOUGH_LIGHT: f64 = 0.5;

parameters! {
    /// How every crop answers to shortage.
    pub struct Stress {
        /// Nitrogen over the critical amount at which growth stops.
        starved_nutrition = 0.179, "ratio", 0.0..=0.6, FITTED;
        /// Share of a nitrogen shortage's effect on growth that also cuts transpiration.
        nitrogen_on_transpiration = 0.2, "share", 0.0..=1.0, CHOSEN;
        /// Share of the canopy that a crop which is starved of nitrogen does not grow.
        hunger_on_leaves = 0.629, "share", 0.0..=3.0, FITTED;
        /// Leaves expand as transpiration over its potential, to this power.
        drought_power_on_leaves = 0.984, "exponent", 0.2..=4.0, FITTED;
        /// The most leaf area that an annual can build from the light that it intercepts, at the temperature of full growth.
        leaf_area_m2_mj = 0.0276, "m²/MJ", 0.002..=1.0, FITTED;
        /// Growth falls as transpiration over its potential, to this power.
        drought_power = 0.689, "exponent", 0.3..=2.0, FITTED;
        /// How far leaves saturate in strong sun. At 1, a MJ gives a third more at 10 MJ/m² a day than at 20.
        light_saturation = 0.248, "ratio", 0.0..=3.0, FITTED;
        /// Share of a closed canopy's efficiency that seedlings lack, as all of their leaves are in full sun.
        sparse_canopy_loss = 0.149, "share", 0.0..=0.8, FITTED;
        /// Growth is over 1 plus this times the air's vapour pressure deficit above 1 kPa.
        dry_air_per_kpa = 0.111, "1/kPa", 0.0..=1.0, FITTED;
        /// Leaf area lost in a day without any water.
        drought_leaf_loss_per_day = 0.022, "1/d", 0.0..=0.2, FITTED;
        /// Leaf area lost in a day when starved of nitrogen.
        hunger_leaf_loss_per_day = 0.0107, "1/d", 0.0..=0.2, FITTED;
        /// Thermal time in which a young canopy makes up 63 % of what stress or damage cost it.
        recovery_degree_days = 687.0, "°C d", 20.0..=5000.0, FITTED;
        /// Leaf area lost in a day once the crop is ripe.
        ripe_leaf_loss_per_day = 0.15, "1/d", 0.01..=1.0, CHOSEN;
    }
}

/// Most days have no shortage, and so need no logarithm.
pub(super) fn to_power(sufficiency: f64, power: f64) -> f64 {
    if sufficiency > 0.0 && sufficiency < 1.0 { pow(sufficiency, power) } else { sufficiency }
}

impl Species {
    /// How near its full canopy comes to the crop coefficient of an endless one.
    pub fn closed_canopy(&self) -> f64 {
        decayed(COEFFICIENT_EXTINCTION * self.greatest_leaf_area.min(CLOSED_LEAF_AREA))
    }

    /// The share of the leaves that age has left green.
    pub(super) fn green_share(&self, stage: f64) -> f64 {
        let age = share(stage - self.senescence_at, 1.0 - self.senescence_at).max(0.0);
        1.0 - (1.0 - self.final_leaf_share) * age * age
    }
}

impl Crop {
    /// `closed` is the species' [`Species::closed_canopy`].
    pub fn canopy(&self, species: &Species, closed: f64, supply: Sufficiency, params: &Stress) -> Canopy {
        let fullness = (decayed(COEFFICIENT_EXTINCTION * self.leaf_area_index) / closed).min(1.0);
        Canopy {
            ground_cover: decayed(species.extinction * self.leaf_area_index),
            fullness,
            height_factor: if fullness > 0.0 { pow(species.height_m * fullness / 3.0, 0.3) } else { 0.0 },
            basal_coefficient: species.basal_coefficient,
            single_coefficient: species.single_coefficient,
            stomatal_closure: params.nitrogen_on_transpiration * (1.0 - supply.nitrogen),
            depletion_fraction: species.depletion_fraction,
            air_need: AirNeed {
                airless_cm: species.airless_suction_cm,
                aerated_cm: species.aerated_suction_cm,
                enough_roots: species.enough_aerated_roots,
            },
        }
    }

    /// Unstressed leaf area at a stage, before ageing, as a share of the full canopy. Seedlings are alike at any density.
    pub(super) fn canopy_share(&self, species: &Species, stage: f64) -> f64 {
        if species.is_evergreen() {
            return 1.0;
        }
        let head_start = self.density * species.greatest_leaf_area / self.full_leaf_area;
        1.0 / (1.0 + exp(species.canopy_steepness * (1.0 - stage / species.canopy_half_at)) / head_start)
    }

    pub(super) fn fullest_leaf_area(&self) -> f64 {
        self.full_leaf_area * self.grown_share
    }

    /// Under another crop, it keeps no more leaves than this share of the light can support.
    pub fn thin_in_shade(&mut self, light: f64) {
        self.leaf_area_index = self.leaf_area_index.min(self.fullest_leaf_area() * (light / ENOUGH_LIGHT).min(1.0));
    }

    pub fn is_killed_by_frost(&self, species: &Species, weather: &Weather) -> bool {
        let is_exposed = match self.phase {
            Phase::Waiting { .. } => species.transplanted,
            Phase::Growing => self.stage >= species.tender_from,
            Phase::Ripe => false,
        };
        weather.tmin_c <= species.killed_at_c && is_exposed && !species.woody
    }

    /// `light_mj_m2` is what it intercepted, less for cold or heat.
    pub(super) fn update_leaf_area(
        &mut self,
        species: &Species,
        step: Step,
        light_mj_m2: f64,
        supply: Sufficiency,
        params: &Stress,
    ) {
        let green = species.green_share(self.stage);
        if self.stage <= species.senescence_at || !species.ripens {
            let (before, after) =
                (self.canopy_share(species, step.expansion.0), self.canopy_share(species, step.expansion.1));
            // Leaves are the first to go short, well before growth does.
            let fed = (1.0 - params.hunger_on_leaves * (1.0 - supply.nutrients()).sqrt()).max(0.0);
            let full = self.fullest_leaf_area() * fed;
            let shortfall = (full * before * green - self.leaf_area_index).max(0.0);
            let potential =
                full * (after - before) + shortfall * decayed(step.degree_days / params.recovery_degree_days);
            // They stop expanding before they stop transpiring.
            let wanted = potential * to_power(supply.water, params.drought_power_on_leaves) * supply.air;
            // Perennials build leaves from their stores.
            let is_annual = !(species.woody || species.regrows);
            self.leaf_area_index += if is_annual { wanted.min(params.leaf_area_m2_mj * light_mj_m2) } else { wanted };
        }
        let stress = params.drought_leaf_loss_per_day * (1.0 - supply.water)
            + params.hunger_leaf_loss_per_day * (1.0 - supply.nitrogen);
        self.leaf_area_index *= (1.0 - stress) * green / species.green_share(step.from_stage);
    }

    pub(super) fn lose_leaves_to_frost_and_ripeness(&mut self, species: &Species, weather: &Weather, params: &Stress) {
        self.leaf_area_index *= ramp(weather.tmin_c, species.frost_c - FROST_RANGE_C, species.frost_c);
        if self.phase == Phase::Ripe {
            self.leaf_area_index *= 1.0 - params.ripe_leaf_loss_per_day;
        }
        if self.leaf_area_index < 1e-6 {
            self.leaf_area_index = 0.0;
        }
    }
}
