//! A crop that grows on intercepted sunlight. All crops share this code and differ only in their [`Species`].

mod canopy;
mod development;
mod growth;
pub mod husbandry;
mod logged_yield;
mod nitrogen;
mod pace;
mod phosphorus;
mod species;
mod woody;

use serde::{Deserialize, Serialize};

pub use canopy::Stress;
pub use logged_yield::{SoldAs, WHOLE_CROP_SHARE, YieldCorrection};
pub use nitrogen::{Dilution, NitrogenDemand};
pub use pace::{Development, Goal, PACED_DAYS, RECENT_DAYS, Season, Stage};
pub use phosphorus::PhosphorusNutrition;
pub use species::Species;

use super::organic_matter::Matter;
use crate::model::numbers::Date;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Phase {
    /// A seed in the ground, or a leafless vine or tree.
    Waiting {
        degree_days: f64,
    },
    Growing,
    /// Dry, and waiting for harvest.
    Ripe,
}

/// Dry matter by organ, in kg/ha. Leaves that have died but not fallen still count.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct DryMatter {
    pub leaf: f64,
    pub stem: f64,
    /// Grain, fruit, tubers, cane or herbage.
    pub product: f64,
    pub root: f64,
    /// Wood grown since the simulation began.
    pub wood: f64,
}

/// Nitrogen by organ, in kg N/ha.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Nitrogen {
    /// Leaves and stems.
    pub shoot: f64,
    pub product: f64,
    pub root: f64,
    pub wood: f64,
    /// From the seed, or withdrawn from dying tissue, and free to be used again.
    pub store: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Crop {
    pub name: String,
    pub phase: Phase,
    /// 0 at emergence, 1 at maturity.
    pub stage: f64,
    /// Where thermal time alone would have brought it, had nothing been logged.
    pub usual_stage: f64,
    /// Speed of development over the usual, as a logged anthesis showed it.
    pub development_rate: f64,
    /// Plant density over the usual.
    pub density: f64,
    /// Leaf area of the full canopy at that density.
    pub full_leaf_area: f64,
    pub leaf_area_index: f64,
    /// Grains or fruit set, as a share of an unstressed crop's.
    pub set: f64,
    pub root_depth_cm: f64,
    /// How deep they will go in this soil, unless it is woody.
    pub deepest_roots_cm: f64,
    pub dry_matter: DryMatter,
    pub nitrogen: Nitrogen,
    pub phosphorus_kg_ha: f64,
    /// All that a legume has had from the air.
    pub fixed_n_kg_ha: f64,
    /// This season's fruit has been picked: for a deciduous crop, the last of it.
    pub is_picked: bool,
    /// A further pick has been logged.
    pub awaits_pick: bool,
    /// Dry matter that picks have taken this season.
    pub picked_kg_ha: f64,
    /// When a woody crop was planted, if that is known.
    pub planted: Option<Date>,
    /// Its canopy over that of a mature stand.
    pub grown_share: f64,
    /// Winter pruning is still to come.
    pub awaits_pruning: bool,
}

/// How well supplied the crop is today: 1 for no stress.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sufficiency {
    pub water: f64,
    /// At the roots.
    pub air: f64,
    pub nitrogen: f64,
    pub phosphorus: f64,
}

impl Default for Sufficiency {
    fn default() -> Sufficiency {
        Sufficiency { water: 1.0, air: 1.0, nitrogen: 1.0, phosphorus: 1.0 }
    }
}

impl Sufficiency {
    pub fn nutrients(&self) -> f64 {
        self.nitrogen.min(self.phosphorus)
    }
}

/// What the lake reports of a crop.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct CropStatus {
    pub stage: f64,
    pub leaf_area_index: f64,
    pub root_depth_cm: f64,
    pub above_ground_kg_ha: f64,
    pub above_ground_n_kg_ha: f64,
    pub yield_kg_ha: f64,
    pub yield_n_kg_ha: f64,
    pub wood_n_kg_ha: f64,
}

impl Crop {
    /// All that the crop holds.
    pub fn matter(&self) -> Matter {
        let (DryMatter { leaf, stem, product, root, wood }, n) = (self.dry_matter, self.nitrogen);
        let plant = Matter::plant(leaf + stem + product + root + wood, n.shoot + n.product + n.root + n.wood + n.store);
        Matter { phosphorus: self.phosphorus_kg_ha, ..plant }
    }

    /// Over a field of which it has `ground_share`.
    pub fn status(&self, species: &Species, ground_share: f64) -> CropStatus {
        let (above, organs) = (if species.underground_yield { 0.0 } else { 1.0 }, &self.dry_matter);
        CropStatus {
            stage: self.stage,
            leaf_area_index: ground_share * self.leaf_area_index,
            root_depth_cm: self.root_depth_cm,
            above_ground_kg_ha: ground_share * (organs.leaf + organs.stem + above * organs.product),
            above_ground_n_kg_ha: ground_share * (self.nitrogen.shoot + above * self.nitrogen.product),
            yield_kg_ha: ground_share * organs.product,
            yield_n_kg_ha: ground_share * self.nitrogen.product,
            wood_n_kg_ha: ground_share * self.nitrogen.wood,
        }
    }
}
