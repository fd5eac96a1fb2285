//! The air's demand for water, split between crop and soil, and what the soil gives up (FAO-56, chapters 6 and 7).

use crate::model::numbers::{Lanewise, List, Mask, Real, SWITCH, apply, derive, exp, inlined, met, parameters, ramp};
use crate::model::process::roots::AirNeed;
use crate::model::soil::{Domains, Layer};
use crate::model::weather::Forcing;

/// Layers with less weight than this take no part in evaporation.
const LEAST_WEIGHT: f64 = 0.01;

parameters! {
    /// Evaporation from the soil.
    pub struct Evaporation {
        /// Use FAO-56's dual crop coefficient. Off, one coefficient covers crop and soil together.
        dual_coefficient = true, SWITCH, FAO_56;
        /// Evaporation from wet bare soil over reference ET, with the dual coefficient.
        wet_soil_coefficient = 1.03, "ratio", 0.8..=1.4, FITTED;
        /// The single coefficient of a field without leaves.
        bare_coefficient = 0.3, "ratio", 0.0..=1.2, CHOSEN;
        /// Depth over which the soil's part in evaporation falls to 37 %.
        depth_cm = 5.23, "cm", 2.0..=30.0, FITTED;
        /// Share of the evaporable water that leaves at the full rate.
        readily_evaporable = 0.277, "share", 0.0..=0.9, FITTED;
        /// Surface residue that halves evaporation.
        mulch_kg_ha = 4050.0, "kg/ha", 500.0..=50000.0, FITTED;
    }
}

/// The crop as the water balance sees it. The default is bare soil.
#[derive(Debug, Clone, Copy, Lanewise!)]
pub struct Canopy<R = f64> {
    pub ground_cover: R,
    /// Transpiration as a share of the full canopy's.
    pub fullness: R,
    /// FAO-56's `(h/3)^0.3`, for a height h in metres.
    pub height_factor: R,
    pub basal_coefficient: R,
    pub single_coefficient: R,
    /// The share of transpiration that a shortage of nitrogen stops.
    pub stomatal_closure: R,
    pub depletion_fraction: R,
    pub air_need: AirNeed<R>,
}

/// The leaves over a piece of ground today.
#[derive(Debug, Clone, Copy)]
pub struct Shade<R> {
    pub ground_cover: R,
    fullness: R,
    basal: R,
    climate: R,
    pub transpiration_mm: R,
}

impl<R: Real> Shade<R> {
    /// With a lower crop, which has the light that is left, on the share `presence` of the ground.
    #[inline(always)]
    pub fn over(&self, lower: &Shade<R>, presence: R) -> Shade<R> {
        let lit = presence * self.ground_cover.complement();
        Shade {
            ground_cover: self.ground_cover + lit * lower.ground_cover,
            fullness: self.fullness + presence * self.fullness.complement() * lower.fullness,
            basal: self.basal + lit * lower.basal,
            climate: self.climate,
            transpiration_mm: self.transpiration_mm + lit * lower.transpiration_mm,
        }
    }
}

/// What the air would take today if water were plentiful.
#[derive(Debug, Clone, Copy)]
pub struct Demand<R> {
    pub transpiration_mm: R,
    /// From the soil, if all of it were wet.
    pub evaporation_mm: R,
    /// The most that the part which is both wetted and sunlit can give.
    pub exposed_limit_mm: R,
}

impl Evaporation {
    /// The mean of `exp(-z / depth_cm)` over each layer that takes part.
    pub fn weights(&self, layers: &[Layer]) -> List<f64> {
        let below = |depth_cm: f64| self.depth_cm * exp(-depth_cm / self.depth_cm);
        let weight = |layer: &Layer| (below(layer.top_cm) - below(layer.bottom_cm)) / layer.thickness_cm();
        layers.iter().map(weight).take_while(|weight| *weight > LEAST_WEIGHT).collect()
    }
}

#[apply(inlined)]
impl<R: Real> Evaporation<R> {
    /// A crop's shade, and what it would transpire in full light.
    pub fn of_crop(&self, air: &Forcing<R>, canopy: &Canopy<R>) -> Shade<R> {
        // Tall crops gain more than grass from wind and dry air (equations 70 and 72).
        let (wind_m_s, rh_min_pct) = (air.wind_2m_m_s.max(1.0).min(6.0), air.rh_min_pct.max(20.0).min(80.0));
        let climate = ((wind_m_s - 2.0) * 0.04 - (rh_min_pct - 45.0) * 0.004) * canopy.height_factor;
        let basal = (canopy.basal_coefficient + climate).max(0.0) * canopy.fullness;
        let coefficient = self.dual_coefficient.pick(basal, canopy.single_coefficient * canopy.fullness);
        let transpiration_mm = coefficient * air.et0_mm * canopy.stomatal_closure.complement();
        Shade { ground_cover: canopy.ground_cover, fullness: canopy.fullness, basal, climate, transpiration_mm }
    }

    /// `openness` is the share of the surface that no film seals.
    pub fn demand(&self, et0_mm: R, shade: &Shade<R>, wetted_share: R, residue_kg_ha: R, openness: R) -> Demand<R> {
        let greatest = (self.wet_soil_coefficient + shade.climate).max(shade.basal + 0.05);
        let unmulched = self.mulch_kg_ha / (self.mulch_kg_ha + residue_kg_ha);
        let exposed = shade.ground_cover.complement().min(wetted_share) * greatest;
        let (single, open_mm) = (self.bare_coefficient * shade.fullness.complement(), et0_mm * openness);
        Demand {
            transpiration_mm: shade.transpiration_mm,
            evaporation_mm: self.dual_coefficient.pick((greatest - shade.basal) * unmulched, single) * open_mm,
            exposed_limit_mm: self.dual_coefficient.pick(exposed, single) * open_mm,
        }
    }

    /// Dries the top of the soil, and returns the water that left it.
    pub fn evaporate(&self, demand: &Demand<R>, weights: &[R], layers: &[Layer<R>], water: &mut [Domains<R>]) -> R {
        let (mut held_mm, mut capacity_mm) = (R::default(), R::default());
        for ((&weight, layer), water) in weights.iter().zip(layers).zip(water.iter()) {
            held_mm += above_air_dry_mm(layer, water) * weight;
            capacity_mm += weight * (layer.field_capacity_mm - layer.air_dry_mm);
        }
        // Squared, because the weights reach deeper than the thin layer whose drying cuts evaporation off.
        let moist = ramp(held_mm, 0.0, capacity_mm * self.readily_evaporable.complement());
        let wanted_mm = (moist * moist * demand.evaporation_mm).min(demand.exposed_limit_mm);
        let (fraction, mut gone_mm) = (met(wanted_mm, held_mm), R::default());
        for ((&weight, layer), water) in weights.iter().zip(layers).zip(water) {
            gone_mm += water.remove(fraction * weight * above_air_dry_mm(layer, water));
        }
        gone_mm
    }
}

#[inline(always)]
fn above_air_dry_mm<R: Real>(layer: &Layer<R>, water: &Domains<R>) -> R {
    (water.total() - layer.air_dry_mm).max(0.0)
}
