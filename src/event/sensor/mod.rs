//! Sensors' readings, and the days that are made of them.

mod clock;
pub mod field_day;
mod track;
pub mod versions;
pub mod weather;

#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

pub use clock::{Clock, DAY_S, HOUR_S, east_deg};
pub use track::{CONTEXT, Sample, Tally, Track, rounded};

use super::check::{self, Invalid, number};
use super::variable::Variable;
use super::{Named, proto};
use crate::model::numbers::Date;
use crate::model::numbers::units::MM_PER_CM;

/// In one event.
pub const MOST_READINGS: usize = 20_000;

/// What a sensor measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Quantity {
    Temperature,
    Humidity,
    Dewpoint,
    Radiation,
    Wind,
    RainCounter,
    RainToday,
    Rain,
    WaterCounter,
    Water,
    SoilWater,
}

const QUANTITIES: &[(&str, Quantity)] = &[
    ("temperature_c", Quantity::Temperature),
    ("rh_pct", Quantity::Humidity),
    ("dewpoint_c", Quantity::Dewpoint),
    ("radiation_w_m2", Quantity::Radiation),
    ("wind_m_s", Quantity::Wind),
    ("rain_mm", Quantity::Rain),
    ("rain_today_mm", Quantity::RainToday),
    ("rain_counter_mm", Quantity::RainCounter),
    ("water_m3", Quantity::Water),
    ("water_counter_m3", Quantity::WaterCounter),
    ("soil_water", Quantity::SoilWater),
];

impl Quantity {
    pub fn parse(word: &str) -> Result<Quantity, Invalid> {
        let found = QUANTITIES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        found.map(|(_, quantity)| *quantity).ok_or_else(|| {
            let names: Vec<&str> = QUANTITIES.iter().map(|(name, _)| *name).collect();
            Invalid(format!("the quantity {} is not known. It can be {}", check::quoted(word), names.join(", ")))
        })
    }

    pub fn name(self) -> &'static str {
        QUANTITIES.iter().find(|(_, quantity)| *quantity == self).map_or("", |(name, _)| name)
    }

    /// The part of the weather that it gives.
    pub fn variable(self) -> Option<Variable> {
        Some(match self {
            Quantity::Temperature => Variable::Temperature,
            Quantity::Humidity => Variable::RhMean,
            Quantity::Dewpoint => Variable::Dewpoint,
            Quantity::Radiation => Variable::Radiation,
            Quantity::Wind => Variable::Wind,
            Quantity::Rain | Quantity::RainToday | Quantity::RainCounter => Variable::Rain,
            Quantity::Water | Quantity::WaterCounter | Quantity::SoilWater => return None,
        })
    }

    pub fn tally(self) -> Tally {
        match self {
            Quantity::Rain | Quantity::Water => Tally::Amount,
            Quantity::RainToday => Tally::DayTotal,
            Quantity::RainCounter | Quantity::WaterCounter => Tally::Counter,
            _ => Tally::Level,
        }
    }

    /// What one reading may be, and the likeliest mistake.
    fn limits(self) -> (RangeInclusive<f64>, &'static str) {
        match self {
            Quantity::Temperature => (-70.0..=60.0, "Is it in °F?"),
            Quantity::Dewpoint => (-80.0..=40.0, "Is it in °F?"),
            Quantity::Humidity => (0.0..=110.0, ""),
            // A pyranometer reads a little below nothing at night.
            Quantity::Radiation => (-50.0..=2000.0, "Is it in lux?"),
            Quantity::Wind => (0.0..=120.0, ""),
            Quantity::Rain => (0.0..=500.0, "If it is a running total, send it as rain_counter_mm"),
            Quantity::RainToday => (0.0..=2000.0, "If it goes on from day to day, send it as rain_counter_mm"),
            Quantity::Water => (0.0..=1e6, "If it is a running total, send it as water_counter_m3"),
            Quantity::RainCounter | Quantity::WaterCounter => (0.0..=1e12, ""),
            // A probe that reads what cannot be is set aside with an alert, which its owner sees.
            Quantity::SoilWater => (-1e9..=1e9, ""),
        }
    }
}

/// One of a station's or a field's sensors.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Sensor<Name = String> {
    pub quantity: Quantity,
    /// 0 for all but a probe.
    pub depth_mm: u32,
    pub name: Name,
}

impl<'a> Sensor<&'a str> {
    /// With the station or field that has it.
    pub fn of(given: &'a proto::Readings) -> Result<(Named, &'a str, Sensor<&'a str>), Invalid> {
        let (kind, place) = super::weather::place(&given.station, &given.field)?;
        let quantity = Quantity::parse(&given.quantity)?;
        let depth_cm = match (quantity, given.depth_cm) {
            _ if quantity.variable().is_none() && kind != Named::Field => {
                return Err(Invalid(format!("{} is measured in a field. Name one, and no station", quantity.name())));
            }
            (Quantity::SoilWater, depth_cm) => check::required("depth_cm", depth_cm, 1.0..=2000.0, "Is it in metres?")?,
            (_, Some(_)) => return Err(Invalid("only soil_water has a depth_cm. Leave it out".into())),
            (_, None) => 0.0,
        };
        let name = check::text("sensor", &given.sensor, check::LONGEST_NAME)?;
        Ok((kind, place, Sensor { quantity, depth_mm: (depth_cm * MM_PER_CM).round() as u32, name }))
    }

    pub fn to_owned(self) -> Sensor {
        Sensor { quantity: self.quantity, depth_mm: self.depth_mm, name: self.name.to_owned() }
    }
}

impl<Name: AsRef<str>> Sensor<Name> {
    pub fn depth_cm(&self) -> f64 {
        f64::from(self.depth_mm) / MM_PER_CM
    }

    /// A message for it, with no values yet.
    pub fn message(&self, kind: Named, place: &str) -> proto::Readings {
        let (station, field) = super::weather::names(kind, place);
        proto::Readings {
            station,
            field,
            sensor: self.name.as_ref().to_owned(),
            quantity: self.quantity.name().to_owned(),
            depth_cm: (self.quantity == Quantity::SoilWater).then(|| self.depth_cm()),
            ..proto::Readings::default()
        }
    }
}

pub fn check(given: &proto::Readings, is_retracted: bool) -> Result<(), Invalid> {
    match given.values.len() {
        1.. if is_retracted => {
            let advice = "To withdraw only some, send their times with no value, and not as a retraction";
            return Err(Invalid(format!("a retraction withdraws all of a sensor's readings. {advice}")));
        }
        0 if !is_retracted => return Err(Invalid("the readings have no values. Give each a time and a value".into())),
        count if count > MOST_READINGS => {
            return Err(Invalid(format!("the event has {count} readings. The limit is {MOST_READINGS}")));
        }
        _ => {}
    }
    let quantity = Quantity::parse(&given.quantity)?;
    let (range, hint) = quantity.limits();
    let times = i64::from(Date::MIN.0 + 1) * DAY_S..i64::from(Date::MAX.0) * DAY_S;
    for (reading, place) in given.values.iter().zip(1..) {
        let checked = match reading.time {
            Some(time) if times.contains(&time.seconds) => number(quantity.name(), reading.value, range.clone(), hint),
            Some(_) => Err(Invalid("its time is outside 1900 to 2199. Are its seconds really milliseconds?".into())),
            None => Err(Invalid("its time is missing".into())),
        };
        checked.map_err(|problem| problem.within(&format!("reading {place}")))?;
    }
    Ok(())
}
