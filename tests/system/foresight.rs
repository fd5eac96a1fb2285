//! Outlooks over Kafka, webhooks, long-term risk and calibration.

use serde_json::{Value, json};

use crate::support::lake::query;
use crate::support::pipeline::{Pipeline, small_field};
use crate::support::webhook::{self, Call, Endpoint};
use crate::support::{Run, Scratch, lysim, python, reference};

const SECRET: &str = "a secret of some length";

fn forecast(storm_mm: f64) -> Value {
    let day = |day: u32| json!({"date": format!("2026-05-{day}"), "tmin_c": 12, "tmax_c": 25, "rain_mm": if day == 18 { storm_mm } else { 0.0 }});
    json!({"forecast": {"station": "mast", "days": (15..29).map(day).collect::<Vec<_>>()}})
}

#[test]
fn a_plan_and_a_storm_raise_one_alert_a_dry_forecast_clears_it_and_restarts_repeat_neither() {
    let (pipeline, flaky) = (Pipeline::new(), Endpoint::start(|call| if call < 2 { 503 } else { 200 }));
    // It takes connections and never answers.
    let dead = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let webhooks = webhook::setting("dead", dead.local_addr().unwrap().port(), SECRET)
        + &webhook::setting("flaky", flaky.port, SECRET);
    pipeline.scratch.write("config.toml", format!("alerts.backfill_days = 100000\n{webhooks}"));
    let serve = |state| {
        let arguments = ["serve", "--lake", "lake", "--state-dir", state, "--listen", "0", "--config", "config.toml"];
        pipeline.start(&arguments)
    };
    let story = || {
        pipeline.settle();
        pipeline
            .alert_messages()
            .iter()
            .map(|alert| format!("{} {}", alert["id"], alert["status"]).replace('"', ""))
            .collect::<Vec<_>>()
    };
    let plan = json!({"id": "p", "operation": {"field": "f", "date": "2026-05-16", "kind": "fertigate", "water_mm": 5, "no3_n_kg_ha": 30, "planned": true}});

    let first = serve("a");
    pipeline.send("fields", &[small_field("f", "mast"), vec![plan]].concat());
    assert!(story().is_empty());
    pipeline.send("weather", &[forecast(110.0)]);
    assert_eq!(story(), ["f:risky-plan:2026-05-16 raised"]);
    assert_eq!(
        query(&pipeline.lake(), "SELECT count(*), (SELECT max(date) FROM {daily}) FROM {outlook}"),
        json!([[14, "2026-05-14"]])
    );
    let Call { headers, body } = flaky.called_with("\"raised\"");
    let header = |name: &str| headers[name].as_str();
    let signed = format!("{}.{}.{body}", header("webhook-id"), header("webhook-timestamp"));
    let sign = "import base64,hmac,sys; print('v1,' + base64.b64encode(hmac.digest(*map(str.encode, sys.argv[1:]), 'sha256')).decode())";
    assert_eq!(python(&["-c", sign, SECRET, &signed]).text().trim(), header("webhook-signature"));

    drop(first);
    let second = serve("b");
    pipeline.command(&["replay"]).text();
    assert_eq!(story().len(), 1);
    pipeline.send("weather", &[forecast(0.0)]);
    assert_eq!(story()[1..], ["f:risky-plan:2026-05-16 cleared"]);
    flaky.called_with("\"cleared\"");
    drop(second);
    let _third = serve("c");
    pipeline.command(&["replay"]).text();
    assert_eq!(story().len(), 2);
}

#[test]
fn the_starter_farm_has_advice() {
    let scratch = Scratch::new();
    let advice = lysim(&["advise", &scratch.example()]).text();
    assert!(
        advice.contains("with this schedule")
            && advice.contains("Irrigate on")
            && advice.contains("The sum, in kg N/ha"),
        "{advice}"
    );
}

