//! Probes at the measured sites. docs/probes.md is the record.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::support::{Run, Scratch, lysim, reference, repository};

const WITH_ITS_OWN_PROBES: &str = "lincoln-ryegrass-lucerne";

type Row = BTreeMap<String, String>;

#[derive(Clone)]
struct Reading {
    field: String,
    time: String,
    depth_cm: f64,
    water: f64,
}

struct Trial {
    scratch: Scratch,
    readings: Vec<Reading>,
    is_calibrated: bool,
    /// The RMSE of carrying the last reading forward.
    carried: Option<f64>,
}

fn rows(scratch: &Scratch, file: &str) -> Vec<Row> {
    csv::Reader::from_path(scratch.path(file)).unwrap().deserialize().map(Result::unwrap).collect()
}

fn number(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap()
}

impl Trial {
    /// Every other date from this one on is given, at the middle of its depths. Those between are scored.
    fn new(site: &str, first_given: usize) -> Option<Trial> {
        let scratch = Scratch::new();
        scratch.copy(&reference(&format!("data/sites/{site}"))?, "farm");
        let mut measured = rows(&scratch, "farm/observed.csv");
        measured.retain(|row| row["variable"] == "soil_water");
        measured.sort_by_key(|row| row["date"].clone());
        let (mut readings, mut scored, mut squares) = (Vec::new(), Vec::new(), Vec::new());
        if site == WITH_ITS_OWN_PROBES {
            let reading = |row: &Row| Reading {
                field: row["field"].clone(),
                time: row["time"].clone(),
                depth_cm: number(row, "depth_cm"),
                water: number(row, "water"),
            };
            readings = rows(&scratch, "farm/probes.csv").iter().map(reading).collect();
            let fields: BTreeSet<&String> = readings.iter().map(|reading| &reading.field).collect();
            // Only the neutron probe went deeper.
            scored = measured
                .iter()
                .filter(|row| fields.contains(&row["field"]) && number(row, "bottom_cm") > 30.0)
                .collect();
        } else {
            let dates: BTreeSet<&String> = measured.iter().map(|row| &row["date"]).collect();
            let given: BTreeSet<&String> = dates.into_iter().skip(first_given).step_by(2).collect();
            let mut latest = BTreeMap::new();
            for row in &measured {
                let (place, water) = ((&row["field"], &row["top_cm"]), number(row, "value"));
                if given.contains(&row["date"]) {
                    let depth_cm = 0.5 * (number(row, "top_cm") + number(row, "bottom_cm"));
                    readings.push(Reading { field: row["field"].clone(), time: row["date"].clone(), depth_cm, water });
                    latest.insert(place, water);
                } else if let Some(carried) = latest.get(&place) {
                    squares.push((water - carried) * (water - carried));
                    scored.push(row);
                }
            }
        }
        let line = |row: &&Row| {
            format!(
                "{}\n",
                ["field", "date", "variable", "top_cm", "bottom_cm", "value"].map(|name| &*row[name]).join(",")
            )
        };
        scratch.write(
            "farm/observed.csv",
            format!("field,date,variable,top_cm,bottom_cm,value\n{}", scored.iter().map(line).collect::<String>()),
        );
        let carried = (!squares.is_empty()).then(|| (squares.iter().sum::<f64>() / squares.len() as f64).sqrt());
        Some(Trial { scratch, readings, is_calibrated: site != WITH_ITS_OWN_PROBES, carried })
    }

    fn rmse(&self, readings: &[Reading], is_calibrated: bool) -> f64 {
        let line = |Reading { field, time, depth_cm, water }: &Reading| {
            format!("{field},{time},{depth_cm},{water},{is_calibrated}\n")
        };
        self.scratch.write(
            "farm/probes.csv",
            format!("field,time,depth_cm,water,calibrated\n{}", readings.iter().map(line).collect::<String>()),
        );
        lysim(&["score", &self.scratch.path("farm"), "--json"]).json()[0]["rmse"].as_f64().unwrap()
    }

    /// All read 0.1 too high, and the one that is this far down the list stays at its first value.
    fn spoilt(&self, stuck: usize) -> Vec<Reading> {
        let depths: BTreeSet<u64> = self.readings.iter().map(|reading| reading.depth_cm.to_bits()).collect();
        let (stuck_cm, mut first) = (f64::from_bits(*depths.iter().nth(stuck).unwrap()), BTreeMap::new());
        let spoil = |reading: &Reading| {
            let water = if reading.depth_cm == stuck_cm {
                *first.entry(reading.field.clone()).or_insert(reading.water)
            } else {
                reading.water
            };
            Reading { water: water + 0.1, ..reading.clone() }
        };
        self.readings.iter().map(spoil).collect()
    }
}

#[test]
fn probes_at_the_trials_score_as_the_manual_says() {
    let (page, mut missing) = (fs::read_to_string(repository("docs/probes.md")).unwrap(), String::new());
    let alternate = ["greeley-maize", "planaltina-maize", "temple-cotton", "ames-soybean"]
        .into_iter()
        .flat_map(|site| [(site, 0), (site, 1)]);
    for (site, first_given) in alternate.chain([(WITH_ITS_OWN_PROBES, 0)]) {
        let Some(trial) = Trial::new(site, first_given) else { return };
        let (alone, with) = (trial.rmse(&[], false), trial.rmse(&trial.readings, trial.is_calibrated));
        let spoilt =
            [0, 1].map(|stuck| trial.rmse(&trial.spoilt(stuck), false) / alone).into_iter().fold(0.0, f64::max);
        let given = if trial.is_calibrated { ["odd dates", "even dates"][first_given] } else { "its own" };
        let over_carried = trial.carried.map_or("".to_owned(), |carried| format!("{:.2} ", with / carried));
        let row = format!("| {site} | {given} | {alone:.4} | {:.2} | {over_carried}| {spoilt:.2} |\n", with / alone);
        if !page.contains(&row) {
            missing += &row;
        }
        assert!(spoilt <= 1.1 && (trial.is_calibrated || with < alone), "{row}");
    }
    assert!(missing.is_empty(), "docs/probes.md lacks\n{missing}");
}
