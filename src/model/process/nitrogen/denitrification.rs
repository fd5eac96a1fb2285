//! Nitrate reduced to gas in soil that is short of air.

use crate::model::numbers::{Mask, Real, decayed, parameters, share};
use crate::model::process::activity::Activity;

parameters! {
    /// Denitrification.
    pub struct Denitrification {
        /// Denitrification in saturated soil with carbon to spare.
        denitrification_per_day = 0.0916, "1/d", 0.0..=2.0, FITTED;
        /// How sharply it rises towards saturation: with the square of the airless share at 0, and its fourth power at 1.
        denitrification_steepness = 0.759, "share", 0.0..=1.0, FITTED;
        /// Most nitrate-N denitrified for each kilogram of carbon that the layer respires.
        denitrified_per_carbon = 0.538, "kg/kg", 0.0..=2.0, FITTED;
    }
}

impl<R: Real> Denitrification<R> {
    /// Nitrate lost in a day. Whichever of nitrate and carbon is scarcer sets the rate.
    #[inline(always)]
    pub fn denitrified(&self, nitrate: R, respired_carbon: R, activity: &Activity<R>) -> R {
        if !activity.airlessness.above(0.0).any() {
            return activity.airlessness;
        }
        let by_nitrate = nitrate * decayed(activity.temperature_factor * self.denitrification_per_day);
        let by_carbon = respired_carbon * self.denitrified_per_carbon;
        let squared = activity.airlessness * activity.airlessness;
        let anoxic_share = squared * (squared.complement() * self.denitrification_steepness).complement();
        anoxic_share * share(by_nitrate * by_carbon, by_nitrate + by_carbon)
    }
}
