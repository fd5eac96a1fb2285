//! Drip against two-dimensional simulations. They are a model's results, not measurements.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::event::proto::FieldResult;
use crate::testing::{Plot, date, reference, sum};

const DAYS: i32 = 56;
/// As in those simulations.
const ROOT_DECAY: f64 = 5.496;
const LAST_DAY: &str = "2025-07-27";

type Row = BTreeMap<String, String>;

fn table(name: &str) -> Option<Vec<Row>> {
    let mut reader = csv::Reader::from_path(reference(&format!("science/zones/{name}.csv"))?).unwrap();
    Some(reader.deserialize().map(Result::unwrap).collect())
}

fn number(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap()
}

struct Scenario {
    given: Row,
    soil: Row,
    inputs: Vec<Row>,
    /// The last day's totals under drip.
    expected: Row,
}

fn scenarios() -> Option<Vec<Scenario>> {
    let (soils, inputs, results) = (table("soils")?, table("inputs")?, table("reference")?);
    let scenario = |given: Row| {
        let own = |row: &&Row| row["scenario"] == given["scenario"];
        let is_last = |row: &&Row| row["method"] == "drip" && row["date"] == LAST_DAY;
        Scenario {
            soil: soils.iter().find(|soil| soil["soil"] == given["soil"]).unwrap().clone(),
            inputs: inputs.iter().filter(own).cloned().collect(),
            expected: results.iter().filter(own).find(is_last).unwrap().clone(),
            given,
        }
    };
    Some(table("scenarios")?.into_iter().map(scenario).collect())
}

impl Scenario {
    fn has_crop(&self) -> bool {
        number(&self.given, "transpiration_mm_d") > 0.0
    }

    /// Roots that take nitrate with their water are a pesticide's, so one stands in for the nitrate.
    fn is_passive(&self) -> bool {
        self.given["n_uptake"] == "passive"
    }

    /// It starts a day early, on which an evergreen is set up to transpire the reference ET, and to live on its own nitrogen.
    fn plot(&self, depth_cm: f64, method: &str, engines: &Value) -> Plot {
        let (given, soil) = (|name| number(&self.given, name), |name| number(&self.soil, name));
        let mut plot = Plot::new()
            .field(json!({"start": "2025-06-01", "leaching_depth_cm": depth_cm, "row_spacing_m": given("row_spacing_m"), "drip_depth_cm": given("drip_depth_cm")}))
            .field(engines.clone())
            .set("runoff.curve_number", 0.0)
            .set("evaporation.dual_coefficient", 0.0)
            .set("evaporation.bare_coefficient", 0.0)
            .set("stress.nitrogen_on_transpiration", 0.0)
            .set("stress.drought_leaf_loss_per_day", 0.0)
            .set("roots.density_decay", ROOT_DECAY)
            .set("pesticide.wash_in_mm", 0.1);
        plot.horizons = json!([{"top_cm": 0, "bottom_cm": 200, "organic_carbon_pct": 0, "residual_water": soil("residual_water"), "saturation": soil("saturation"),
            "van_genuchten_alpha_per_cm": soil("van_genuchten_alpha_per_cm"), "van_genuchten_n": soil("van_genuchten_n"), "ksat_cm_h": soil("ksat_cm_h")}]);
        plot.settings["pesticides"] =
            json!({"tracer": {"values": {"koc_l_kg": 0, "half_life_days": 1e6, "uptake_factor": 1}}});
        if self.has_crop() {
            plot.settings["crops"] = json!({"steady": {"values": {"woody": 1, "evergreen": 1, "ripens": 0, "senescence_at": 1, "single_coefficient": 1,
                "root_depth_cm": given("root_depth_cm"), "radiation_use_g_mj": 0.1, "critical_n_pct": 0.3, "yield_n_pct": 0, "initial_store_n_kg_ha": 200,
                "root_n_pct": 0.1, "root_turnover_per_day": 0, "depletion_fraction": 0.8, "airless_suction_cm": -1000, "aerated_suction_cm": -999}}});
            plot = plot.log(0, "sow", json!({"crop": "steady"}));
        }
        let first = plot.start();
        let on = |day: i32| self.inputs.iter().find(|input| date(&input["date"]) == first + day);
        plot = plot.weather(DAYS + 1, |day| {
            json!({"et0_mm": given("transpiration_mm_d"), "rain_mm": on(day).map_or(0.0, |input| number(input, "rain_mm"))})
        });
        for (day, input) in (1..=DAYS).filter_map(|day| Some((day, on(day)?))) {
            let (water_mm, kg_ha) = (number(input, "water_mm"), number(input, "no3_n_kg_ha"));
            let nitrate = if self.is_passive() { 0.0 } else { kg_ha };
            plot = plot.log(day, "fertigate", json!({"water_mm": water_mm, "method": method, "no3_n_kg_ha": nitrate}));
            if self.is_passive() {
                plot = plot.log(day, "spray", json!({"product": "tracer", "product_kg_ha": kg_ha, "method": method}));
            }
        }
        plot.test_soil(1, json!({"bottom_cm": 200, "water": soil("water_33_kpa")}))
    }

