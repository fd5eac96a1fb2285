//! The ranges of drainage and leaching.

use serde_json::{Value, json};

use crate::event::proto::FieldSummary;
use crate::testing::{Plot, assert_near, sum};

fn showery(horizon: Value) -> Plot {
    let mut plot = Plot::new().weather(200, |day| json!({"rain_mm": if day % 5 == 0 { 30 } else { 0 }}));
    plot.horizons = json!([crate::testing::with(json!({"top_cm": 0, "bottom_cm": 100}), horizon)]);
    plot.log(3, "fertilise", json!({"no3_n_kg_ha": 100}))
}

fn measured() -> Value {
    json!({"wilting_point": 0.12, "field_capacity": 0.28, "organic_carbon_pct": 1})
}

/// The simulated figures over the low ends.
fn widths(field: &FieldSummary) -> [f64; 2] {
    [field.drainage_mm / field.drainage_p10_mm.unwrap(), field.n_leached_kg_ha / field.n_leached_p10_kg_ha.unwrap()]
}

#[test]
fn the_days_add_up_to_a_range_of_the_stated_width() {
    let result = showery(measured()).set("uncertainty.drainage", 0.2).set("uncertainty.leaching", 0.5).run();
    let field = result.summary.unwrap();
    assert_near(sum(&result.days, |day| day.drainage_p10_mm.unwrap()), field.drainage_p10_mm.unwrap(), 1e-9);
    assert_near(sum(&result.days, |day| day.n_leached_p90_kg_ha.unwrap()), field.n_leached_p90_kg_ha.unwrap(), 1e-9);
    // The tenth percentile of a normal distribution is 1.28 standard deviations out.
    assert_near(widths(&field)[0], 1.670, 1e-3);
    assert_near(widths(&field)[1], 1.898, 1e-3);
    assert_near(field.drainage_p90_mm.unwrap(), field.drainage_mm + 0.2563 * field.et_mm, 0.1);
    assert!(field.drainage_p90_mm.unwrap() < field.rain_mm);
}

#[test]
fn a_guessed_soil_has_wider_ranges() {
    let of = |horizon: Value| widths(&showery(horizon).run().summary.unwrap());
    let known = of(measured());
    let by_texture = of(json!({"texture": "loam", "organic_carbon_pct": 1}));
    let by_name = of(json!({"texture": "loam"}));
    assert!(by_texture[0] > known[0] && by_texture[1] > known[1] && by_name[1] > by_texture[1]);
}

#[test]
fn nothing_simulated_is_not_a_certainty_of_nothing() {
    let field = Plot::new().weather(100, |_| json!({"rain_mm": 1})).run().summary.unwrap();
    assert!(field.drainage_mm == 0.0 && field.drainage_p10_mm == Some(0.0));
    assert!(field.drainage_p90_mm.unwrap() > 1.0 && field.n_leached_p90_kg_ha.unwrap() > 0.1);
}

#[test]
fn the_high_end_is_bounded_by_the_nitrogen_that_there_was() {
    let field = showery(json!({"texture": "sand", "organic_carbon_pct": 0})).run().summary.unwrap();
    let high_kg_ha = field.n_leached_p90_kg_ha.unwrap();
    assert!(field.n_leached_kg_ha > 90.0 && (field.n_leached_kg_ha..200.0).contains(&high_kg_ha), "{high_kg_ha}");
}

#[test]
fn peat_is_remarked_on() {
    let notes = |pct: f64| showery(json!({"texture": "loam", "organic_carbon_pct": pct})).run().summary.unwrap().notes;
    assert!(notes(5.0).is_empty() && notes(35.0)[0].contains("peat"));
}
