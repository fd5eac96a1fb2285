//! A field's local calendar day.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use jiff::SignedDuration;
use jiff::civil;
use serde::{Deserialize, Serialize};

const EPOCH: civil::Date = civil::date(1970, 1, 1);

/// Days since 1970-01-01, as Parquet counts them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Date(pub i32);

impl Date {
    /// The first day that an event may name: 1900-01-01.
    pub const MIN: Date = Date(-25_567);
    /// The last day that an event may name: 2199-12-31.
    pub const MAX: Date = Date(84_005);

    pub fn new(year: i16, month: i8, day: i8) -> Option<Date> {
        civil::Date::new(year, month, day).ok().map(Date::from)
    }

    pub fn civil(self) -> civil::Date {
        EPOCH.saturating_add(SignedDuration::from_hours(24 * i64::from(self.0)))
    }

    /// 1 on the first of January.
    pub fn day_of_year(self) -> i16 {
        self.civil().day_of_year()
    }

    /// Years of 365¼ days, to the nearest day.
    pub fn years_before(self, years: i32) -> Date {
        self - (1461 * years + 2) / 4
    }

    /// Every day from this one to `last`, both included.
    pub fn through(self, last: Date) -> impl DoubleEndedIterator<Item = Date> {
        (self.0..=last.0).map(Date)
    }

    /// As in a sentence: "3 May 2024".
    pub fn spoken(self) -> String {
        self.civil().strftime("%-d %b %Y").to_string()
    }
}

impl From<civil::Date> for Date {
    fn from(date: civil::Date) -> Date {
        Date((date.duration_since(EPOCH).as_hours() / 24) as i32)
    }
}

impl FromStr for Date {
    type Err = String;

    fn from_str(text: &str) -> Result<Date, String> {
        let is_iso = text.len() == 10 && text.as_bytes()[4] == b'-';
        let date = is_iso.then(|| text.parse::<civil::Date>().ok()).flatten();
        let date = Date::from(date.ok_or("is not a calendar date. Write it as YYYY-MM-DD")?);
        if (Date::MIN..=Date::MAX).contains(&date) {
            Ok(date)
        } else {
            Err(format!("is outside {} to {}", Date::MIN, Date::MAX))
        }
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.civil().fmt(f)
    }
}

impl Add<i32> for Date {
    type Output = Date;
    fn add(self, days: i32) -> Date {
        Date(self.0.saturating_add(days))
    }
}

impl Sub<i32> for Date {
    type Output = Date;
    fn sub(self, days: i32) -> Date {
        Date(self.0.saturating_sub(days))
    }
}

impl Sub for Date {
    type Output = i32;
    fn sub(self, earlier: Date) -> i32 {
        self.0 - earlier.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_round_trip_within_their_limits() {
        assert_eq!(Date::MIN.to_string(), "1900-01-01");
        assert_eq!(Date::MAX.to_string(), "2199-12-31");
        assert_eq!("2024-12-31".parse::<Date>().unwrap().day_of_year(), 366);
        for bad in ["2023-02-29", "1899-12-31", "20240101", "01/02/2024", "2024-01-01T00:00"] {
            assert!(bad.parse::<Date>().is_err(), "{bad}");
        }
    }
}
