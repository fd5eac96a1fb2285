//! The air's demand for water, split between crop and soil, and what the soil gives up (FAO-56, chapters 6 and 7).

use crate::model::crop::Canopy;
use crate::model::lanes::{Real, lanewise};
use crate::model::math::{exp, met, pow, ramp};
use crate::model::parameters::{SWITCH, parameters};
use crate::model::soil::Layer;
use crate::model::solute::Domains;
use crate::model::weather::Weather;

/// Layers with less weight than this take no part in evaporation.
const LEAST_WEIGHT: f64 = 0.01;

parameters! {
    /// Evaporation from the soil.
    pub struct Evaporation {
        /// Use FAO-56's dual crop coefficient. Off, one coefficient covers crop and soil together.
        dual_coefficient = 1.0, SWITCH, 0.0..=1.0, FAO_56;
        /// Evaporation from wet bare soil over reference ET, with the dual coefficient.
        wet_soil_coefficient = 1.1, "ratio", 0.8..=1.4, CHOSEN;
        /// The single coefficient of a field without leaves.
        bare_coefficient = 0.3, "ratio", 0.0..=1.2, CHOSEN;
        /// Depth over which the soil's part in evaporation falls to 37 %.
        depth_cm = 13.0, "cm", 2.0..=30.0, FITTED;
        /// Share of the evaporable water that leaves at the full rate.
        readily_evaporable = 0.35, "share", 0.0..=0.9, CHOSEN;
        /// Surface residue that halves evaporation.
        mulch_kg_ha = 6000.0, "kg/ha", 500.0..=50000.0, CHOSEN;
    }
}

/// What the air would take today if water were plentiful.
#[derive(Debug, Clone, Copy, Default)]
pub struct Demand<R = f64> {
    pub transpiration_mm: R,
    /// From the soil, if all of it were wet.
    pub evaporation_mm: R,
    /// The most that the part which is both wetted and sunlit can give.
    pub exposed_limit_mm: R,
}
lanewise!(Demand { transpiration_mm, evaporation_mm, exposed_limit_mm });

impl Evaporation {
    pub fn demand(&self, weather: &Weather, canopy: &Canopy, wetted_share: f64, residue_kg_ha: f64) -> Demand {
        let et0 = weather.et0_mm;
        if self.dual_coefficient == 0.0 {
            let evaporation_mm = self.bare_coefficient * (1.0 - canopy.fullness) * et0;
            let transpiration_mm = canopy.single_coefficient * canopy.fullness * et0;
            return Demand { transpiration_mm, evaporation_mm, exposed_limit_mm: evaporation_mm };
        }
        // Tall crops gain more than grass from wind and dry air (equations 70 and 72).
        let dryness =
            0.04 * (weather.wind_2m_m_s.clamp(1.0, 6.0) - 2.0) - 0.004 * (weather.rh_min_pct.clamp(20.0, 80.0) - 45.0);
        let climate = if canopy.height_m > 0.0 { dryness * pow(canopy.height_m / 3.0, 0.3) } else { 0.0 };
        let basal = (canopy.basal_coefficient + climate).max(0.0) * canopy.fullness;
        let greatest = (self.wet_soil_coefficient + climate).max(basal + 0.05);
        let unmulched = self.mulch_kg_ha / (self.mulch_kg_ha + residue_kg_ha);
        Demand {
            transpiration_mm: basal * et0,
            evaporation_mm: (greatest - basal) * unmulched * et0,
            exposed_limit_mm: (1.0 - canopy.ground_cover).min(wetted_share) * greatest * et0,
        }
    }

    /// The mean of `exp(-z / depth_cm)` over each layer that takes part.
    pub fn weights(&self, layers: &[Layer]) -> Vec<f64> {
        let below = |depth_cm: f64| self.depth_cm * exp(-depth_cm / self.depth_cm);
        let weight = |layer: &Layer| (below(layer.top_cm) - below(layer.bottom_cm)) / layer.thickness_cm();
        layers.iter().map(weight).take_while(|weight| *weight > LEAST_WEIGHT).collect()
    }

    /// Dries the top of the soil, and returns the water that left it.
    #[inline(always)]
    pub fn evaporate<R: Real>(
        &self,
        demand: &Demand<R>,
        weights: &[f64],
        layers: &[Layer],
        water: &mut [Domains<R>],
    ) -> R {
        let (mut held_mm, mut capacity_mm) = (R::default(), 0.0);
        for ((&weight, layer), water) in weights.iter().zip(layers).zip(water.iter()) {
            held_mm += above_air_dry_mm(layer, water) * weight;
            capacity_mm += weight * (layer.field_capacity_mm - layer.air_dry_mm());
        }
        // Squared, because the weights reach deeper than the thin layer whose drying cuts evaporation off.
        let moist = ramp(held_mm, 0.0, capacity_mm * (1.0 - self.readily_evaporable));
        let wanted_mm = (moist * moist * demand.evaporation_mm).min(demand.exposed_limit_mm);
        let (fraction, mut gone_mm) = (met(wanted_mm, held_mm), R::default());
        for ((&weight, layer), water) in weights.iter().zip(layers).zip(water) {
            gone_mm += water.remove(fraction * weight * above_air_dry_mm(layer, water));
        }
        gone_mm
    }
}

#[inline(always)]
fn above_air_dry_mm<R: Real>(layer: &Layer, water: &Domains<R>) -> R {
    (water.total() - layer.air_dry_mm()).max(0.0)
}
