//! Rows to days. Rows that are more frequent than daily go the way of a sensor's readings.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::choice::Chosen;
use crate::event::proto;
use crate::event::sensor::weather::{Channel, carry, whole_day};
use crate::event::sensor::{Clock, DAY_S, Sample, Tally, Track};
use crate::event::variable::Variable;
use crate::farm::sheet::dates::{Moment, Timeline};
use crate::model::numbers::Date;

/// One row, in lysim's units, with a value for each chosen column.
pub struct Reading {
    pub line: usize,
    pub moment: Moment,
    pub values: Vec<Option<f64>>,
}

/// With the line of its first row.
pub type Day = (usize, Date, proto::Weather);

/// How many rows a whole day has, if it is more than one.
pub fn readings_in_a_day(readings: &[Reading]) -> Option<usize> {
    let mut minutes = BTreeMap::<Date, BTreeSet<u32>>::new();
    for reading in readings {
        minutes.entry(reading.moment.date).or_default().extend(reading.moment.minute);
    }
    let mut counts: Vec<usize> = minutes.values().map(BTreeSet::len).collect();
    counts.sort_unstable();
    counts.get(counts.len() / 2).copied().filter(|count| *count > 1)
}

pub fn of_daily_rows(readings: &[Reading], columns: &[Chosen]) -> Vec<Day> {
    let mut days: Vec<Day> =
        readings.iter().map(|row| (row.line, row.moment.date, proto::Weather::default())).collect();
    let utc = Clock::default();
    for (index, column) in columns.iter().enumerate() {
        let counted = |row: &Reading| Some(Sample::new(utc.day(row.moment.date).start, row.values[index]?));
        let mut counts: Vec<Sample> = readings.iter().filter(|_| column.is_counter()).filter_map(counted).collect();
        counts.sort_by_key(|count| count.seconds);
        for ((_, date, day), row) in days.iter_mut().zip(readings) {
            column.variable.set(day, row.values[index]);
            if let Some(track) = Track::of(&counts, &utc.day(*date)) {
                day.rain_mm = Some(track.total(Tally::Counter));
                carry(day, track.carried(Tally::Counter));
            }
        }
    }
    days
}

impl Chosen {
    fn is_counter(&self) -> bool {
        self.running == Some(Tally::Counter)
    }

    fn tally(&self) -> Tally {
        let is_amount =
            matches!(self.variable, Variable::Rain | Variable::Et0 | Variable::Sunshine | Variable::Radiation)
                && self.unit.name != "wm2"
                || matches!(self.unit.name, "km" | "miles");
        self.running.unwrap_or(if is_amount { Tally::Amount } else { Tally::Level })
    }
}

/// With no `clock`, each row stays on the date that it gives.
pub fn of_frequent_rows(readings: &[Reading], columns: &[Chosen], clock: Option<&Clock>) -> Vec<Day> {
    let mut timeline = Timeline::new(clock.cloned().unwrap_or_default());
    let mut rows: Vec<(i64, &Reading)> = Vec::with_capacity(readings.len());
    for row in readings {
        if rows.last().is_none_or(|(_, last)| last.moment != row.moment || last.values != row.values) {
            rows.push((timeline.seconds(row.moment), row));
        }
    }
    rows.sort_by_key(|(seconds, _)| *seconds);
    rows.dedup_by(|(a_seconds, a), (b_seconds, b)| a_seconds == b_seconds && a.values == b.values);
    let channel = |(index, column): (usize, &Chosen)| Channel {
        variable: column.variable,
        tally: column.tally(),
        samples: rows.iter().filter_map(|(seconds, row)| Some(Sample::new(*seconds, row.values[index]?))).collect(),
    };
    let channels: Vec<Channel<'_>> = columns.iter().enumerate().map(channel).collect();
    let date = |(seconds, row): &(i64, &Reading)| clock.map_or(row.moment.date, |clock| clock.date(*seconds));
    let day = |own: &[(i64, &Reading)]| {
        let (date, (first, last)) = (date(&own[0]), (own[0].1, own[own.len() - 1].1));
        let times = clock.map_or_else(|| as_written(first.moment, last.moment), |clock| clock.day(date));
        (first.line, date, whole_day(&channels, &times))
    };
    rows.chunk_by(|a, b| date(a) == date(b)).map(day).collect()
}

/// From midnight by the offset of the day's first row, to midnight by that of its last.
fn as_written(first: Moment, last: Moment) -> Range<i64> {
    let midnight = |date: Date, moment: Moment| i64::from(date.0) * DAY_S - i64::from(moment.offset_s.unwrap_or(0));
    midnight(first.date, first)..midnight(first.date + 1, last)
}
