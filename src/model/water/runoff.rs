//! Rain that runs off, by the SCS curve number.

use crate::model::lanes::{Mask, Real};
use crate::model::math::share;
use crate::model::parameters::parameters;
use crate::model::soil::Profile;
use crate::model::solute::Domains;

/// The soil whose wetness moves the curve number.
const ANTECEDENT_DEPTH_CM: f64 = 30.0;

parameters! {
    /// Water that does not soak in.
    pub struct Runoff {
        /// Curve number at average wetness. The default suits level, cropped land; 0 turns all runoff off.
        curve_number = 60.0, "number", 0.0..=98.0, CHOSEN;
        /// Share of the soil's retention that rain fills before any runs off.
        initial_abstraction = 0.2, "share", 0.0..=0.5, CHOSEN;
        /// Water that can stand on the field. More than this runs off.
        deepest_pond_mm = 75.0, "mm", 0.0..=1000.0, CHOSEN;
    }
}

impl Runoff {
    /// The part of the day's rain and melt that runs off. Irrigation does not.
    #[inline(always)]
    pub fn storm_mm<R: Real>(&self, rain_mm: R, profile: &Profile, water: &[Domains<R>]) -> R {
        if !rain_mm.above(0.0).any() || self.curve_number == 0.0 {
            return R::default();
        }
        let mut wetness = R::default();
        for (index, weight) in profile.spread(0.0, ANTECEDENT_DEPTH_CM) {
            wetness += profile.layers[index].wetness.at(water[index].total()) * weight;
        }
        let average_mm = 254.0 * (100.0 / self.curve_number - 1.0);
        // Dry soil retains 2.3 times the average (antecedent condition I), and soil at field capacity the average.
        let retention_mm = (wetness * -1.3 + 2.3) * average_mm;
        let excess_mm = (rain_mm - retention_mm * self.initial_abstraction).max(0.0);
        excess_mm * share(excess_mm, excess_mm + retention_mm)
    }

    /// The part of a pond that spills off the field.
    pub fn overflow_mm(&self, pond_mm: f64) -> f64 {
        if self.curve_number == 0.0 { 0.0 } else { (pond_mm - self.deepest_pond_mm).max(0.0) }
    }
}
