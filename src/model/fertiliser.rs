//! The forms of mineral nitrogen, and where an application puts them.

use std::ops::{AddAssign, Mul};

use serde::{Deserialize, Serialize};

use super::lanes::{Real, lanewise};
use super::math::take;
use super::parameters::parameters;

/// A millimetre of water at 1 mg/L, over a hectare.
pub const KG_HA_PER_MM_MG_L: f64 = 0.01;

parameters! {
    /// Nitrogen that arrives at the surface.
    pub struct Fertiliser {
        /// Water that dissolves 63 % of the fertiliser lying on the surface.
        dissolving_mm = 3.0, "mm", 0.1..=50.0, CHOSEN;
        /// Thickness of the band around the stated depth that placed fertiliser enters.
        band_cm = 5.0, "cm", 1.0..=30.0, CHOSEN;
        /// Nitrate's share of a total given without forms. The rest is ammonium.
        default_nitrate_share = 0.5, "share", 0.0..=1.0, CHOSEN;
        /// Nitrogen in rain and snow, half as nitrate and half as ammonium. Often 0.2 to 2.
        rain_n_mg_l = 0.0, "mg N/L", 0.0..=20.0, LOCAL;
    }
}

parameters! {
    /// What a fertiliser product holds, by mass.
    pub struct Product {
        /// Nitrate-N.
        no3_n_pct = 0.0, "%", 0.0..=100.0, CHOSEN;
        /// Ammonium-N.
        nh4_n_pct = 0.0, "%", 0.0..=100.0, CHOSEN;
        /// Urea-N.
        urea_n_pct = 0.0, "%", 0.0..=100.0, CHOSEN;
        /// Phosphorus, as the element. P₂O₅ times 0.436.
        p_pct = 0.0, "%", 0.0..=100.0, CHOSEN;
        /// Mass of a litre, for a liquid. 0 for a solid.
        density_kg_l = 0.0, "kg/L", 0.0..=3.0, CHOSEN;
    }
}

impl Product {
    /// The nitrogen in one kilogram.
    pub fn per_kg(&self) -> MineralN {
        MineralN { nitrate: self.no3_n_pct, ammonium: self.nh4_n_pct, urea: self.urea_n_pct } * 0.01
    }
}

/// Nitrogen by form, in kg N/ha.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct MineralN<R = f64> {
    pub nitrate: R,
    pub ammonium: R,
    pub urea: R,
}
lanewise!(MineralN { nitrate, ammonium, urea });

impl<R: Real> MineralN<R> {
    #[inline(always)]
    pub fn total(&self) -> R {
        self.nitrate + self.ammonium + self.urea
    }

    /// Takes the same fraction of every form, and returns what was taken.
    #[inline(always)]
    pub fn take(&mut self, fraction: R) -> MineralN<R> {
        MineralN {
            nitrate: take(&mut self.nitrate, fraction),
            ammonium: take(&mut self.ammonium, fraction),
            urea: take(&mut self.urea, fraction),
        }
    }
}

impl<R: Real> AddAssign for MineralN<R> {
    #[inline(always)]
    fn add_assign(&mut self, other: MineralN<R>) {
        self.nitrate += other.nitrate;
        self.ammonium += other.ammonium;
        self.urea += other.urea;
    }
}

impl Mul<f64> for MineralN {
    type Output = MineralN;
    fn mul(self, factor: f64) -> MineralN {
        MineralN { nitrate: self.nitrate * factor, ammonium: self.ammonium * factor, urea: self.urea * factor }
    }
}
