//! Readings and uplinks on Kafka.

use jiff::ToSpan;
use serde_json::{Value, json};

use super::{probe_device, probe_uplink, reading, recorded};
use crate::support::lake::query;
use crate::support::pipeline::{Pipeline, dose, small_field};
use crate::support::{Run, farm, http, lysim, post};

/// In an order that looks random, and is the same each time.
fn shuffled(mut events: Vec<Value>) -> Vec<Value> {
    let mut state = 1_u64;
    events.sort_by_cached_key(|_| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        state >> 33
    });
    events
}

#[test]
fn shuffled_doubled_readings_give_the_lake_of_a_file_across_a_restart_and_a_change_of_the_clock() {
    let pipeline = Pipeline::new();
    let (scratch, folder) =
        (&pipeline.scratch, farm::write(&pipeline.scratch, "farm", &["north", "south", "east"], "sand", 90));
    scratch.write("farm/stations.csv", "station,latitude,longitude,time_zone\nmast,38,-8.4,Europe/Lisbon\n");
    let earlier: String = (10..25).map(|day| format!("2026-10-{day},12,22,3\n")).collect();
    scratch.write("farm/weather/mast.csv", format!("date,tmin_c,tmax_c,rain_mm\n{earlier}"));
    scratch.edit("farm/fields.csv", |text| text.replace("2026-05-01", "2026-10-10"));
    scratch.edit("farm/events.csv", |text| text.replace("2026-05-08", "2026-10-22"));
    pipeline.command(&["publish", &folder]).text();

    let (mut rows, mut probes, mut events, mut counter_mm) = (String::new(), String::new(), Vec::new(), 980.0);
    // 25 October has 25 hours there. The 26th follows.
    let times = "2026-10-24T23:00:00Z".parse::<jiff::Timestamp>().unwrap().series(10.minutes()).take(150 + 144);
    for (time, step) in times.map(|time| time.to_string()).zip(0..) {
        let wave = (f64::from(step) / 23.0).sin();
        counter_mm = if step == 70 { 0.2 } else { counter_mm + if (40..100).contains(&step) { 0.8 } else { 0.0 } };
        let values = [15.0 + 6.1 * wave, 70.0 - 21.3 * wave, (611.7 * wave).max(0.0), 2.1 + wave, counter_mm];
        let names = ["temperature_c", "rh_pct", "radiation_w_m2", "wind_m_s", "rain_counter_mm"];
        events.extend(
            names.iter().zip(values).map(|(name, value)| reading(json!({"station": "mast"}), name, &time, value)),
        );
        rows += &format!("{time},{}\n", values.map(|value| value.to_string()).join(","));
        let water = 0.12 + 0.0003 * f64::from(step);
        events.push(reading(json!({"field": "north", "depth_cm": 20}), "soil_water", &time, water));
        probes += &format!("north,{time},20,{water}\n");
    }
    let header = "Time,Air temperature (C),Humidity (%),Solar radiation (W/m2),Wind speed (m/s),rain_counter_mm";
    scratch.write("farm/weather/mast.logger.csv", format!("{header}\n{rows}"));
    scratch.write("farm/probes.csv", format!("field,time,depth_cm,water\n{probes}"));

    let events = shuffled([events.clone(), events].concat());
    let (first, second) = events.split_at(events.len() / 2);
    let mut serve = pipeline.serve();
    pipeline.send("weather", &first[..500]);
    pipeline.settle();
    pipeline.send("weather", &first[500..]);
    serve.kill();
    pipeline.send("irrigation", second);
    let _serve = pipeline.serve();
    pipeline.assert_agrees_with_run(&folder);
    let storm = "SELECT round(rain_mm, 6), probe_water_mm IS NOT NULL FROM {daily} WHERE date = '2026-10-25' AND field = 'north'";
    assert_eq!(query(&pipeline.lake(), storm), json!([[47.4, true]]));
    let logger = scratch.path("farm/weather/mast.logger.csv");
    assert_eq!(lysim(&["weather", &logger, "--time-zone", "Europe/Lisbon", "--json"]).json()[0]["rain_mm"], 47.4);

    // The days that were made of them are made again in topics that are divided differently.
    let other = Pipeline::on(&pipeline.brokers, 2);
    pipeline.command(&["topics", "copy", "--to", &other.prefix]).text();
    let _other = other.serve();
    other.settle();
    crate::support::lake::assert_same(&other.lake(), &pipeline.lake());
}

