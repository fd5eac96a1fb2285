//! Carbon and nitrogen in the soil.

pub mod activity;
pub mod litter_humus;
pub mod mineral;
pub mod residue;

use std::ops::{AddAssign, Mul};

use serde::{Deserialize, Serialize};

use super::lanes::{Mask, Real, lanewise};
use super::math::take;

/// Carbon in a kilogram of plant dry matter.
pub const CARBON_IN_DRY_MATTER: f64 = 0.42;

/// Organic matter, as its elements in kg/ha.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Matter<R = f64> {
    pub carbon: R,
    pub nitrogen: R,
    /// Followed only by the microbial model.
    pub phosphorus: R,
}
lanewise!(Matter { carbon, nitrogen, phosphorus });

impl Matter {
    pub fn plant(dry_matter_kg_ha: f64, nitrogen_kg_ha: f64) -> Matter {
        Matter { carbon: dry_matter_kg_ha * CARBON_IN_DRY_MATTER, nitrogen: nitrogen_kg_ha, phosphorus: 0.0 }
    }

    pub fn dry_matter_kg_ha(&self) -> f64 {
        self.carbon / CARBON_IN_DRY_MATTER
    }
}

impl<R: Real> Matter<R> {
    /// Whether any lane has some.
    #[inline(always)]
    pub fn is_any(&self) -> bool {
        (self.carbon + self.nitrogen + self.phosphorus).above(0.0).any()
    }

    /// Takes the same fraction of every element, and returns what was taken.
    #[inline(always)]
    pub fn take(&mut self, fraction: R) -> Matter<R> {
        Matter {
            carbon: take(&mut self.carbon, fraction),
            nitrogen: take(&mut self.nitrogen, fraction),
            phosphorus: take(&mut self.phosphorus, fraction),
        }
    }
}

impl<R: Real> AddAssign for Matter<R> {
    #[inline(always)]
    fn add_assign(&mut self, other: Matter<R>) {
        self.carbon += other.carbon;
        self.nitrogen += other.nitrogen;
        self.phosphorus += other.phosphorus;
    }
}

impl<R: Real> Mul<R> for Matter<R> {
    type Output = Matter<R>;
    #[inline(always)]
    fn mul(self, factor: R) -> Matter<R> {
        Matter { carbon: self.carbon * factor, nitrogen: self.nitrogen * factor, phosphorus: self.phosphorus * factor }
    }
}
