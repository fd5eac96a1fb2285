//! Farms on which advice for one plan at a time was unsafe, or lost among alerts.

use serde_json::Value;

use crate::support::lake::query;
use crate::support::{Run, Scratch, lysim, reference};

fn case(name: &str) -> Option<String> {
    Some(reference(&format!("cases/{name}"))?.to_str().unwrap().to_owned())
}

#[test]
fn four_cuts_together_cost_the_lettuce_nothing() {
    let Some(farm) = case("advice-all-at-once") else { return };
    let safe = "SELECT bool_and(advised_stress_days <= planned_stress_days + 0.05 AND advised_n_leached_kg_ha < 0.6 * (
        SELECT max(n_leached_p50_kg_ha) FROM {outlook} WHERE field = own.field)) FROM {fields} own";
    assert_eq!(query(&Scratch::new().run(&farm), safe)[0][0], true);
}

#[test]
fn a_rich_soil_is_spared_its_dose_and_a_starving_crop_gets_one() {
    let Some(farm) = case("overdose") else { return };
    let said = lysim(&["advise", &farm]).text();
    for words in [
        "The crop cannot use the 150 kg N/ha",
        "more would leach in the six months after",
        "The crop is short of water and nitrogen.",
        "Fertilise on Wednesday 20 Dec:",
        "The last weather is",
    ] {
        assert!(said.contains(words), "{words}: {said}");
    }
}

#[test]
fn each_field_has_one_message_about_the_storm_and_the_vines_keep_their_turn() {
    let Some(farm) = case("alert-flood") else { return };
    for field in lysim(&["advise", &farm, "--json"]).json().as_array().unwrap() {
        let headline = field["headline"].as_str().unwrap();
        assert!(
            headline.contains(" mm of rain is likely on Thursday 4 Jan.") && !headline.contains("drained"),
            "{headline}"
        );
        let water_mm = |row: &Value| row["better_water_mm"].as_f64().unwrap_or(0.0);
        let advice = field["advice"].as_array().unwrap();
        assert!(
            advice.iter().all(|row| water_mm(row) == 0.0 || row["better_date"].as_str() > Some("2018-01-05")),
            "{field}"
        );
        assert!(field["field"] != "Young vines" || advice.iter().all(|row| water_mm(row) <= 5.0), "{field}");
    }
}