    /// In nitrate and in drainage past this depth, as percentages of what was applied.
    fn errors(&self, depth_cm: u32, method: &str, engines: &Value) -> [f64; 2] {
        let FieldResult { days, pesticides, .. } = self.plot(depth_cm.into(), method, engines).run();
        let days = &days[1..];
        let transpired_mm = sum(days, |day| day.transpiration_mm);
        assert!(
            (transpired_mm - number(&self.expected, "transpiration_mm")).abs() <= 0.02 * transpired_mm,
            "{transpired_mm}"
        );
        assert!(sum(days, |day| day.n_uptake_kg_ha) < 1e-9);
        let leached =
            sum(days, |day| day.n_leached_kg_ha) + pesticides.iter().map(|day| day.leached_g_ha).sum::<f64>() / 1000.0;
        let (given, expected) = (|name| number(&self.given, name), |name: String| number(&self.expected, &name));
        [
            100.0 * (leached - expected(format!("n_leached_{depth_cm}_kg_ha"))) / given("n_applied_kg_ha"),
            100.0 * (sum(days, |day| day.drainage_mm) - expected(format!("drainage_{depth_cm}_mm")))
                / (given("irrigation_mm") + given("rain_mm")),
        ]
    }
}

/// The mean and the worst size of the errors: bare nitrate, bare drainage, and then the same under a crop.
fn scores(scenarios: &[Scenario], method: &str, engines: Value) -> [[f64; 2]; 4] {
    let mut errors: [Vec<f64>; 4] = Default::default();
    for scenario in scenarios {
        let both = [60, 100].map(|depth_cm| scenario.errors(depth_cm, method, &engines));
        println!("{}: {both:.1?}", scenario.given["scenario"]);
        for (kind, error) in both.into_iter().flat_map(|errors| errors.into_iter().enumerate()) {
            errors[2 * usize::from(scenario.has_crop()) + kind].push(error.abs());
        }
    }
    let scores = errors.map(|all| [all.iter().sum::<f64>() / all.len() as f64, all.into_iter().fold(0.0, f64::max)]);
    println!("{method} on {engines}: {scores:.1?}");
    scores
}

const ACCEPTED: [[f64; 2]; 4] = [[8.0, 18.0], [10.0, 20.0], [6.0, 12.0], [6.0, 12.0]];

fn is_accepted(scores: [[f64; 2]; 4]) -> bool {
    scores.as_flattened().iter().zip(ACCEPTED.as_flattened()).all(|(score, limit)| score <= limit)
}

#[test]
fn the_bucket_leaches_under_drip_as_two_dimensions_do_and_one_column_does_not() {
    let Some(scenarios) = scenarios() else { return };
    assert!(is_accepted(scores(&scenarios, "drip", json!({}))));
    assert!(!is_accepted(scores(&scenarios, "sprinkler", json!({}))));
}

#[test]
fn so_does_richards_flow() {
    let Some(scenarios) = scenarios() else { return };
    assert!(is_accepted(scores(&scenarios, "drip", json!({"water_flow": "richards"}))));
}

/// They miss two limits: their worst error in nitrate is 18.1, both bare and under a crop.
#[test]
fn packets_do_on_average() {
    let Some(scenarios) = scenarios() else { return };
    let scores = scores(&scenarios, "drip", json!({"transport": "packets"}));
    assert!(scores.iter().zip(ACCEPTED).all(|([mean, _], [limit, _])| *mean <= limit), "{scores:?}");
}
