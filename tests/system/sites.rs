//! The measured sites.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::support::lake::query;
use crate::support::{Run, Scratch, lysim, reference, repository};

const SITES: [&str; 4] = ["gainesville-maize", "greeley-maize", "planaltina-maize", "pongola-sugarcane"];

const DRAINED: [&str; 3] = ["farmland-maize-soybean", "gilmore-maize-soybean", "tracy-maize"];
const ENGINES: [&str; 2] = ["bucket", "richards"];

fn site(name: &str) -> Option<String> {
    Some(reference(&format!("data/sites/{name}"))?.to_str().unwrap().to_owned())
}

/// A copy in `scratch`, in which built-in crops replace any stand-ins for them, and no probes correct the model.
fn site_on(engine: &str, name: &str, scratch: &Scratch) -> Option<String> {
    let farm = scratch.copy(site(name)?.as_ref(), "farm");
    if fs::read_to_string(scratch.path("farm/lysim.toml")).is_ok_and(|text| text.contains("[crops.")) {
        fs::remove_file(scratch.path("farm/lysim.toml")).unwrap();
    }
    fs::remove_file(scratch.path("farm/probes.csv")).ok();
    scratch.edit("farm/fields.csv", |text| {
        let values = ["water_flow"].into_iter().chain(std::iter::repeat(engine));
        text.lines().zip(values).map(|(line, value)| format!("{line},{value}\n")).collect()
    });
    Some(farm)
}

#[test]
fn every_site_runs_with_one_row_a_day_and_closed_balances() {
    for (name, engine) in SITES.into_iter().chain(DRAINED).flat_map(|name| ENGINES.map(|engine| (name, engine))) {
        let scratch = Scratch::new();
        let Some(farm) = site_on(engine, name, &scratch) else { continue };
        let lake = scratch.run(&farm);
        let rows = "SELECT count(*) = count(DISTINCT (field, date)), count(*) = (SELECT sum(last_date - first_date + 1) FROM {fields}), bool_or(flow_unresolved) FROM {daily}";
        assert_eq!(query(&lake, rows), json!([[true, true, false]]));
        // The model's own account, and then one made here from the columns alone.
        let errors = query(
            &lake,
            "SELECT max(abs(water_balance_error_mm) / soil_water_mm), max(abs(n_balance_error_kg_ha) / field_n_kg_ha),
                max(abs(c_balance_error_kg_ha) / soil_organic_c_kg_ha), max(abs(water) / soil_water_mm), max(abs(nitrogen) / field_n_kg_ha)
            FROM (SELECT *,
                soil_water_mm + surface_water_mm - lag(soil_water_mm + surface_water_mm) OVER days
                    - rain_mm - irrigation_mm - soil_test_water_mm - coalesce(probe_water_mm, 0) + et_mm + runoff_mm + bottom_drainage_mm + drain_flow_mm AS water,
                field_n_kg_ha - lag(field_n_kg_ha) OVER days - n_applied_kg_ha - n_organic_applied_kg_ha - n_irrigation_water_kg_ha
                    - n_deposited_kg_ha - n_fixed_kg_ha - n_sown_kg_ha - soil_test_n_kg_ha + n_harvested_kg_ha + n_volatilised_kg_ha
                    + n_denitrified_kg_ha + n_runoff_kg_ha + bottom_n_leached_kg_ha + drain_n_kg_ha AS nitrogen
                FROM {daily} WINDOW days AS (PARTITION BY field ORDER BY date))",
        );
        println!("{name}, {engine}: {errors}");
        assert!(errors[0].as_array().unwrap().iter().all(|error| error.as_f64().unwrap() < 1e-9));
    }
}

/// docs/scores.md is the record. A score may not be worse than it, nor much better without its being updated.
fn assert_recorded(site: &str, column: &str, score: &Value) {
    let page = fs::read_to_string(repository("docs/scores.md")).unwrap();
    let row =
        |start: &str| page.lines().find(|line| line.starts_with(start)).unwrap_or_else(|| panic!("no row {start}"));
    let start = format!("| {site} | {} |", score["variable"].as_str().unwrap());
    let place = row("| trial |").split('|').position(|heading| heading.trim() == column).unwrap();
    let recorded = row(&start).split('|').nth(place).unwrap().trim();
    let rounding = 0.5 * 0.1_f64.powi(recorded.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32));
    let (recorded, rmse) = (recorded.parse::<f64>().unwrap(), score["rmse"].as_f64().unwrap());
    assert!(rmse <= recorded + rounding, "{start} the RMSE has risen from {recorded} to {rmse}");
    assert!(
        rmse >= 0.98 * recorded - rounding,
        "{start} the RMSE has fallen to {rmse}. docs/development.md says how to record it"
    );
}

fn scores(farm: &str) -> Vec<Value> {
    serde_json::from_value(lysim(&["score", farm, "--json"]).json()).unwrap()
}

#[test]
fn no_score_is_worse_than_its_recorded_value() {
    let Some(sites) = reference("data/sites") else { return };
    let names: Vec<_> = fs::read_dir(sites).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    let on_the_bucket = names.iter().map(|name| (name.to_str().unwrap(), "bucket", "RMSE"));
    for (name, engine, column) in on_the_bucket.chain(DRAINED.map(|name| (name, "richards", "Richards"))) {
        let scratch = Scratch::new();
        let scores = scores(&site_on(engine, name, &scratch).unwrap());
        assert!(!scores.is_empty());
        scores.iter().for_each(|score| assert_recorded(name, column, score));
    }
}

#[test]
fn every_variable_that_any_site_measured_is_scored() {
    let Some(sites) = reference("data/sites") else { return };
    for farm in fs::read_dir(sites).unwrap().map(|entry| entry.unwrap().path()) {
        let mut observed = csv::Reader::from_path(farm.join("observed.csv")).unwrap();
        let column = observed.headers().unwrap().iter().position(|heading| heading == "variable").unwrap();
        let measured: BTreeSet<String> = observed.records().map(|row| row.unwrap()[column].to_owned()).collect();
        let name = |score: &Value| score["variable"].as_str().unwrap().to_owned();
        assert_eq!(BTreeSet::from_iter(scores(farm.to_str().unwrap()).iter().map(name)), measured, "{farm:?}");
    }
}
