//! Uplinks as The Things Stack and ChirpStack send them, turned into readings by the operator's map of devices.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::event::proto::{self, Event, event::Body};
use crate::event::wire::LARGEST_EVENT_BYTES;
use crate::event::{self, Invalid};
use crate::model::numbers::units::to_twelve_digits;

const MOST_LISTED_KEYS: usize = 20;
const LONGEST_SHOWN: usize = 60;

/// A LoRaWAN device, and where its values go.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Device {
    /// Its DevEUI: 16 hexadecimal digits.
    pub eui: String,
    /// What alerts and the lake call it. Default: its DevEUI.
    #[serde(default)]
    name: String,
    /// The station that it is part of. Give this or a field.
    #[serde(default)]
    station: String,
    /// The field that it is in.
    #[serde(default)]
    field: String,
    /// By the key in its decoded payload, with points between nested names, or by a SenseCAP measurementId.
    keys: BTreeMap<String, Mapping>,
}

/// A quantity's name, or a table that says more.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "expected a quantity in quotes, or a table of quantity, depth_cm, scale, offset and calibrated"
)]
enum Mapping {
    Quantity(String),
    Full(Meaning),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Meaning {
    /// As in a Readings event, such as rain_counter_mm or soil_water.
    quantity: String,
    /// Of a probe.
    depth_cm: Option<f64>,
    /// The value is multiplied by this: 0.01 for soil water in per cent. Default: 1.
    scale: Option<f64>,
    /// Then this is added. Default: 0.
    offset: Option<f64>,
    /// The probe has been calibrated for this soil.
    #[serde(default)]
    calibrated: bool,
}

impl Mapping {
    fn meaning(&self) -> Meaning {
        match self {
            Mapping::Quantity(quantity) => Meaning { quantity: quantity.clone(), ..Meaning::default() },
            Mapping::Full(meaning) => meaning.clone(),
        }
    }
}

/// Labels and consoles part its digits in different ways.
fn plain_eui(eui: &str) -> String {
    eui.chars().filter(|c| !" :-".contains(*c)).take(LONGEST_SHOWN).collect::<String>().to_uppercase()
}

impl Device {
    fn event(&self, meaning: &Meaning, time: pbjson_types::Timestamp, value: Option<f64>) -> Event {
        let convert =
            |value: f64| to_twelve_digits(value * meaning.scale.unwrap_or(1.0) + meaning.offset.unwrap_or(0.0));
        let readings = proto::Readings {
            station: self.station.clone(),
            field: self.field.clone(),
            sensor: if self.name.is_empty() { plain_eui(&self.eui) } else { self.name.clone() },
            quantity: meaning.quantity.clone(),
            depth_cm: meaning.depth_cm,
            calibrated: meaning.calibrated,
            values: vec![proto::Reading { time: Some(time), value: value.map(convert) }],
        };
        Event { body: Some(Body::Readings(readings)), ..Event::default() }
    }
}

/// The devices, by their DevEUI.
#[derive(Debug, Default)]
pub struct Devices(BTreeMap<String, Device>);

impl Devices {
    pub fn new(devices: &[Device]) -> Result<Devices, Invalid> {
        let (mut all, mut examples) = (BTreeMap::new(), Vec::new());
        for device in devices {
            let (eui, place) = (plain_eui(&device.eui), format!("the device {:?}", device.eui));
            if eui.len() != 16 || !eui.bytes().all(|byte| byte.is_ascii_hexdigit()) {
                return Err(Invalid(format!("{place} needs an eui of 16 hexadecimal digits")));
            }
            if all.insert(eui, device.clone()).is_some() {
                return Err(Invalid(format!("{place} is listed twice. Keep one")));
            }
            let example = |(key, mapping): (&String, &Mapping)| {
                (format!("{place}, key {key:?}"), device.event(&mapping.meaning(), event::timestamp(0), None))
            };
            examples.extend(device.keys.iter().map(example));
        }
        let mut sensors = BTreeMap::new();
        for (place, example) in &examples {
            let identity =
                event::validate(example).and(event::identity(example)).map_err(|problem| problem.within(place))?;
            if let Some(other) = sensors.insert(identity, place) {
                return Err(Invalid(format!(
                    "{place} would overwrite {other}. Keep one, or give the devices different names"
                )));
            }
        }
        Ok(Devices(all))
    }
}

pub struct Uplink {
    pub eui: String,
    /// What its network calls the device.
    label: String,
    time: Option<pbjson_types::Timestamp>,
    /// None for a join, an acknowledgement or the like, which has no payload.
    values: Option<BTreeMap<String, Value>>,
}

/// What can be used of an uplink, and why the rest cannot.
#[derive(Default)]
pub struct Mapped {
    pub events: Vec<Event>,
    pub problem: Option<Invalid>,
}

/// JSON nests no deeper than its parser allows.
fn flatten(path: &str, value: &Value, into: &mut BTreeMap<String, Value>) {
    let within = |name: &str| if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") };
    match value {
        Value::Object(members) if members.contains_key("measurementId") => {
            into.insert(value["measurementId"].to_string().replace('"', ""), value["measurementValue"].clone());
        }
        // Long names over very many values would take far more memory than the message did.
        _ if path.len() > 200 => {}
        Value::Object(members) => members.iter().for_each(|(name, member)| flatten(&within(name), member, into)),
        Value::Array(items) if items.len() == 1 => flatten(path, &items[0], into),
        Value::Array(items) => {
            items.iter().zip(0..).for_each(|(item, at): (_, usize)| flatten(&within(&at.to_string()), item, into))
        }
        Value::Null => {}
        _ => drop(into.insert(path.to_owned(), value.clone())),
    }
}

impl Uplink {
    /// None if the message is from neither network.
    pub fn parse(bytes: &[u8]) -> Option<Uplink> {
        let json: Value =
            serde_json::from_slice(Some(bytes).filter(|bytes| bytes.len() <= LARGEST_EVENT_BYTES)?).ok()?;
        let (things, chirp, message) = (&json["end_device_ids"], &json["deviceInfo"], &json["uplink_message"]);
        let (eui, label, time, payloads) = if things.is_object() {
            let payloads = [&message["frm_payload"], &message["normalized_payload"], &message["decoded_payload"]];
            (&things["dev_eui"], &things["device_id"], &json["received_at"], payloads)
        } else if chirp.is_object() {
            (&chirp["devEui"], &chirp["deviceName"], &json["time"], [&json["data"], &Value::Null, &json["object"]])
        } else {
            return None;
        };
        let mut values = BTreeMap::new();
        payloads[1..].iter().for_each(|payload| flatten("", payload, &mut values));
        let has_payload = !values.is_empty() || payloads[0].as_str().is_some_and(|raw| !raw.is_empty());
        Some(Uplink {
            eui: plain_eui(eui.as_str().unwrap_or_default()),
            label: label.as_str().unwrap_or_default().chars().take(LONGEST_SHOWN).collect(),
            time: serde_json::from_value(time.clone()).ok(),
            values: has_payload.then_some(values),
        })
    }

