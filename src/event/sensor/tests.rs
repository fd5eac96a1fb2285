use super::weather::{Channel, of_sensors};
use super::*;
use crate::testing::date;

fn seconds(time: &str) -> i64 {
    time.parse::<jiff::Timestamp>().unwrap().as_second()
}

/// Every hour from the start of 1 May 2026 in UTC.
fn hourly(values: impl IntoIterator<Item = f64>) -> Vec<Sample> {
    let start = seconds("2026-05-01T00:00Z");
    values.into_iter().zip(0..).map(|(value, hour)| Sample::new(start + hour * HOUR_S, value)).collect()
}

fn day_of(sensors: &[(Quantity, &[Sample])], day: &str) -> Option<proto::Weather> {
    let sensor = |quantity| Sensor { quantity, depth_mm: 0, name: String::new() };
    let channels: Vec<_> =
        sensors.iter().filter_map(|(quantity, samples)| Channel::of(&sensor(*quantity), samples)).collect();
    of_sensors((Named::Station, "mast"), &channels, &Clock::default(), date(day))
}

fn totals(tally: Tally, samples: &[Sample]) -> Vec<f64> {
    let clock = Clock::default();
    Track::dates(samples, &clock).map(|date| Track::of(samples, &clock.day(date)).unwrap().total(tally)).collect()
}

#[test]
fn a_counter_may_reset_drop_out_and_waver() {
    for (counts, rain_mm) in [
        (vec![512.0, 512.0, 515.5, 520.0], 8.0),
        (vec![215.0, 409.5, 215.0, 216.0], 1.0),
        (vec![215.0, 65535.0, 216.0], 1.0),
        (vec![6550.0, 6553.0, 1.0, 2.5], 5.5),
        (vec![40.0, 41.0, 0.0, 41.0, 43.0], 3.0),
        (vec![100.2, 100.1, 100.2, 100.1, 101.2], 1.0),
    ] {
        assert_eq!(totals(Tally::Counter, &hourly(counts.clone())), [rain_mm], "{counts:?}");
    }
}

#[test]
fn a_days_total_may_be_reset_at_midnight_just_after_it_or_in_the_morning() {
    // 2 mm fall at 05:00 and at 20:00 on each of two days.
    for reset_hour in [0, 1, 9] {
        let total = (0..48).scan(0.0, |total, hour| {
            *total = if hour % 24 == reset_hour { 0.0 } else { *total }
                + if [5, 20].contains(&(hour % 24)) { 2.0 } else { 0.0 };
            Some(*total)
        });
        assert_eq!(totals(Tally::DayTotal, &hourly(total)), [4.0, 4.0], "{reset_hour}");
    }
    let across_an_outage =
        [Sample::new(seconds("2026-05-01T20:00Z"), 5.0), Sample::new(seconds("2026-05-02T08:00Z"), 7.0)];
    assert_eq!(totals(Tally::DayTotal, &across_an_outage), [5.0, 7.0]);
}

#[test]
fn days_follow_changes_of_the_clock() {
    let hours = |zone: &str, day: &str| {
        let times = Clock::named(zone).unwrap().unwrap().day(date(day));
        (times.end - times.start) as f64 / 3600.0
    };
    assert_eq!([hours("Europe/Lisbon", "2026-03-29"), hours("Europe/Lisbon", "2026-10-25")], [23.0, 25.0]);
    // Its clocks skip midnight itself.
    assert_eq!([hours("America/Santiago", "2024-09-07"), hours("America/Santiago", "2024-09-08")], [24.0, 23.0]);
    for zone in ["Pacific/Auckland", "UTC+12", "+12:00"] {
        assert_eq!(Clock::named(zone).unwrap().unwrap().date(seconds("2026-05-01T12:00Z")), date("2026-05-02"));
    }
    assert!(Clock::named("Auckland").unwrap_err().0.contains("such as Pacific/Auckland"));
}

#[test]
fn a_day_is_over_when_its_last_sensor_has_ended_or_any_has_gone_on() {
    let (air, rain) = (hourly((0..25).map(f64::from)), hourly([1.0; 25]));
    let finished = |air: &[Sample], rain: &[Sample]| {
        day_of(&[(Quantity::Temperature, air), (Quantity::Rain, rain)], "2026-05-01").unwrap().finished.unwrap()
    };
    assert_eq!(
        [finished(&air[..24], &rain[..23]), finished(&air[..24], &rain[..24]), finished(&air, &rain[..5])],
        [false, true, true]
    );
}

#[test]
fn an_outage_loses_the_means_and_keeps_the_rain_and_two_gauges_are_not_added() {
    let (mut air, mut rain) = (hourly([12.0; 25]), hourly([2.0; 25]));
    let whole = rain.clone();
    air.drain(6..12);
    rain.drain(6..12);
    let day = day_of(&[(Quantity::Temperature, &air), (Quantity::Rain, &rain)], "2026-05-01").unwrap();
    assert_eq!((day.tmin_c, day.rain_mm, day.rain_cover), (None, Some(36.0), Some(0.75)));
    let day = day_of(&[(Quantity::Rain, &rain), (Quantity::Rain, &whole)], "2026-05-01").unwrap();
    assert_eq!((day.rain_mm, day.rain_cover), (Some(48.0), None));
}

#[test]
fn a_day_that_is_not_over_changes_seldom() {
    let start = seconds("2026-05-01T00:00Z");
    let every_ten_minutes = |value: &dyn Fn(f64) -> f64| -> Vec<Sample> {
        (0..143).map(|step| Sample::new(start + 600 * step, value(step as f64))).collect()
    };
    let air = every_ten_minutes(&|step| 10.0 + 0.1 * step);
    let versions = |rain: Vec<Sample>| {
        let so_far =
            |count| day_of(&[(Quantity::Temperature, &air[..count]), (Quantity::Rain, &rain[..count])], "2026-05-01");
        let mut days: Vec<_> = (1..=143).filter_map(so_far).collect();
        days.dedup();
        days.len()
    };
    assert_eq!(versions(every_ten_minutes(&|_| 0.0)), 0);
    // 20 mm from 07:00 are fifteen steps, and two more quarters of the day go by.
    assert_eq!(versions(every_ten_minutes(&|step| if (42.0..82.0).contains(&step) { 0.5 } else { 0.0 })), 17);
}
