//! A trial's days as rows of the outlook table.

use super::point::Point;
use super::present::Present;
use super::trial::Trial;
use crate::event::proto::OutlookDay;
use crate::model::numbers::units::MM_PER_CM;

/// With the water that the crop has, as planned and as advised.
pub fn with_water(row: OutlookDay, [planned, advised]: [&Trial; 2], day: usize, rain_mm: f64) -> OutlookDay {
    let is_growing = planned.chance(day, |point| point.is_growing) >= 0.5;
    let median = |trial: &Trial, of: fn(&Point) -> f64| is_growing.then(|| trial.quantiles(day, of)[1]);
    OutlookDay {
        rain_mm: Some(rain_mm),
        irrigated_zone_mm: median(planned, |point| point.irrigated_zone.available_mm),
        advised_zone_mm: median(advised, |point| point.irrigated_zone.available_mm),
        full_point_mm: median(advised, |point| point.irrigated_zone.capacity_mm),
        refill_point_mm: median(advised, |point| point.irrigated_zone.capacity_mm * (1.0 - point.depletion_fraction)),
        ..row
    }
}

pub fn row(present: &Present<'_>, trial: &Trial, day: usize) -> OutlookDay {
    let (rules, errors) = (present.rules, present.errors);
    let (et_mm, watered_mm) = (trial.mean(day, |point| point.et_mm), trial.mean(day, |point| point.watered_mm));
    let rooted_mm = MM_PER_CM * trial.mean(day, |point| point.root_depth_cm);
    let [drainage_p10_mm, drainage_p50_mm, drainage_p90_mm] =
        errors.widen_drainage_mm(trial.quantiles(day, |point| point.net_drainage_mm), et_mm, watered_mm);
    let [n_leached_p10_kg_ha, n_leached_p50_kg_ha, n_leached_p90_kg_ha] = errors.widen_leached_kg_ha(
        trial.quantiles(day, |point| point.flows.n_leached_kg_ha),
        watered_mm,
        trial.mean(day, |point| point.mineral_n_kg_ha),
    );
    let [root_zone_p10_mm, root_zone_p50_mm, root_zone_p90_mm] =
        errors.widen_available_mm(trial.quantiles(day, |point| point.available_mm), rooted_mm);
    let [mineral_n_p10_kg_ha, mineral_n_p50_kg_ha, mineral_n_p90_kg_ha] =
        errors.mineral_n.widen(trial.quantiles(day, |point| point.mineral_n_kg_ha), watered_mm);
    let chance = |threshold: f64, of: &dyn Fn(&Point) -> f64| {
        (threshold > 0.0).then(|| trial.chance(day, |point| of(point) > threshold))
    };
    OutlookDay {
        date: present.date.0 + 1 + day as i32,
        members: trial.0.len() as i64,
        drainage_p10_mm,
        drainage_p50_mm,
        drainage_p90_mm,
        n_leached_p10_kg_ha,
        n_leached_p50_kg_ha,
        n_leached_p90_kg_ha,
        root_zone_p10_mm,
        root_zone_p50_mm,
        root_zone_p90_mm,
        mineral_n_p10_kg_ha,
        mineral_n_p50_kg_ha,
        mineral_n_p90_kg_ha,
        leaching_chance: chance(rules.forecast_leached_kg_ha, &|point| point.flows.n_leached_kg_ha),
        concentration_chance: chance(rules.nitrate_mg_l, &|point| point.flows.nitrate_mg_l(rules)),
        water_stress_chance: chance(rules.water_stress, &|point| point.worst_water_stress),
        n_stress_chance: chance(rules.n_stress, &|point| point.worst_n_stress),
        ..OutlookDay::default()
    }
}
