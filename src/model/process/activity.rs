//! How warmth and moisture scale the soil's biology (Johnsson et al. 1987).

use crate::model::numbers::{Real, exp, ln, parameters, ramp};
use crate::model::soil::Layer;

const REFERENCE_C: f64 = 20.0;

parameters! {
    /// The response of all soil rates to temperature and water. Rates are stated for 20 °C and moist soil.
    pub struct Response {
        /// Factor by which rates rise for 10 °C.
        q10 = 2.13, "ratio", 1.5..=3.5, FITTED;
        /// Below this, rates fall in a straight line to nothing at 0 °C.
        chill_c = 6.19, "°C", 0.5..=10.0, FITTED;
        /// Above this, rates rise no further.
        warmest_c = 35.0, "°C", 25.0..=45.0, CHOSEN;
        /// Available water above which dryness no longer limits: 0 is wilting point, 1 is field capacity.
        moist_enough = 0.739, "share", 0.1..=1.0, FITTED;
        /// Activity at saturation.
        when_saturated = 0.6, "share", 0.0..=1.0, CHOSEN;
        /// Share of the pores that water fills before some of the soil runs out of air. It does so from field capacity in any case.
        airless_from = 0.85, "share", 0.4..=1.0, CHOSEN;
    }
}

/// A layer's conditions today.
#[derive(Debug, Clone, Copy)]
pub struct Activity<R> {
    /// 1 at 20 °C.
    pub temperature_factor: R,
    /// 1 over the optimum range.
    pub moisture_factor: R,
    /// 0 while all of it has air, and 1 at saturation.
    pub airlessness: R,
    /// The share of nitrification that an inhibitor leaves.
    pub uninhibited: R,
}

impl<R: Real> Activity<R> {
    #[inline(always)]
    pub fn combined(&self) -> R {
        self.temperature_factor * self.moisture_factor
    }
}

impl Response {
    /// What a degree adds to the logarithm of a rate.
    pub fn rise_per_c(&self) -> f64 {
        ln(self.q10) / 10.0
    }
}

impl<R: Real> Response<R> {
    #[inline(always)]
    pub fn activity(&self, layer: &Layer<R>, water_mm: R, celsius: R, rise_per_c: R) -> Activity<R> {
        let waterlogging = layer.waterlogging(water_mm);
        let aeration = (waterlogging * self.when_saturated.complement()).complement();
        let by_q10 = exp((celsius.min(self.warmest_c) - REFERENCE_C) * rise_per_c);
        Activity {
            temperature_factor: by_q10 * ramp(celsius, 0.0, self.chill_c),
            moisture_factor: ramp(layer.wetness(water_mm), 0.0, self.moist_enough) * aeration,
            airlessness: ramp(
                water_mm,
                layer.field_capacity_mm.min(layer.pores_mm * self.airless_from),
                layer.saturation_mm,
            ),
            uninhibited: celsius.alike(1.0),
        }
    }
}
