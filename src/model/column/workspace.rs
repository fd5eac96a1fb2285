//! What a day is given, what it finds, and what it uses again to spare the next from allocating.

use super::engines::Workspace;
use crate::model::numbers::{Lanewise, Real, derive};
use crate::model::process::activity::Activity;
use crate::model::process::nitrogen::Conversion;
use crate::model::process::organic_matter::{Shed, Transformed};
use crate::model::process::pesticide::Account;
use crate::model::process::roots::{NitrogenSupply, Roots, Uptake, WaterUptake};
use crate::model::process::water::evaporation::Canopy;
use crate::model::process::water::movement::Moved;
use crate::model::process::water::steps::Steps;
use crate::model::process::zones::Sideways;
use crate::model::soil::Passed;
use crate::model::weather::Forcing;

/// A field's crops, in the order of every list of them. The second grows under the first, or between its rows.
pub const MAIN: usize = 0;
pub const SECOND: usize = 1;

/// The crops, as the soil meets them in the course of a day. Amounts are over the ground that each has.
pub trait Vegetation<R> {
    /// Grows, having had this share of the water that it would transpire, and air for this share of its uptake.
    fn grow(&mut self, crop: usize, water_sufficiency: R, aeration: R) -> Growth<R>;
    /// Receives what its roots took up, and returns its demand for phosphorus.
    fn receive_nitrogen(&mut self, crop: usize, kg_ha: R) -> R;
}

#[derive(Debug, Lanewise!)]
pub struct Growth<R = f64> {
    pub shed: Shed<R>,
    pub nitrogen_demand: R,
    /// The part of that which growth needs.
    pub nitrogen_need: R,
}

/// In mm and kg/ha.
#[derive(Debug, Clone, Copy, Lanewise!)]
pub struct Fluxes<R: Real = f64> {
    pub runoff_mm: R,
    pub evaporation_mm: R,
    pub transpiration_mm: R,
    pub drainage_mm: Passed<R>,
    /// Water is conserved, but its flows may be far off.
    pub is_unresolved: R::Mask,
    pub n_deposited: R,
    pub n_runoff: R,
    pub n_leached: Passed<R>,
    pub nitrate_leached: Passed<R>,
    pub transformed: Transformed<R>,
    pub p_leached: Passed<R>,
    pub p_uptake: R,
}

#[derive(Default)]
pub struct CropDay<R: Real> {
    /// These two are given before the day.
    pub canopy: Canopy<R>,
    pub roots: Roots<R>,
    /// This and the rest are over the ground that it has.
    pub p_uptake: R,
    pub(super) water_sufficiency: R,
    pub(super) aeration: R,
    pub(super) nitrogen_demand: R,
    /// The part of that which growth needs.
    pub(super) nitrogen_need: R,
    /// These two are by zone.
    pub(super) nitrogen_supply: [NitrogenSupply<R>; 2],
    pub(super) nitrogen_asked: [R; 2],
}

/// Amounts are over the zone's own area.
#[derive(Default)]
pub struct ZoneDay<R: Real> {
    pub fluxes: Fluxes<R>,
    /// Past the leaching depth, for each origin that is followed.
    pub leached_by_origin: Vec<R>,
    pub pesticides: Vec<Account<R>>,
    pub(super) moved: Moved<R>,
    pub(super) steps: Steps<R>,
    pub(super) water_uptake: WaterUptake<R>,
    pub(super) activity: Vec<Activity<R>>,
    pub(super) uptake: Vec<Uptake<R>>,
    pub(super) conversions: Vec<Conversion<R>>,
}

impl<R: Real> ZoneDay<R> {
    /// What roots took from each layer.
    pub fn uptake_mm(&self) -> &[R] {
        &self.water_uptake.by_layer_mm
    }
}

#[derive(Default)]
pub struct Day<R: Real> {
    /// These two are given before the day.
    pub air: Forcing<R>,
    pub has_second_crop: bool,
    pub crops: [CropDay<R>; 2],
    pub zones: [ZoneDay<R>; 2],
    pub sideways: Sideways<R>,
    /// What the strip lost with that water on balance, over its own area.
    pub n_sideways: R,
    pub(super) water_flow: Workspace<R>,
}

impl<R: Real> Day<R> {
    /// How many any lane has, and at least one.
    #[inline(always)]
    pub(super) fn crop_count(&self) -> usize {
        1 + usize::from(self.has_second_crop)
    }
}
