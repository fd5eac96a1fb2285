//! Whether a probe is to be believed today.

use serde::{Deserialize, Serialize};

use super::{Fault, ProbeReading, Status};

/// Air reads nothing, and the driest sand little more.
pub const IN_AIR: f64 = 0.01;
/// No soil dries by this much more than the model in a day or two, to below its wilting point.
const SUDDEN_FALL: f64 = 0.12;
const SUDDEN_DAYS: u32 = 2;
/// A probe that has come loose is back once it has risen by this share of its fall.
const RECOVERED_SHARE: f64 = 0.5;
/// How far above saturation a reading may be: when it is calibrated, and when it may have an offset.
const ABOVE_SATURATION: [f64; 2] = [0.15, 0.3];
/// A probe is stuck after this many days of one value, if the model has changed by this much meanwhile.
const STUCK_DAYS: u32 = 5;
const STUCK_CHANGE: f64 = 0.05;
/// Ice reads as dry soil.
const FREEZING_C: f64 = 0.5;
/// A rise that asks for an explanation, the depth to which it does, and the water that would be one.
const NOTABLE_RISE: f64 = 0.04;
const WETTED_DEPTH_CM: f64 = 45.0;
const EXPLAINING_MM: f64 = 3.0;

/// The model where a probe is, in m³/m³.
pub struct Surroundings {
    /// At the time of the reading.
    pub water: f64,
    pub wilting_point: f64,
    pub saturation: f64,
    pub temperature_c: f64,
    pub is_under_water: bool,
}

/// What is kept of a probe's past.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Record {
    /// Its latest reading, and the days since it first gave that.
    latest: Option<(f64, u32)>,
    /// The lowest and highest that the model has been in those days.
    model_range: [f64; 2],
    /// The last reading that was used.
    pub used: Option<Used>,
    /// What it must read to be back in the soil.
    loose_until: Option<f64>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Used {
    pub water: f64,
    /// The model's at that time, once it was corrected.
    pub model_water: f64,
    pub days_ago: u32,
    /// Since then, and in the day or two before.
    pub watered_mm: f64,
}

impl Record {
    pub const NONE: Record = Record { latest: None, model_range: [0.0; 2], used: None, loose_until: None };

    pub fn pass_a_day(&mut self, model_water: f64, watered_mm: f64) {
        self.model_range = [self.model_range[0].min(model_water), self.model_range[1].max(model_water)];
        self.latest.iter_mut().for_each(|(_, days)| *days += 1);
        if let Some(used) = &mut self.used {
            (used.days_ago, used.watered_mm) = (used.days_ago + 1, used.watered_mm + watered_mm);
        }
    }

    pub fn screen(&mut self, reading: &ProbeReading, soil: &Surroundings) -> Status {
        let (water, unchanged_days) =
            (reading.water, self.latest.filter(|(latest, _)| *latest == reading.water).map(|(_, days)| days));
        if unchanged_days.is_none() {
            (self.latest, self.model_range) = (Some((water, 0)), [soil.water; 2]);
        }
        let most = (soil.saturation + ABOVE_SATURATION[usize::from(!reading.is_calibrated)]).min(1.0);
        let has_moved = self.model_range[1] - self.model_range[0] >= STUCK_CHANGE;
        match unchanged_days {
            _ if !(0.0..=most).contains(&water) => Status::Faulty(Fault::Impossible),
            _ if soil.temperature_c < FREEZING_C => Status::Frozen,
            _ if self.is_loose(water, soil) => Status::Faulty(Fault::DrySocket),
            _ if soil.is_under_water => Status::UnderWater,
            Some(STUCK_DAYS..) if has_moved => Status::Faulty(Fault::Stuck),
            Some(_) => Status::Unchanged,
            None => Status::Used,
        }
    }

    fn is_loose(&mut self, water: f64, soil: &Surroundings) -> bool {
        self.loose_until.take_if(|until| water >= *until);
        if let Some(used) = self.used.filter(|used| used.days_ago <= SUDDEN_DAYS && water < soil.wilting_point) {
            let fall = used.water - water;
            if fall - (used.model_water - soil.water).max(0.0) >= SUDDEN_FALL {
                self.loose_until = Some(water + RECOVERED_SHARE * fall);
            }
        }
        water < IN_AIR || self.loose_until.is_some()
    }

    pub fn unexplained_rise(&self, reading: &ProbeReading, soil: &Surroundings) -> Option<f64> {
        let used = self.used.filter(|used| used.watered_mm < EXPLAINING_MM && reading.depth_cm <= WETTED_DEPTH_CM)?;
        let rise = reading.water - used.water;
        (rise - (soil.water - used.model_water).max(0.0) >= NOTABLE_RISE).then_some(rise)
    }
}