    /// `check` may refuse any of the events. They are issued at the uplink's own time, so one that comes twice counts once.
    pub fn map(&self, devices: &Devices, check: impl Fn(&Event) -> Result<(), Invalid>) -> Mapped {
        let Some(values) = &self.values else { return Mapped::default() };
        let keys: Vec<String> =
            values.keys().take(MOST_LISTED_KEYS).map(|key| format!("{key:.LONGEST_SHOWN$}")).collect();
        let about = |problem: &str| Invalid(format!("the device {:?} ({:?}) {problem}", self.eui, self.label));
        let refuse = |problem: &str| Mapped { events: Vec::new(), problem: Some(about(problem)) };
        let (device, time) = match (devices.0.get(&self.eui), self.time) {
            (None, _) => {
                return refuse(&format!(
                    "is not known. Add it under [[devices]] in the configuration. Its keys are {keys:?}"
                ));
            }
            _ if values.is_empty() => {
                return refuse("sent no decoded payload. Give it a payload formatter or codec in its network");
            }
            (_, None) => return refuse("sent an uplink with no time"),
            (Some(device), Some(time)) => (device, time),
        };
        let mut mapped = Mapped::default();
        for (key, mapping, given) in
            device.keys.iter().filter_map(|(key, mapping)| Some((key, mapping, values.get(key)?)))
        {
            // Some makers send numbers as text.
            let value = given.as_f64().or_else(|| given.as_str()?.trim().parse().ok());
            let event = Event { issued_at: Some(time), ..device.event(&mapping.meaning(), time, value) };
            let checked = value
                .ok_or(Invalid("it is not a number".into()))
                .and(event::validate(&event))
                .and_then(|_| check(&event));
            match checked {
                Ok(()) => mapped.events.push(event),
                Err(problem) => {
                    mapped.problem =
                        Some(about(&format!("sent {key:?}, and {}", problem.0.trim_start_matches("reading 1: "))))
                }
            }
        }
        if mapped.events.is_empty() && mapped.problem.is_none() {
            return refuse(&format!("sent none of the keys that are mapped. Its keys are {keys:?}"));
        }
        mapped
    }
}
