//! A flow meter's day, and a probe's.

use serde::{Deserialize, Serialize};

use super::track::{Sample, Track};
use super::{Clock, HOUR_S};
use super::{Quantity, Sensor};
use crate::model::field::probes::{IN_AIR, ProbeReading};
use crate::model::numbers::Date;
use crate::model::weather::Carried;

/// The last three readings are one measurement if they are this close, and their median passes over a spike.
const ONE_MEASUREMENT_S: i64 = 2 * HOUR_S;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum FieldDay {
    Metered { water_m3: f64, carried: Option<Carried> },
    Probed(ProbeReading),
}

/// In order of date, and then of sensor.
pub type FieldDays = Vec<(Date, FieldDay)>;

impl FieldDay {
    /// None if the sensor says nothing of that day. `samples` are in order.
    pub fn of(sensor: &Sensor, samples: &[Sample], clock: &Clock, date: Date) -> Option<FieldDay> {
        let track = Track::of(samples, &clock.day(date))?;
        if sensor.quantity == Quantity::SoilWater {
            return probed(sensor, &track).map(FieldDay::Probed);
        }
        let water_m3 = track.total(sensor.quantity.tally());
        (water_m3 > 0.0).then_some(FieldDay::Metered { water_m3, carried: track.carried(sensor.quantity.tally()) })
    }

    /// How many days before it a meter was silent.
    pub fn silent_days(&self) -> i32 {
        if let FieldDay::Metered { carried: Some(carried), .. } = self { carried.days } else { 0 }
    }
}

/// The model's day ends at midnight, so the latest measurement counts. A lone wild one is no fault of the probe.
fn probed(sensor: &Sensor, track: &Track<'_>) -> Option<ProbeReading> {
    let possible: Vec<Sample> = track.own().iter().copied().filter(|at| (IN_AIR..=1.0).contains(&at.value)).collect();
    let samples = if possible.is_empty() { track.own() } else { &possible };
    let last = samples.last()?;
    let water = match samples {
        [.., first, second, _] if last.seconds - first.seconds <= ONE_MEASUREMENT_S => {
            last.value.clamp(first.value.min(second.value), first.value.max(second.value))
        }
        _ => last.value,
    };
    Some(ProbeReading {
        probe: sensor.name.clone(),
        depth_cm: sensor.depth_cm(),
        water,
        is_calibrated: last.is_calibrated,
        elapsed_share: track.share_of_day(last.seconds),
    })
}