#[test]
fn a_dry_morning_goes_to_one_partition_and_heavy_rain_raises_its_alert_that_morning() {
    let pipeline = Pipeline::new();
    let _serve = pipeline.serve();
    let mut events = small_field("f", "mast");
    events[3 + 9]["weather"]["rain_mm"] = json!(0);
    let day = |day: u32| json!({"date": format!("2026-05-{day}"), "tmin_c": 12, "tmax_c": 25, "rain_mm": 0});
    events.extend([
        dose("f", 80.0),
        json!({"forecast": {"station": "mast", "days": (15..29).map(day).collect::<Vec<_>>()}}),
    ]);
    pipeline.send("fields", &events);
    pipeline.settle();
    let before = ["inputs", "results"].map(|topic| pipeline.read(topic).len());

    let at = |hour: u32| format!("2026-05-15T{hour:02}:00:00Z");
    let quiet = (0..8).flat_map(|hour| {
        let probe =
            reading(json!({"field": "f", "depth_cm": 20}), "soil_water", &at(hour), 0.1 + 0.001 * f64::from(hour));
        let mast = |quantity, value| reading(json!({"station": "mast"}), quantity, &at(hour), value);
        [mast("temperature_c", f64::from(hour)), mast("rain_today_mm", 0.0), probe]
    });
    pipeline.send("weather", &quiet.collect::<Vec<_>>());
    pipeline.settle();
    assert_eq!(["inputs", "results"].map(|topic| pipeline.read(topic).len()), [before[0] + 24, before[1]]);
    assert!(!pipeline.standing_alerts().to_string().contains("forecast-leaching"));

    pipeline.send("weather", &[reading(json!({"station": "mast"}), "rain_today_mm", &at(9), 85.0)]);
    pipeline.settle();
    assert!(pipeline.standing_alerts().to_string().contains(r#""f:forecast-leaching","raised","warning""#));
    assert_eq!(query(&pipeline.lake(), "SELECT max(date) FROM {daily}"), json!([["2026-05-14"]]));
    assert!(pipeline.command(&["status"]).text().contains("\"mast\" has readings and no time_zone"));
}

#[test]
fn probes_that_are_deleted_from_a_folder_or_withdrawn_go_from_the_lake() {
    let pipeline = Pipeline::new();
    let (scratch, folder) = (&pipeline.scratch, farm::write(&pipeline.scratch, "farm", &["north"], "loam", 40));
    let _serve = pipeline.serve();
    for days in [2..12, 4..9] {
        let rows: String = days.map(|day| format!("north;{day}.5.2026;20;2{day},5;ja\n")).collect();
        scratch.write(
            "farm/probes.csv",
            format!("Field;Date;Depth (cm);Moisture (%);Note\n{rows}")
                .replace(";210,", ";31,")
                .replace(";211,", ";32,"),
        );
        pipeline.command(&["publish", &folder]).text();
        pipeline.assert_agrees_with_run(&folder);
    }
    assert_eq!(query(&pipeline.lake(), "SELECT count(*), min(water) FROM {probes}"), json!([[5, 0.245]]));
    pipeline.command(&["withdraw", "--field", "north"]).text();
    pipeline.settle();
    assert_eq!(pipeline.command(&["status", "--json"]).json()["fields"], json!([]));
}

#[test]
fn uplinks_are_taken_as_they_are_sent_and_an_unknown_device_waits_as_a_dead_letter() {
    let (Some(things), Some(chirp)) =
        (recorded("things-stack-uplink.json"), probe_uplink("2026-05-05T09:00:00+02:00", "11.30"))
    else {
        return;
    };
    let pipeline = Pipeline::new();
    let mast = "[[devices]]\neui = '0000000000000001'\nstation = 'mast'\nkeys = { 4097 = 'temperature_c', 4098 = 'rh_pct', 4105 = 'wind_m_s' }\n";
    let config = pipeline.scratch.write("devices.toml", mast);
    let serve = pipeline.start(&["serve", "--lake", "lake", "--listen", "0", "--config", &config]);
    let send = |route: &str, body: &str| http("POST", &format!("{}/v1/{route}", serve.url()), &[], body).unwrap();
    assert_eq!(post(&serve.url(), &json!(small_field("f", "mast"))).0, 200);
    assert_eq!(send("uplinks", &things), (200, r#"{"accepted":3}"#.to_owned()));
    assert_eq!(send("uplinks?event=join", r#"{"deviceInfo": {"devEui": "0101010101010101"}}"#).0, 200);
    assert_eq!(send("uplinks", r#"{"hello": 1}"#).0, 400);
    let (status, answer) = send("uplinks?event=up", &chirp);
    assert!(status == 202 && answer.contains("0101010101010101") && answer.contains("water_SOIL"), "{answer}");
    pipeline.settle();
    let letters = pipeline.command(&["dead-letters", "--json"]).text();
    assert!(letters.lines().count() == 1 && letters.contains("is not known. Add it under [[devices]]"), "{letters}");

    pipeline.scratch.write("devices.toml", format!("{mast}{}", probe_device("f")));
    pipeline
        .command(&["dead-letters", "resend", &pipeline.scratch.write("letters.jsonl", letters), "--config", &config])
        .text();
    pipeline.settle();
    assert_eq!(
        query(&pipeline.lake(), "SELECT date, probe, depth_cm, water FROM {probes}"),
        json!([["2026-05-05", "gate", 20.0, 0.113]])
    );
    pipeline.scratch.write("devices.toml", mast.replace("rh_pct", "humidity"));
    pipeline.command(&["ingest", "--config", &config]).fails(1, "key \"4098\": the quantity \"humidity\" is not known");
}
