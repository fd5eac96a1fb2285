//! The rate that is advised at sowing, beside the least that gave a trial's full yield.

use std::collections::BTreeMap;
use std::fs;

use jiff::ToSpan;
use jiff::civil::Date;
use serde_json::Value;

use crate::support::lake::{queries, query};
use crate::support::{Run, Scratch, lysim, reference, repository};

/// Each site's series of rates, by what their fields' names begin with. Only the nitrogen differs within one.
const SERIES: [(&str, &[&str]); 10] = [
    ("ames-maize", &["dense", "sparse"]),
    ("ashland-wheat", &["dryland", "irrigated"]),
    ("auzeville-sunflower", &[""]),
    ("bozeman-barley", &[""]),
    ("citra-sweet-corn", &["2004", "2005"]),
    ("gainesville-maize", &["early-stress", "irrigated", "rainfed"]),
    ("gainesville-snap-bean", &[""]),
    ("kununurra-sorghum", &[""]),
    ("nipissing-canola", &["2012", "2013"]),
    ("swift-current-wheat", &["dryland", "irrigated"]),
];
/// A yield within this of a series' best is full.
const FULL: f64 = 0.95;

type Row = BTreeMap<String, String>;

fn read(path: &str) -> Vec<Row> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

fn write(path: &str, rows: &[Row]) {
    let mut writer = csv::Writer::from_path(path).unwrap();
    writer.write_record(rows[0].keys()).unwrap();
    rows.iter().for_each(|row| writer.write_record(row.values()).unwrap());
}

/// The field on the evening of its sowing, with its water and none of its fertiliser. Its season's weather is its one past year.
fn advised_at_sowing(site: &str, field: &str, goal_t_ha: Option<f64>) -> Value {
    let scratch = Scratch::new();
    let farm = scratch.copy(site.as_ref(), "farm");
    let path = |file: &str| format!("{farm}/{file}.csv");
    for table in ["fields", "soil_tests", "events"].into_iter().filter(|table| fs::exists(path(table)).unwrap()) {
        let mut rows = read(&path(table));
        rows.retain(|row| row["field"] == field);
        for row in rows.iter_mut().filter(|_| table == "events") {
            let goal = goal_t_ha.filter(|_| row["event"] == "sow").map(|t_ha| t_ha.to_string());
            row.insert("yield_goal_t_ha".into(), goal.unwrap_or_default());
            let is_fertiliser = !["manure", "residue"].contains(&row["event"].as_str());
            let amounts = row.iter_mut().filter(|(column, value)| column.ends_with("_n_kg_ha") && !value.is_empty());
            amounts.filter(|_| is_fertiliser).for_each(|(_, value)| *value = "0".into());
        }
        rows.retain(|row| table != "events" || !["emergence", "anthesis", "maturity"].contains(&row["event"].as_str()));
        write(&path(table), &rows);
    }
    let sown: Date = read(&path("events")).iter().find(|row| row["event"] == "sow").unwrap()["date"].parse().unwrap();
    let weather = path(&format!("weather/{}", read(&path("fields"))[0]["station"]));
    let days: BTreeMap<Date, Row> = read(&weather).into_iter().map(|row| (row["date"].parse().unwrap(), row)).collect();
    let a_year_before = |ahead: i32| {
        let mut row = days.range(..=sown + ahead.days()).next_back().unwrap().1.clone();
        let date = sown + (ahead - 365).days();
        row.insert("date".into(), date.to_string());
        days.get(&date).filter(|_| ahead > 270).cloned().unwrap_or(row)
    };
    write(&weather, &(1..=365).map(a_year_before).collect::<Vec<_>>());
    scratch.write("farm/lysim.toml", "[parameters.equipment]\nirrigates = false\n");
    lysim(&["advise", &farm, "--json"]).json()[0]["nitrogen"].take()
}

/// docs/advice.md is the record.
#[test]
fn the_advised_rates_are_those_on_record() {
    let (record, mut missing) = (fs::read_to_string(repository("docs/advice.md")).unwrap(), Vec::new());
    for (name, series) in SERIES {
        let Some(site) = reference(&format!("data/sites/{name}")) else { return };
        let (site, scratch) = (site.to_str().unwrap(), Scratch::new());
        let rates = query(&scratch.run(site), "SELECT field, round(n_applied_kg_ha), crop FROM {fields}");
        let last_yields = format!(
            "SELECT field, arg_max(value, date)::DOUBLE FROM '{site}/observed.csv' WHERE variable = 'grain_dry_matter' GROUP BY 1"
        );
        let yields = queries(&[last_yields]).remove(0);
        for prefix in series {
            let plot = |row: &Value| {
                let kg_ha = yields.as_array().unwrap().iter().find(|measured| measured[0] == row[0])?[1].as_f64()?;
                Some((row[0].as_str().filter(|field| field.starts_with(prefix))?.to_owned(), row[1].as_f64()?, kg_ha))
            };
            let mut plots: Vec<(String, f64, f64)> = rates.as_array().unwrap().iter().filter_map(plot).collect();
            plots.sort_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
            let best_kg_ha = plots.iter().map(|plot| plot.2).fold(0.0, f64::max);
            let least = plots.iter().find(|plot| plot.2 >= FULL * best_kg_ha).unwrap().1;
            let mut tried: Vec<String> = plots.iter().map(|plot| plot.1.to_string()).collect();
            tried.dedup();
            let need = advised_at_sowing(site, &plots[0].0, None);
            let crop = lysim(&["params", need["crop"].as_str().unwrap(), "--json"]).json();
            let with_goal = advised_at_sowing(site, &plots[0].0, Some(best_kg_ha / 1000.0 / dry_per_sold(&crop)));
            let [rate, low, high] =
                ["", "_low", "_high"].map(|end| need[format!("n_needed{end}_kg_ha")].as_f64().unwrap());
            let row = format!(
                "| {} | {} | {least} | {rate:.0} ({low:.0} to {high:.0}) | {:.0} |",
                format!("{name} {prefix}").trim(),
                tried.join(", "),
                with_goal["n_needed_kg_ha"].as_f64().unwrap()
            );
            missing.extend((!record.contains(&row)).then_some(row));
        }
    }
    assert!(missing.is_empty(), "docs/advice.md lacks:\n{}", missing.join("\n"));
}

fn dry_per_sold(crop: &Value) -> f64 {
    crop.as_array().unwrap().iter().find(|row| row["name"].as_str().unwrap().ends_with("dry_per_sold")).unwrap()["default"].as_f64().unwrap()
}
