//! Which version of each reading stands.

use serde::{Deserialize, Serialize};

use super::DAY_S;
use super::track::Sample;
use crate::event::{self, FOLDER_SOURCE, Issue, proto};
use crate::model::numbers::Date;

/// Of one sensor in one day of UTC: more than one every 30 s. Later ones are refused, whichever came first.
pub const MOST_IN_A_DAY: usize = 3000;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Version {
    pub seconds: i64,
    pub issue: Issue,
    pub is_from_folder: bool,
    /// None withdraws the reading.
    value: Option<f64>,
    is_calibrated: bool,
}

impl Version {
    /// `readings` are the event's own, and valid.
    pub fn all_in(event: &proto::Event, readings: &proto::Readings) -> Vec<Version> {
        let version = |reading: &proto::Reading| {
            Some(Version {
                seconds: reading.time?.seconds,
                issue: event::issued(event),
                is_from_folder: event.source == FOLDER_SOURCE,
                value: reading.value.map(|value| value + 0.0),
                is_calibrated: readings.calibrated,
            })
        };
        readings.values.iter().filter_map(version).collect()
    }

    pub fn utc_date(&self) -> Date {
        utc_date(self.seconds)
    }

    pub fn sample(&self) -> Option<Sample> {
        Some(Sample { seconds: self.seconds, value: self.value?, is_calibrated: self.is_calibrated })
    }

    fn rank(&self) -> impl Ord {
        (self.issue, self.is_from_folder, self.value.is_none(), self.value.map(f64::to_bits), self.is_calibrated)
    }
}

pub fn utc_date(seconds: i64) -> Date {
    Date(seconds.div_euclid(DAY_S) as i32)
}

/// One sensor's in one day of UTC, in order of time.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Versions(pub Vec<Version>);

impl Versions {
    /// Returns false if the day is too full for all of its readings.
    pub fn add(&mut self, new: Version) -> bool {
        match self.0.binary_search_by_key(&new.seconds, |known| known.seconds) {
            Ok(at) if new.rank() > self.0[at].rank() => self.0[at] = new,
            Ok(_) => {}
            Err(at) => self.0.insert(at, new),
        }
        let has_room = self.0.len() <= MOST_IN_A_DAY;
        self.0.truncate(MOST_IN_A_DAY);
        has_room
    }
}
