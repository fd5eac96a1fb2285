//! Events that speak of a time well after they were sent. Most come from a slip of the finger or a wrong clock.

use super::forecast::Forecast;
use super::proto::event::Body;
use super::sensor::HOUR_S;
use super::{Invalid, proto};
use crate::model::numbers::Date;

/// No clock is further ahead of UTC.
const EARLIEST_ZONE_S: i64 = 14 * HOUR_S;
/// Local time that is written as UTC, from a clock that runs a little fast, still passes.
const LATEST_ISSUE_S: i64 = EARLIEST_ZONE_S + HOUR_S;
/// A reading from further ahead would end its day early.
const LATEST_READING_S: i64 = HOUR_S;
/// People log a season's calendar ahead, and it harms nothing while it waits.
const OPERATION_DAYS: i32 = 366;
/// A forecast with no date of issue counts as issued on its first day, which need not be tomorrow.
const FORECAST_DAYS: i32 = 16;

/// The latest date that it is anywhere.
fn today(now_ms: i64) -> Date {
    Date((now_ms / 1000 + EARLIEST_ZONE_S).div_euclid(24 * HOUR_S).min(Date::MAX.0.into()) as i32)
}

pub fn is_issued_after(seconds: i64, sent_ms: i64) -> bool {
    seconds > sent_ms / 1000 + LATEST_ISSUE_S
}

pub fn spoken(seconds: i64) -> String {
    jiff::Timestamp::from_second(seconds).map_or("the year 9999".to_owned(), |at| at.to_string())
}

pub fn check_issue(event: &proto::Event, sent_ms: i64) -> Result<(), Invalid> {
    match event.issued_at.filter(|at| is_issued_after(at.seconds, sent_ms)) {
        Some(at) => Err(Invalid(format!(
            "issued_at {} is in the future, so nothing could correct this event. Check the sender's clock",
            spoken(at.seconds)
        ))),
        None => Ok(()),
    }
}

fn check_readings(readings: &proto::Readings, sent_ms: i64) -> Result<(), Invalid> {
    let latest = readings.values.iter().filter_map(|reading| Some(reading.time?.seconds)).max();
    match latest.filter(|seconds| *seconds > sent_ms / 1000 + LATEST_READING_S) {
        Some(seconds) => Err(Invalid(format!(
            "a reading is timed {}, which is in the future. Check the sensor's clock, and its offset from UTC",
            spoken(seconds)
        ))),
        None => Ok(()),
    }
}

/// Plans and retractions may have any date.
pub fn check_date(event: &proto::Event, sent_ms: i64) -> Result<(), Invalid> {
    let (what, date, days_ahead, advice) = match event.body.as_ref().filter(|_| !event.retracted) {
        Some(Body::Weather(day)) => ("weather", day.date.parse().ok(), 0, ", or send it as a forecast"),
        Some(Body::Readings(readings)) => return check_readings(readings, sent_ms),
        Some(Body::SoilTest(test)) => ("soil test", test.date.parse().ok(), 0, ""),
        Some(Body::Operation(work)) if !work.planned => {
            ("operation", work.date.parse().ok(), OPERATION_DAYS, ", or mark it as planned")
        }
        Some(Body::Forecast(given)) if given.date.is_empty() => {
            ("forecast's first day", Forecast::new(given).ok().map(|forecast| forecast.issued_on), FORECAST_DAYS, "")
        }
        Some(Body::Forecast(given)) => ("forecast's issue", given.date.parse().ok(), 1, ""),
        _ => return Ok(()),
    };
    match date.filter(|date| *date > today(sent_ms) + days_ahead) {
        Some(date) => {
            let limit = if days_ahead > 1 { format!("more than {days_ahead} days ") } else { String::new() };
            Err(Invalid(format!("the {what} is dated {date}, which is {limit}in the future. Correct its date{advice}")))
        }
        None => Ok(()),
    }
}

pub fn check(event: &proto::Event, sent_ms: i64) -> Result<(), Invalid> {
    check_issue(event, sent_ms).and_then(|()| check_date(event, sent_ms))
}
