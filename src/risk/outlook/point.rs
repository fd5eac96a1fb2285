//! What an outlook keeps of one member's day.

use crate::model::field::Report;
use crate::model::numbers::share;
use crate::model::process::crop::Species;
use crate::model::process::roots::RootZone;
use crate::risk::Flows;

const TOPSOIL_CM: f64 = 30.0;
/// A crop with less is still becoming established.
const LEAST_LEAF_AREA: f64 = 0.1;
/// Past this, a crop with few leaves has lost them.
const ESTABLISHED_STAGE: f64 = 0.3;
/// How long after anthesis fruit is set, and the stage at which it begins to ripen.
const SETTING_STAGES: f64 = 0.1;
const RIPENING_STAGE: f64 = 0.7;
/// From here on the soil may be left to dry, for as long as the crop does not suffer.
const FINISHING_STAGE: f64 = 0.9;

/// One member at the end of a day. Flows and stresses are from the first day on.
#[derive(Debug, Clone, Copy, Default)]
pub struct Point {
    pub flows: Flows,
    /// Less what rose, as in the lake.
    pub net_drainage_mm: f64,
    pub runoff_mm: f64,
    /// Rain and irrigation.
    pub watered_mm: f64,
    pub et_mm: f64,
    /// The day's evapotranspiration, had the crop lacked no water.
    pub demand_mm: f64,
    pub available_mm: f64,
    pub root_depth_cm: f64,
    /// The part of the root zone that the field's irrigation can refill.
    pub irrigated_zone: RootZone,
    /// The share of that part's water which the crop can use without stress.
    pub depletion_fraction: f64,
    /// Above the leaching depth.
    pub mineral_n_kg_ha: f64,
    pub nitrogen: NitrogenFlows,
    pub worst_water_stress: f64,
    pub worst_n_stress: f64,
    /// Days of growth lost to either, or to waterlogging.
    pub stress_days: f64,
    /// The same for drought beyond any that the crop is meant to have.
    pub drought_days: f64,
    /// The same for want of nitrogen.
    pub n_stress_days: f64,
    /// The share of its water by which the root zone is below the refill point, summed over the days.
    pub past_refill_days: f64,
    /// Today the crop lacked water, or passed its refill point.
    pub needs_water: bool,
    pub stage: f64,
    /// Dry, with what has been picked.
    pub yield_kg_ha: f64,
    picked_kg_ha: f64,
    pub is_growing: bool,
    pub is_in_leaf: bool,
    /// Seed or seedlings, which need a moist surface that the model does not see.
    pub is_establishing: bool,
    /// The water table is in the topsoil.
    pub is_waterlogged: bool,
}

/// In kg N/ha.
#[derive(Debug, Clone, Copy, Default)]
pub struct NitrogenFlows {
    pub uptake: f64,
    pub mineralised: f64,
    /// In irrigation water and rain.
    pub in_water: f64,
    /// By soil tests of days that have no weather yet.
    pub corrected: f64,
    /// As gas or in runoff.
    pub escaped: f64,
}

impl Point {
    /// `species` is that of the report's crop.
    pub fn then(self, report: &Report, species: Option<&Species>) -> Point {
        let (ledger, soil, crop) = (&report.ledger, &report.ledger.soil, report.crop.unwrap_or_default());
        let is_ripe = crop.stage >= 1.0 && species.is_some_and(|species| species.ripens);
        let is_growing = crop.leaf_area_index > 0.0 && !is_ripe;
        let is_in_leaf = is_growing && crop.leaf_area_index > LEAST_LEAF_AREA;
        let stress = |sufficiency: f64| if is_growing { 1.0 - sufficiency } else { 0.0 };
        let (water_stress, n_stress) = (stress(report.sufficiency.water), stress(report.sufficiency.nitrogen));
        let is_in_deficit = |kind: &&Species| (kind.anthesis_at + SETTING_STAGES..RIPENING_STAGE).contains(&crop.stage);
        let deficit_target = species.filter(is_in_deficit).map_or(0.0, |species| species.deficit_target);
        let drought = (water_stress - deficit_target).max(0.0);
        let depletion_fraction = species.map_or(0.0, |species| species.depletion_fraction);
        let depletion = |zone: RootZone| share(zone.deficit_mm(), zone.capacity_mm);
        let past_refill = match is_growing && deficit_target == 0.0 && crop.stage < FINISHING_STAGE {
            true => (depletion(report.irrigated_zone).min(depletion(report.root_zone)) - depletion_fraction).max(0.0),
            false => 0.0,
        };
        let is_whole = species.is_some_and(|species| species.sold_whole || species.sward || species.yield_share == 0.0);
        let picked_kg_ha = if report.crop.is_some() { self.picked_kg_ha } else { 0.0 };
        let yield_kg_ha = picked_kg_ha + if is_whole { crop.above_ground_kg_ha } else { crop.yield_kg_ha };
        Point {
            flows: self.flows.plus(Flows::of(report)),
            net_drainage_mm: self.net_drainage_mm + soil.drainage_mm.leaching_depth,
            runoff_mm: self.runoff_mm + soil.runoff_mm,
            watered_mm: self.watered_mm + ledger.watered_mm(),
            et_mm: self.et_mm + ledger.et_mm(),
            demand_mm: soil.evaporation_mm + share(soil.transpiration_mm, report.sufficiency.water),
            root_depth_cm: crop.root_depth_cm,
            available_mm: report.root_zone.available_mm,
            irrigated_zone: report.irrigated_zone,
            depletion_fraction,
            mineral_n_kg_ha: report.soil.mineral_n_above_leaching_depth,
            nitrogen: NitrogenFlows {
                uptake: self.nitrogen.uptake + soil.transformed.uptake,
                mineralised: self.nitrogen.mineralised + soil.transformed.mineralised,
                in_water: self.nitrogen.in_water + ledger.n_in_irrigation + soil.n_deposited,
                corrected: self.nitrogen.corrected + ledger.n_soil_test,
                escaped: self.nitrogen.escaped
                    + soil.transformed.denitrified
                    + soil.transformed.volatilised
                    + soil.n_runoff,
            },
            worst_water_stress: self.worst_water_stress.max(if is_in_leaf { water_stress } else { 0.0 }),
            worst_n_stress: self.worst_n_stress.max(if is_in_leaf { n_stress } else { 0.0 }),
            stress_days: self.stress_days + water_stress.max(n_stress).max(stress(report.sufficiency.air)),
            drought_days: self.drought_days + drought,
            n_stress_days: self.n_stress_days + n_stress,
            past_refill_days: self.past_refill_days + past_refill,
            needs_water: drought + past_refill > 0.0,
            stage: crop.stage,
            yield_kg_ha,
            picked_kg_ha: if ledger.harvested.carbon > 0.0 { yield_kg_ha } else { picked_kg_ha },
            is_growing,
            is_in_leaf,
            is_establishing: !is_in_leaf && crop.stage < ESTABLISHED_STAGE && species.is_some_and(|kind| !kind.woody),
            is_waterlogged: report.water_table_cm.is_some_and(|table_cm| table_cm < TOPSOIL_CM),
        }
    }
}
