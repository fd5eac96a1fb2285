//! Rain that runs off, by the SCS curve number.

use crate::model::numbers::{Mask, Real, apply, inlined, parameters, share};
use crate::model::soil::{Domains, Layer};

/// The soil whose wetness moves the curve number.
pub const ANTECEDENT_DEPTH_CM: f64 = 30.0;

parameters! {
    /// Water that does not soak in.
    pub struct Runoff {
        /// Curve number at average wetness. The default suits level, cropped land; 0 turns all runoff off.
        curve_number = 59.2, "number", 0.0..=98.0, FITTED;
        /// Share of the soil's retention that rain fills before any runs off.
        initial_abstraction = 0.2, "share", 0.0..=0.5, CHOSEN;
        /// Water that can stand on the field. More than this runs off.
        deepest_pond_mm = 75.0, "mm", 0.0..=1000.0, CHOSEN;
    }
}

#[apply(inlined)]
impl<R: Real> Runoff<R> {
    /// The part of the day's rain and melt that runs off. `weights` are the layers' shares of the antecedent depth.
    pub fn storm_mm(&self, rain_mm: R, weights: &[R], layers: &[Layer<R>], water: &[Domains<R>]) -> R {
        let can_run_off = rain_mm.above(0.0) & self.curve_number.above(0.0);
        if !can_run_off.any() {
            return R::default();
        }
        let mut wetness = R::default();
        for ((&weight, layer), water) in weights.iter().zip(layers).zip(water) {
            wetness += layer.wetness(water.total()) * weight;
        }
        let average_mm = (R::from(100.0) / self.curve_number - 1.0) * 254.0;
        // Dry soil retains 2.3 times the average (antecedent condition I), and soil at field capacity the average.
        let retention_mm = (wetness * -1.3 + 2.3) * average_mm;
        let excess_mm = (rain_mm - retention_mm * self.initial_abstraction).max(0.0);
        can_run_off.pick(excess_mm * share(excess_mm, excess_mm + retention_mm), 0.0)
    }

    /// What is above this spills off the field.
    pub fn pond_limit_mm(&self) -> R {
        self.curve_number.above(0.0).pick(self.deepest_pond_mm, f64::INFINITY)
    }
}
