//! The sum behind a crop's need for nitrogen, as an adviser would check it.

use super::units::{Measure, Units};
use crate::event::proto::NitrogenNeed;

/// Each is whole, and together they make the whole of the balance.
pub fn terms(need: &NitrogenNeed, units: Units) -> Vec<(&'static str, f64)> {
    let whole = |kg_ha: f64| units.whole(Measure::Nitrogen, kg_ha);
    let mut terms = vec![
        ("Still to be taken up", whole(need.n_demand_kg_ha)),
        ("In the soil now", whole(-need.n_in_soil_kg_ha)),
        ("From organic matter", whole(-need.n_released_kg_ha)),
        ("In irrigation water and rain", whole(-need.n_in_water_kg_ha)),
        ("In manure and doses on record", whole(-need.n_logged_kg_ha)),
    ];
    // It is what closes the sum, so it takes the rounding too.
    let allowance = whole(need.n_balance_kg_ha) - terms.iter().map(|(_, amount)| amount).sum::<f64>();
    terms.insert(1, ("Lost or left in the soil", allowance));
    terms.retain(|(_, amount)| *amount != 0.0);
    terms
}
