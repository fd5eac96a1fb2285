//! The four measured sites.

use std::fs;

use serde_json::json;

use crate::support::lake::query;
use crate::support::{Run, Scratch, lysim, reference, repository};

const SITES: [&str; 4] = ["gainesville-maize", "greeley-maize", "planaltina-maize", "pongola-sugarcane"];

fn site(name: &str) -> Option<String> {
    Some(reference(&format!("data/sites/{name}"))?.to_str().unwrap().to_owned())
}

#[test]
fn every_site_runs_with_one_row_a_day_and_closed_balances() {
    for farm in SITES.into_iter().filter_map(site) {
        let scratch = Scratch::new();
        let lake = scratch.run(&farm);
        let rows = "SELECT count(*) = count(DISTINCT (field, date)), count(*) = (SELECT sum(last_date - first_date + 1) FROM {fields}) FROM {daily}";
        assert_eq!(query(&lake, rows), json!([[true, true]]));
        // The model's own account, and then one made here from the columns alone.
        let errors = query(
            &lake,
            "SELECT max(abs(water_balance_error_mm) / soil_water_mm), max(abs(n_balance_error_kg_ha) / field_n_kg_ha),
                max(abs(c_balance_error_kg_ha) / soil_organic_c_kg_ha), max(abs(water) / soil_water_mm), max(abs(nitrogen) / field_n_kg_ha)
            FROM (SELECT *,
                soil_water_mm + surface_water_mm - lag(soil_water_mm + surface_water_mm) OVER days
                    - rain_mm - irrigation_mm - soil_test_water_mm + et_mm + runoff_mm + bottom_drainage_mm AS water,
                field_n_kg_ha - lag(field_n_kg_ha) OVER days - n_applied_kg_ha - n_organic_applied_kg_ha - n_irrigation_water_kg_ha
                    - n_deposited_kg_ha - n_fixed_kg_ha - n_sown_kg_ha - soil_test_n_kg_ha + n_harvested_kg_ha + n_volatilised_kg_ha
                    + n_denitrified_kg_ha + n_runoff_kg_ha + bottom_n_leached_kg_ha AS nitrogen
                FROM {daily} WINDOW days AS (PARTITION BY field ORDER BY date))",
        );
        println!("{farm}: {errors}");
        assert!(errors[0].as_array().unwrap().iter().all(|error| error.as_f64().unwrap() < 1e-9));
    }
}

#[test]
fn the_scores_meet_their_targets() {
    let score = |name: &str, variable: &str| {
        Some(
            lysim(&["score", &site(name)?, "--json"])
                .json()
                .as_array()?
                .iter()
                .find(|score| score["variable"] == variable)
                .unwrap()
                .clone(),
        )
    };
    let number = |name, variable, measure: &str| Some(score(name, variable)?[measure].as_f64().unwrap());
    let [gainesville, greeley, planaltina, pongola] = SITES;
    let Some(mean_dry_matter) = number(gainesville, "above_ground_dry_matter", "observed_mean") else { return };
    for (name, variable, most) in [
        (planaltina, "soil_no3_n", 4.2),
        (planaltina, "soil_water", 0.029),
        (greeley, "soil_water", 0.04),
        (gainesville, "above_ground_n", 32.0),
        (gainesville, "above_ground_dry_matter", 0.2 * mean_dry_matter),
    ] {
        assert!(number(name, variable, "rmse").unwrap() <= most, "{name} {variable}");
    }
    for (variable, within) in [("drainage_cumulative", 0.15), ("n_leached_cumulative", 0.25)] {
        let ratio = number(pongola, variable, "simulated_total").unwrap()
            / number(pongola, variable, "observed_total").unwrap();
        assert!((ratio - 1.0).abs() <= within, "{variable}: {ratio}");
    }
}

/// The table in docs/validation.md is the record. A score may not be worse than it, nor much better without its being updated.
#[test]
fn no_score_is_worse_than_its_recorded_value() {
    let page = fs::read_to_string(repository("docs/validation.md")).unwrap();
    for (name, farm) in SITES.into_iter().filter_map(|name| Some((name, site(name)?))) {
        for score in lysim(&["score", &farm, "--json"]).json().as_array().unwrap() {
            let start = format!("| {name} | {} |", score["variable"].as_str().unwrap());
            let row = page.lines().find(|line| line.starts_with(&start)).unwrap_or_else(|| panic!("no row {start}"));
            let recorded = row.split('|').nth(7).unwrap().trim();
            let rounding =
                0.5 * 0.1_f64.powi(recorded.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32));
            let (recorded, rmse) = (recorded.parse::<f64>().unwrap(), score["rmse"].as_f64().unwrap());
            assert!(rmse <= recorded + rounding, "{start} the RMSE has risen from {recorded} to {rmse}");
            assert!(
                rmse >= 0.98 * recorded - rounding,
                "{start} the RMSE has fallen to {rmse}. docs/development.md says how to record it"
            );
        }
    }
}
