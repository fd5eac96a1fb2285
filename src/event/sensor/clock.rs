//! Where one day ends and the next begins. Times are seconds since 1970.

use std::ops::Range;

use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};

use crate::event::check::{self, Invalid};
use crate::model::numbers::Date;

pub const HOUR_S: i64 = 3600;
pub const DAY_S: i64 = 24 * HOUR_S;

/// The west may be written as 180 to 360.
pub fn east_deg(longitude_deg: f64) -> f64 {
    if longitude_deg > 180.0 { longitude_deg - 360.0 } else { longitude_deg }
}

/// A station's. Its rules are built into the program, so that every machine has the same.
#[derive(Debug, Clone, PartialEq)]
pub struct Clock(TimeZone);

impl Default for Clock {
    fn default() -> Clock {
        Clock(TimeZone::UTC)
    }
}

impl Clock {
    /// From "+12", "UTC-3", "+0530" or "+05:30".
    pub fn offset_s(text: &str) -> Option<i32> {
        let offset = text.trim_start_matches("UTC").trim_start_matches("GMT").trim_start();
        let (sign, digits) = offset.split_at_checked(1).filter(|(sign, _)| ["+", "-"].contains(sign))?;
        let packed = || digits.split_at_checked(2).filter(|_| digits.len() == 4);
        let (hours, minutes) = digits.split_once(':').or_else(packed).unwrap_or((digits, "0"));
        let (hours, minutes) =
            (hours.parse::<u8>().ok().filter(|h| *h <= 14)?, minutes.parse::<u8>().ok().filter(|m| *m < 60)?);
        Some((3600 * i32::from(hours) + 60 * i32::from(minutes)) * if sign == "-" { -1 } else { 1 })
    }

    /// None if no zone is named.
    pub fn named(name: &str) -> Result<Option<Clock>, Invalid> {
        if name.is_empty() {
            return Ok(None);
        }
        let fixed = Clock::offset_s(name).and_then(|seconds| Offset::from_seconds(seconds).ok()).map(TimeZone::fixed);
        let zone = fixed.or_else(|| TimeZone::get(name).ok().filter(|zone| !zone.is_unknown()));
        let advice =
            "Write a name such as Pacific/Auckland, or for a clock that never changes an offset such as UTC+12";
        let problem = || Invalid(format!("time_zone {} is not known. {advice}", check::quoted(name)));
        zone.map(|zone| Some(Clock(zone))).ok_or_else(problem)
    }

    /// None if the name is empty or not understood.
    pub fn known(name: &str) -> Option<Clock> {
        Clock::named(name).ok().flatten()
    }

    /// For a place whose zone is not known.
    pub fn by_the_sun(longitude_deg: f64) -> Clock {
        Offset::from_seconds((240.0 * east_deg(longitude_deg)) as i32)
            .map(|offset| Clock(TimeZone::fixed(offset)))
            .unwrap_or_default()
    }

    /// As the time zone database has it. An offset has one only if it is of whole hours, and with the opposite sign.
    pub fn iana_name(&self) -> Option<String> {
        let whole_hours = || self.0.to_fixed_offset().ok().map(Offset::seconds).filter(|seconds| seconds % 3600 == 0);
        self.0.iana_name().map(str::to_owned).or_else(|| Some(format!("Etc/GMT{:+}", -whole_hours()? / 3600)))
    }

    pub fn date(&self, seconds: i64) -> Date {
        let offset = Timestamp::from_second(seconds).map_or(0, |at| self.0.to_offset(at).seconds());
        Date((seconds + i64::from(offset)).div_euclid(DAY_S) as i32)
    }

    /// When the clock showed this many seconds of `date`. They differ only in the hour that comes twice.
    pub fn moments(&self, date: Date, second_of_day: i64) -> [i64; 2] {
        let as_utc = i64::from(date.0) * DAY_S + second_of_day;
        let Ok(shown) = Timestamp::from_second(as_utc).map(|at| Offset::UTC.to_datetime(at)) else {
            return [as_utc; 2];
        };
        let ambiguous = self.0.to_ambiguous_timestamp(shown);
        [ambiguous.compatible(), ambiguous.later()].map(|at| at.map_or(as_utc, Timestamp::as_second))
    }

    /// It has 23 or 25 hours when the clocks change.
    pub fn day(&self, date: Date) -> Range<i64> {
        self.moments(date, 0)[0]..self.moments(date + 1, 0)[0]
    }
}
