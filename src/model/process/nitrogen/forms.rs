//! Nitrate, ammonium and urea.

use serde::{Deserialize, Serialize};

use crate::model::numbers::{Lanewise, Real, amounts, derive, two_shares};
use crate::model::soil::{Domains, Layer};

/// Nitrogen by form, in kg N/ha.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, Lanewise!)]
pub struct MineralN<R = f64> {
    pub nitrate: R,
    pub ammonium: R,
    pub urea: R,
}
amounts! { MineralN: nitrate, ammonium, urea }

impl<R: Real> MineralN<R> {
    #[inline(always)]
    pub fn total(&self) -> R {
        self.nitrate + self.ammonium + self.urea
    }
}

/// Something of ammonium and of nitrate.
#[derive(Debug, Clone, Copy, Lanewise!)]
pub struct Ions<R = f64> {
    pub ammonium: R,
    pub nitrate: R,
}

impl<R: Real> Ions<R> {
    /// The share of each that goes to a layer's mobile domain as it dissolves.
    #[inline(always)]
    pub fn mobile_shares(layer: &Layer<R>, water: Domains<R>) -> Ions<R> {
        let ammonium = water.capacity(layer, layer.ammonium_sorption_mm);
        let nitrate = water.capacity(layer, layer.nitrate_sorption_mm);
        let (ammonium, nitrate) = two_shares((ammonium.mobile, ammonium.total()), (nitrate.mobile, nitrate.total()));
        Ions { ammonium, nitrate }
    }
}
