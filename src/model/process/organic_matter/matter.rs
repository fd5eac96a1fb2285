//! Organic matter as its elements, and the pools that hold it.

use serde::{Deserialize, Serialize};

use crate::model::numbers::{Lanewise, Mask, Real, amounts, apply, derive, inlined};

/// Carbon in a kilogram of plant dry matter.
pub const CARBON_IN_DRY_MATTER: f64 = 0.42;

/// Organic matter, as its elements in kg/ha.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, Lanewise!)]
pub struct Matter<R = f64> {
    pub carbon: R,
    pub nitrogen: R,
    /// Followed only by the microbial model.
    pub phosphorus: R,
}
amounts! { Matter: carbon, nitrogen, phosphorus }

impl Matter {
    pub fn plant(dry_matter_kg_ha: f64, nitrogen_kg_ha: f64) -> Matter {
        Matter { carbon: dry_matter_kg_ha * CARBON_IN_DRY_MATTER, nitrogen: nitrogen_kg_ha, phosphorus: 0.0 }
    }
}

#[apply(inlined)]
impl<R: Real> Matter<R> {
    pub fn dry_matter_kg_ha(&self) -> R {
        self.carbon / self.carbon.alike(CARBON_IN_DRY_MATTER)
    }

    /// Whether any lane has some.
    pub fn is_any(&self) -> bool {
        (self.carbon + self.nitrogen + self.phosphorus).above(0.0).any()
    }
}

/// A layer's organic matter.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, Lanewise!)]
pub struct Pools<R = f64> {
    pub litter: Matter<R>,
    pub humus: Matter<R>,
    pub inert: Matter<R>,
}

#[apply(inlined)]
impl<R: Real> Pools<R> {
    pub fn total(&self) -> Matter<R> {
        self.litter + self.humus + self.inert
    }

    /// Adds fresh matter, `humus_share` of it straight to humus.
    pub fn receive(&mut self, fresh: Matter<R>, humus_share: R) {
        self.humus += fresh * humus_share;
        self.litter += fresh * humus_share.complement();
    }
}
