//! Mineral nitrogen that lies on the surface, and the ammonia that it loses.

use serde::{Deserialize, Serialize};

use crate::model::fertiliser::MineralN;
use crate::model::lanes::{Mask, Real, lanewise};
use crate::model::math::{decayed, pow, take};
use crate::model::parameters::parameters;

parameters! {
    /// Ammonia lost from ammonium on the surface.
    pub struct Volatilisation {
        /// Rate at 20 °C in a wind of 2 m/s, on a very alkaline surface.
        rate_per_day = 0.1, "1/d", 0.0..=2.0, CHOSEN;
        /// pH at which the rate is half of that.
        half_rate_ph = 8.0, "pH", 6.0..=10.0, CHOSEN;
        /// How far hydrolysing urea, or manure, raises the pH around itself.
        alkaline_rise_ph = 1.5, "pH", 0.0..=4.0, CHOSEN;
    }
}

/// Fertiliser that waits for water, and what is dissolved in water that has yet to soak in. All in kg N/ha.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct SurfaceNitrogen<R = f64> {
    pub broadcast: MineralN<R>,
    /// Ammonium from urea or manure, which makes its own surroundings alkaline.
    pub alkaline_ammonium: R,
    pub dissolved: MineralN<R>,
}
lanewise!(SurfaceNitrogen { broadcast, alkaline_ammonium, dissolved });

impl<R: Real> SurfaceNitrogen<R> {
    #[inline(always)]
    pub fn total(&self) -> R {
        self.broadcast.total() + self.alkaline_ammonium + self.dissolved.total()
    }

    /// Moves `fraction` of what waits into the water on the surface.
    #[inline(always)]
    pub fn dissolve(&mut self, fraction: R) {
        self.dissolved += self.broadcast.take(fraction);
        self.dissolved.ammonium += take(&mut self.alkaline_ammonium, fraction);
    }

    /// Hydrolyses `hydrolysed` of the urea, then returns the ammonia that the day takes.
    ///
    /// `warmth` is the rate at today's temperature over that at 20 °C.
    #[inline(always)]
    pub fn volatilise(&mut self, hydrolysed: R, soil_ph: f64, warmth: R, wind_m_s: R, params: &Volatilisation) -> R {
        self.alkaline_ammonium += take(&mut self.broadcast.urea, hydrolysed);
        if !(self.alkaline_ammonium + self.broadcast.ammonium).above(0.0).any() {
            return R::default();
        }
        let rate = warmth * params.rate_per_day * (wind_m_s.min(8.0) * 0.25 + 0.5);
        let as_ammonia = |ph: f64| 1.0 / (1.0 + pow(10.0, params.half_rate_ph - ph));
        take(&mut self.broadcast.ammonium, decayed(rate * as_ammonia(soil_ph)))
            + take(&mut self.alkaline_ammonium, decayed(rate * as_ammonia(soil_ph + params.alkaline_rise_ph)))
    }
}
