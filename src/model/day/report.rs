//! What a day tells of one field.

use crate::model::action::Remark;
use crate::model::crop::{Standing, Sufficiency};
use crate::model::lanes::lanewise;
use crate::model::ledger::{Amounts, Fluxes};
use crate::model::organic::Matter;
use crate::model::pesticide;
use crate::model::solute::minerals::Origin;
use crate::model::water::transpiration::RootZone;

#[derive(Debug, Clone, Default)]
pub struct Report {
    pub fluxes: Fluxes,
    /// All that is in and on the field at the end of the day.
    pub stocks: Amounts,
    pub soil: SoilTotals,
    pub balance_error: Amounts,
    pub sufficiency: Sufficiency,
    pub root_zone: RootZone,
    /// The crop before any harvest or pruning of that day.
    pub crop: Option<Standing>,
    /// Empty if there was none.
    pub crop_name: String,
    /// What passed the leaching depth, in kg N/ha, if origins are followed.
    pub leached_by_origin: Vec<(Origin, f64)>,
    pub pesticides: Vec<pesticide::Account>,
    pub remarks: Vec<Remark>,
}

/// Sums over the layers.
#[derive(Debug, Clone, Copy, Default)]
pub struct SoilTotals<R = f64> {
    pub water_mm: R,
    pub nitrate_kg_ha: R,
    pub ammonium_kg_ha: R,
    /// In all forms, and with what lies on the surface.
    pub mineral_n_kg_ha: R,
    pub mineral_n_above_leaching_depth_kg_ha: R,
    pub organic: Matter<R>,
}
lanewise!(SoilTotals {
    water_mm,
    nitrate_kg_ha,
    ammonium_kg_ha,
    mineral_n_kg_ha,
    mineral_n_above_leaching_depth_kg_ha,
    organic
});

impl Report {
    /// The stocks stay, as the morning's.
    #[inline]
    pub(super) fn turn_page(&mut self) {
        self.fluxes = Fluxes::default();
        self.sufficiency = Sufficiency::default();
        self.leached_by_origin.clear();
        self.pesticides.clear();
        self.remarks.clear();
    }
}
