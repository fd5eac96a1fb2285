//! Snow that gathers and melts by degree-days.

use crate::model::numbers::{Real, draw, parameters, ramp};

parameters! {
    /// Snowfall and melt.
    pub struct Snow {
        /// Mean temperature at or below which all precipitation is snow.
        all_snow_c = -1.0, "°C", -10.0..=5.0, CHOSEN;
        /// Mean temperature at or above which all precipitation is rain.
        all_rain_c = 2.0, "°C", -5.0..=10.0, CHOSEN;
        /// Melt for each degree of mean temperature above freezing.
        melt_mm_per_degree_day = 3.0, "mm/°C/d", 0.5..=10.0, CHOSEN;
        /// Loss from snow to the air, over that from wet soil.
        sublimation = 0.308, "ratio", 0.0..=1.0, FITTED;
    }
}

impl<R: Real> Snow<R> {
    /// Adds the day's snow to the pack, and returns the rain and melt water that reach the ground.
    #[inline(always)]
    pub fn release_mm(&self, pack_mm: &mut R, precipitation_mm: R, mean_c: R) -> R {
        let rain_mm = precipitation_mm * ramp(mean_c, self.all_snow_c, self.all_rain_c);
        *pack_mm += precipitation_mm - rain_mm;
        rain_mm + draw(pack_mm, self.melt_mm_per_degree_day * mean_c.max(0.0))
    }
}