#[test]
fn long_term_risk_repeats_the_year_and_rises_with_the_rate() {
    let Some(weather) = reference("data/weather/blenheim.csv") else { return };
    let scratch = Scratch::new();
    scratch.write("farm/weather/b.csv", std::fs::read(weather).unwrap());
    scratch.write("farm/stations.csv", "station,latitude\nb,-41.5\n");
    scratch.write("farm/soils.csv", "soil,top_cm,bottom_cm,texture\ns,0,100,sandy loam\n");
    let year = |year: i32| {
        format!(
            "f,{year}-10-20,sow,maize,,,\nf,{year}-11-10,fertilise,,urea,400,\nf,{year}-11-11,spray,,simazine,2,\nf,{}-04-20,harvest,,,,\n",
            year + 1
        )
    };
    let farm = |start: i32, years: std::ops::Range<i32>| {
        scratch.write("farm/fields.csv", format!("field,station,soil,start\nf,b,s,{start}-07-01\n"));
        scratch.write(
            "farm/events.csv",
            "field,date,event,crop,product,product_kg_ha,note\n".to_owned() + &years.map(year).collect::<String>(),
        );
        scratch.path("farm")
    };
    let plot = scratch.path("risk.svg");
    let risk = lysim(&["risk", &farm(2010, 2010..2011), "--fertiliser", "50,100", "--json", "--plot", &plot]).json();
    let total = |index: usize| {
        risk[index]["years"]
            .as_array()
            .unwrap()
            .iter()
            .map(|year| year["n_leached_kg_ha"].as_f64().unwrap())
            .sum::<f64>()
    };
    let logged = "SELECT sum(n_leached_kg_ha) FROM {daily} WHERE date BETWEEN '2001-07-01' AND '2020-06-30'";
    let by_hand = query(&scratch.run(&farm(2000, 2000..2020)), logged)[0][0].as_f64().unwrap();
    assert!((total(1) - by_hand).abs() < 1e-6 && total(0) < 0.8 * total(1), "{} {} {by_hand}", total(0), total(1));
    assert!(scratch.read("risk.svg").contains("simazine"));
}

#[test]
fn calibration_recovers_known_parameters_from_noisy_data() {
    let scratch = Scratch::new();
    let (farm, truth) =
        (scratch.example(), [("organic.humus_rate_per_day", 0.0004), ("crops.maize.season_degree_days", 1450.0)]);
    let own = scratch.read("farm/lysim.toml") + "\n[parameters.development]\nharvest_weight = 0\n";
    scratch.write(
        "farm/lysim.toml",
        format!(
            "{own}\n[parameters.organic]\nhumus_rate_per_day = {}\n[crops.maize]\nseason_degree_days = {}\n",
            truth[0].1, truth[1].1
        ),
    );
    // Each value is off by up to 15 %.
    let noisy = "SELECT field, date::text, variable, value * (0.85 + 0.3 * (hash(field, date, variable) % 1000) / 1000)
        FROM (UNPIVOT (SELECT field, date, soil_no3_n_kg_ha, leaf_area_index FROM {daily} WHERE day(date) IN (1, 15))
        ON soil_no3_n_kg_ha, leaf_area_index INTO NAME variable VALUE value)";
    let rows = query(&scratch.run(&farm), noisy);
    let rows: String =
        rows.as_array().unwrap().iter().map(|row| row.to_string().replace(['[', ']', '"'], "") + "\n").collect();
    scratch.write("farm/observed.csv", format!("field,date,variable,value\n{rows}"));
    scratch.write("farm/lysim.toml", own);

    let names = truth.map(|(name, _)| name).join(",");
    let fit = lysim(&["calibrate", &farm, "--fit", &names, "--out", &scratch.path("fit"), "--json"]).json();
    for (parameter, (name, value)) in fit["parameters"].as_array().unwrap().iter().zip(truth) {
        let [before, after] = ["before", "after"].map(|when| parameter[when].as_f64().unwrap() / value - 1.0);
        println!("{name}: off by {before:.3}, and after the fit by {after:.3}");
        assert!(before.abs() > 0.1 && after.abs() < 0.05);
    }
    let rmse = || lysim(&["score", &farm, "--json"]).json()[1]["rmse"].as_f64().unwrap();
    let unfitted = rmse();
    scratch.write("farm/lysim.toml", scratch.read("fit/lysim.toml"));
    assert!(rmse() < 0.7 * unfitted);
}

#[test]
fn calibration_improves_the_held_back_fit_at_planaltina() {
    let Some(site) = reference("data/sites/planaltina-maize") else { return };
    let (scratch, fit) =
        (Scratch::new(), ["--fit", "crops.maize.radiation_use_g_mj", "--variables", "above_ground_dry_matter"]);
    let result = lysim(&["calibrate", site.to_str().unwrap(), "--out", &scratch.path(""), "--json"]).args(fit).json();
    let [before, after] = ["before", "after"].map(|when| result["held_back"][when][0]["rmse"].as_f64().unwrap());
    println!("held-back RMSE from {before:.0} to {after:.0}");
    assert!(after < 0.8 * before);
}
