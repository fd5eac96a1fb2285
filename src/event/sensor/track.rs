//! One sensor through one day.

use std::ops::Range;

use super::clock::{Clock, DAY_S, HOUR_S};
use crate::model::numbers::Date;
use crate::model::weather::{Carried, LONGEST_SILENCE_DAYS};

/// A day depends on this many readings before it, and on no others.
pub const CONTEXT: usize = 2;
/// The share of a day without which a mean or an extreme is left out.
const LEAST_COVER: f64 = 0.8;
/// Readings that are this far apart are an observer's rounds, and stand for their day.
const ROUNDS_S: i64 = 6 * HOUR_S;
/// A count that goes up and comes back within this time is a fault, and no reset.
const LONGEST_SPIKE_S: i64 = 2 * HOUR_S;
/// After a longer silence over midnight, a day's total is taken to have been reset, even if it is higher.
const LONGEST_UNBROKEN_S: i64 = 2 * HOUR_S;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sample {
    pub seconds: i64,
    pub value: f64,
    pub is_calibrated: bool,
}

impl Sample {
    pub fn new(seconds: i64, value: f64) -> Sample {
        Sample { seconds, value, is_calibrated: false }
    }
}

/// How readings add up to a day.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tally {
    /// A state or a rate, which is averaged.
    Level,
    /// What came since the reading before.
    Amount,
    /// What has come since a reset, which is once a day.
    DayTotal,
    /// The same, for a reset that may come at any time or never.
    Counter,
}

pub struct Track<'a> {
    /// The day's, after up to [`CONTEXT`] earlier ones.
    samples: &'a [Sample],
    first: usize,
    day: Range<i64>,
}

impl<'a> Track<'a> {
    /// None if the day has no reading. `all` are in order.
    pub fn of(all: &'a [Sample], day: &Range<i64>) -> Option<Track<'a>> {
        let [from, to] = [day.start, day.end].map(|edge| all.partition_point(|sample| sample.seconds < edge));
        let first = from.min(CONTEXT);
        (to > from).then(|| Track { samples: &all[from - first..to], first, day: day.clone() })
    }

    /// The days on which there are any. `samples` are in order.
    pub fn dates(mut samples: &'a [Sample], clock: &'a Clock) -> impl Iterator<Item = Date> + 'a {
        std::iter::from_fn(move || {
            let date = clock.date(samples.first()?.seconds);
            let end = clock.day(date).end;
            samples = &samples[samples.partition_point(|sample| sample.seconds < end).max(1)..];
            Some(date)
        })
    }

    pub fn own(&self) -> &'a [Sample] {
        &self.samples[self.first..]
    }

    pub fn values(&self) -> impl Iterator<Item = f64> + 'a {
        self.own().iter().map(|sample| sample.value)
    }

    /// The usual time from one reading to the next.
    fn interval_s(&self) -> i64 {
        let gaps = self.samples.windows(2).map(|pair| pair[1].seconds - pair[0].seconds);
        let mut gaps: Vec<i64> = gaps.filter(|gap| *gap > 0).collect();
        gaps.sort_unstable();
        gaps.get(gaps.len().saturating_sub(1) / 2).copied().unwrap_or(0)
    }

    fn last_s(&self) -> i64 {
        self.samples[self.samples.len() - 1].seconds
    }

    pub fn share_of_day(&self, seconds: i64) -> f64 {
        (seconds - self.day.start) as f64 / (self.day.end - self.day.start) as f64
    }

    /// How much of the day had gone by at its last reading.
    pub fn elapsed_share(&self) -> f64 {
        self.share_of_day(self.last_s())
    }

    /// Whether its next reading is due on a later day.
    pub fn has_ended(&self) -> bool {
        self.last_s() + self.interval_s() >= self.day.end
    }

    /// The share of the day that it has measured, unless that is enough. A running total misses nothing before its last reading.
    pub fn short_cover(&self, tally: Tally) -> Option<f64> {
        let (count, interval_s) = (self.own().len() as i64, self.interval_s());
        let cover = match tally {
            Tally::DayTotal | Tally::Counter => self.share_of_day(self.last_s() + interval_s),
            _ if count == 1 => 0.0,
            _ if interval_s >= ROUNDS_S => 1.0,
            Tally::Level | Tally::Amount => self.share_of_day(self.day.start + count * interval_s),
        };
        (cover < LEAST_COVER).then_some(cover)
    }

    fn is_spike(&self, index: usize) -> bool {
        let Some([before, high, after]) = self.samples.get(index - 1..=index + 1) else { return false };
        let has_come_back = (before.value..0.5 * (before.value + high.value)).contains(&after.value);
        before.value > 0.0 && has_come_back && after.seconds - before.seconds <= LONGEST_SPIKE_S
    }

    /// What a counter's first reading brings from earlier days, of which it missed too much for them to count.
    pub fn carried(&self, tally: Tally) -> Option<Carried> {
        let silence_s = self.day.start - self.samples[self.first.checked_sub(1)?].seconds;
        let unmeasured = (silence_s - self.interval_s()) as f64 / DAY_S as f64;
        // The day of its last reading may have had 25 hours.
        let days = ((silence_s - HOUR_S - 1) / DAY_S).max((unmeasured - (1.0 - LEAST_COVER)).ceil() as i64);
        let amount = rounded(self.increments(tally).next()?.1);
        (tally == Tally::Counter && days > 0 && amount > 0.0)
            .then_some(Carried { amount, days: days.min(LONGEST_SILENCE_DAYS.into()) as i32 })
    }

    /// What came with each of the day's readings, and when.
    pub fn increments(&self, tally: Tally) -> impl Iterator<Item = (i64, f64)> {
        let increment = move |index: usize| {
            let (now, earlier) = (self.samples[index], &self.samples[..index]);
            let amount = match (tally, earlier) {
                (Tally::Level | Tally::Amount, _) | (Tally::DayTotal, []) => now.value,
                (Tally::Counter, []) => 0.0,
                (Tally::Counter, _) if self.is_spike(index) => 0.0,
                (Tally::Counter, [.., before, _]) if self.is_spike(index - 1) => now.value - before.value,
                (Tally::DayTotal, [.., last]) if index == self.first => {
                    let was_reset = now.value < last.value || now.seconds - last.seconds > LONGEST_UNBROKEN_S;
                    if was_reset { now.value } else { now.value - last.value }
                }
                (_, [.., last]) if now.value < 0.5 * last.value => now.value,
                // A weighing gauge wavers, and a counter that loses power may read nothing once.
                (_, [.., before, last])
                    if (last.value..=now.value).contains(&before.value)
                        && (tally == Tally::Counter || last.value >= 0.5 * before.value) =>
                {
                    now.value - before.value
                }
                (_, [.., last]) => (now.value - last.value).max(0.0),
            };
            (now.seconds, amount)
        };
        (self.first..self.samples.len()).map(increment)
    }

    pub fn total(&self, tally: Tally) -> f64 {
        rounded(self.increments(tally).map(|(_, amount)| amount).sum())
    }

    pub fn mean(&self) -> f64 {
        rounded(self.values().sum::<f64>() / self.own().len() as f64)
    }
}

/// To a millionth, which spares users a 0.6000000000000001.
pub fn rounded(value: f64) -> f64 {
    (1e6 * value).round() / 1e6 + 0.0
}
