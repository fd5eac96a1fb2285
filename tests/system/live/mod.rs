//! Sensors, probes, fetched weather, and a farm that is live with no broker.

mod fetch;
mod probes;
mod readings;
mod watch;

use std::fs;

use serde_json::{Value, json};

use crate::support::reference;

fn recorded(name: &str) -> Option<String> {
    Some(fs::read_to_string(reference(&format!("data/responses/{name}"))?).unwrap())
}

/// `place` has a station or a field, and anything else that the sensor needs.
fn reading(mut place: Value, quantity: &str, time: &str, value: f64) -> Value {
    place["quantity"] = quantity.into();
    place["values"] = json!([{"time": time, "value": value}]);
    json!({"readings": place})
}

/// ChirpStack's own example, which has no readings, with those of a soil probe.
fn probe_uplink(time: &str, percent: &str) -> Option<String> {
    let mut uplink: Value = serde_json::from_str(&recorded("chirpstack-uplink-example.json")?).unwrap();
    (uplink["time"], uplink["object"]) = (time.into(), json!({"BatV": 3.6, "water_SOIL": percent}));
    Some(uplink.to_string())
}

fn probe_device(field: &str) -> String {
    let keys = "water_SOIL = { quantity = 'soil_water', depth_cm = 20, scale = 0.01 }";
    format!("[[devices]]\neui = '01:01:01:01:01:01:01:01'\nname = 'gate'\nfield = '{field}'\nkeys.{keys}\n")
}
