//! Cases whose answer is known exactly.

use std::f64::consts::TAU;

use serde_json::json;

use super::{blenheim, sterile};
use crate::testing::{Plot, assert_near, sum};

const FLOW_MM: f64 = 4.0;
const WATER_MM: f64 = 280.0;

/// Steady rain through a metre of soil that stays at field capacity.
fn column(plot: Plot, days: i32) -> Plot {
    plot.set("drainage.slow", 0.0)
        .set("runoff.curve_number", 0.0)
        .weather(days, |_| json!({"rain_mm": FLOW_MM, "et0_mm": 0}))
}

/// The mean day of arrival, for a pulse that enters during the first day.
fn mean_day(leached: impl Iterator<Item = f64>, applied: f64) -> f64 {
    let leached: Vec<f64> = leached.collect();
    assert_near(leached.iter().sum(), applied, 1e-3 * applied);
    leached.iter().zip(0..).map(|(mass, day)| mass * f64::from(day)).sum::<f64>() / applied
}

fn nitrate_travel_days(plot: Plot, days: i32) -> f64 {
    let result = column(plot, days).log(0, "fertigate", json!({"no3_n_kg_ha": 100, "water_mm": 0})).run();
    mean_day(result.days.iter().map(|day| day.n_leached_kg_ha), 100.0)
}

#[test]
fn a_tracers_mean_travel_time_is_the_stored_water_over_the_flow() {
    for mixing in [0.0, 0.1, 10.0] {
        assert_near(
            nitrate_travel_days(sterile().set("transport.mixing_per_mm", mixing), 700),
            WATER_MM / FLOW_MM,
            0.35,
        );
    }
}

#[test]
fn sorbed_nitrate_is_retarded_by_r() {
    let retardation = 1.0 + 1.4 * 0.5 / 0.28;
    let days = nitrate_travel_days(sterile().soil(json!({"nitrate_sorption_cm3_g": 0.5})), 2000);
    assert_near(days / (WATER_MM / FLOW_MM), retardation, 0.005 * retardation);
}

fn sprayed(mut plot: Plot, koc: f64, half_life: f64) -> Plot {
    plot.settings["pesticides"] = json!({"x": {"values": {"koc_l_kg": koc, "half_life_days": half_life}}});
    plot.log(0, "spray", json!({"product": "x", "product_kg_ha": 1}))
}

#[test]
fn a_pesticide_is_retarded_by_koc_times_organic_carbon() {
    let plot = sprayed(sterile().soil(json!({"organic_carbon_pct": 1})), 40.0, 1e6).set("pesticide.wash_in_mm", 0.1);
    let days = mean_day(column(plot, 1800).run().pesticides.iter().map(|day| day.leached_g_ha), 1000.0);
    let retardation = 1.0 + 1.4 * 40.0 * 0.01 / 0.28;
    assert_near(days / (WATER_MM / FLOW_MM), retardation, 0.005 * retardation);
}

fn still(plot: Plot, days: i32) -> Plot {
    plot.weather(days, |_| json!({"et0_mm": 0}))
}

#[test]
fn a_pesticide_halves_in_each_half_life() {
    let days = still(sprayed(sterile(), 100.0, 30.0), 90).run().pesticides;
    for (day, left) in [(29, 500.0), (59, 250.0), (89, 125.0)] {
        assert_near(days[day].remaining_g_ha, left, 1e-6);
    }
}

#[test]
fn humus_decays_at_its_first_order_rate() {
    let all_humus = [
        "initial_litter_share",
        "inert_share_at_surface",
        "inert_share_at_depth",
        "protection_per_clay_pct",
        "protection_by_fines",
        "stability_per_carbon_pct",
    ]
    .iter()
    .fold(sterile().soil(json!({"organic_carbon_pct": 1})), |plot, name| plot.set(&format!("organic.{name}"), 0.0));
    let days = still(all_humus.set("organic.humus_rate_per_day", 0.001), 500).run().days;
    assert_near(days[499].soil_organic_c_kg_ha, 140_000.0 * (-0.5_f64).exp(), 1e-3);
}

#[test]
fn urea_hydrolyses_at_its_first_order_rate() {
    let plot = sterile().set("nitrogen.nitrification_per_day", 0.0).set("nitrogen.hydrolysis_per_day", 0.25);
    let days = still(plot, 8).log(0, "fertilise", json!({"urea_n_kg_ha": 100, "depth_cm": 10})).run().days;
    assert_near(days[7].soil_nh4_n_kg_ha, 100.0 * (1.0 - (-2.0_f64).exp()), 1e-6);
}

#[test]
fn the_annual_wave_of_temperature_is_damped_and_lagged_as_conduction_says() {
    let air = |day: i32| 20.0 + 10.0 * (TAU * f64::from(day) / 365.0).sin();
    let plot = sterile()
        .soil(json!({"bottom_cm": 600}))
        .weather(4 * 365, |day| json!({"tmin_c": air(day), "tmax_c": air(day)}));
    let layers = plot.run().layers;
    let last_year: Vec<_> = layers.iter().filter(|layer| layer.bottom_cm == 100.0).skip(3 * 365).collect();
    let component = |wave: fn(f64) -> f64| {
        last_year
            .iter()
            .zip(0..)
            .map(|(layer, day)| layer.temperature_c * wave(TAU * f64::from(day) / 365.0))
            .sum::<f64>()
            * 2.0
            / 365.0
    };
    let depths = 0.5 * (last_year[0].top_cm + 100.0) / (2.0 * 450.0 * 365.0 / TAU).sqrt();
    assert_near(component(f64::sin).hypot(component(f64::cos)), 10.0 * (-depths).exp(), 0.1);
    assert_near((-component(f64::cos)).atan2(component(f64::sin)), depths, 0.02);
}

/// Twenty irrigated and fertilised crops.
pub fn maize_on(texture: &str, weather: Plot) -> Plot {
    let mut plot = weather.set("irrigation.automatic", 1.0);
    plot.horizons = json!([{"top_cm": 0, "bottom_cm": 30, "texture": texture}, {"top_cm": 30, "bottom_cm": 120, "texture": texture}]);
    for year in 0..20 {
        let sown = year * 365 + 120;
        plot = plot
            .log(sown, "sow", json!({"crop": "maize"}))
            .log(sown + 20, "fertilise", json!({"total_n_kg_ha": 220}))
            .log(sown + 180, "harvest", json!({}));
    }
    plot
}

#[test]
fn halving_the_layers_changes_annual_leaching_by_under_a_tenth() {
    let Some(plot) = blenheim() else { return };
    for texture in ["loamy sand", "silt loam", "clay"] {
        let plot = maize_on(texture, plot.clone());
        let halved = plot
            .clone()
            .set("layers.surface_thickness_cm", 2.5)
            .set("layers.thickening", 0.075)
            .set("layers.greatest_thickness_cm", 10.0);
        let [usual, halved] = [plot, halved].map(|plot| sum(&plot.run().days, |day| day.n_leached_kg_ha) / 20.0);
        println!(
            "{texture}: {usual:.1} kg N/ha a year, and {halved:.1} with layers half as thick ({:+.1} %)",
            100.0 * (halved / usual - 1.0)
        );
        assert!(usual > 10.0 && (halved / usual - 1.0).abs() < 0.1);
    }
}
