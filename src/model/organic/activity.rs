//! How warmth and moisture scale the soil's biology (Johnsson et al. 1987).

use crate::model::lanes::{Real, lanewise};
use crate::model::math::{Ramp, exp, ln};
use crate::model::parameters::parameters;
use crate::model::soil::Layer;
use crate::model::solute::Domains;

const REFERENCE_C: f64 = 20.0;

parameters! {
    /// The response of all soil rates to temperature and water. Rates are stated for 20 °C and moist soil.
    pub struct Response {
        /// Factor by which rates rise for 10 °C.
        q10 = 2.0, "ratio", 1.5..=3.5, CHOSEN;
        /// Below this, rates fall in a straight line to nothing at 0 °C.
        chill_c = 5.0, "°C", 0.5..=10.0, CHOSEN;
        /// Above this, rates rise no further.
        warmest_c = 35.0, "°C", 25.0..=45.0, CHOSEN;
        /// Available water above which dryness no longer limits: 0 is wilting point, 1 is field capacity.
        moist_enough = 0.7, "share", 0.1..=1.0, CHOSEN;
        /// Activity at saturation.
        when_saturated = 0.6, "share", 0.0..=1.0, CHOSEN;
    }
}

/// A layer's conditions today.
#[derive(Debug, Clone, Copy, Default)]
pub struct Activity<R = f64> {
    /// 1 at 20 °C.
    pub warmth: R,
    /// 1 over the optimum range.
    pub moisture: R,
    /// 0 up to field capacity, 1 at saturation.
    pub waterlogging: R,
}
lanewise!(Activity { warmth, moisture, waterlogging });

impl<R: Real> Activity<R> {
    #[inline(always)]
    pub fn combined(&self) -> R {
        self.warmth * self.moisture
    }
}

impl Response {
    /// Fills `activity` with the conditions in each layer.
    #[inline(always)]
    pub fn of<R: Real>(&self, layers: &[Layer], water: &[Domains<R>], celsius: &[R], activity: &mut Vec<Activity<R>>) {
        let per_degree = ln(self.q10) / 10.0;
        let (moist, unchilled) = (Ramp::new(0.0, self.moist_enough), Ramp::new(0.0, self.chill_c));
        activity.clear();
        activity.reserve(layers.len());
        for ((layer, water), &celsius) in layers.iter().zip(water).zip(celsius) {
            let waterlogging = layer.waterlogging.at(water.total());
            let aired = (waterlogging * (1.0 - self.when_saturated)).complement();
            activity.push(Activity {
                warmth: exp((celsius.min(self.warmest_c) - REFERENCE_C) * per_degree) * unchilled.at(celsius),
                moisture: moist.at(layer.wetness.at(water.total())) * aired,
                waterlogging,
            });
        }
    }
}
