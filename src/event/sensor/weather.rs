//! Readings to a day's weather. Rows of a file and events from sensors both come through here.

use std::borrow::Cow;
use std::ops::Range;

use super::Clock;
use super::track::{Sample, Tally, Track, rounded};
use super::{Quantity, Sensor};
use crate::event::Named;
use crate::event::proto;
use crate::event::variable::{DAILY, Variable};
use crate::event::weather::{Basis, names};
use crate::model::numbers::Date;
use crate::model::numbers::units::{MJ_M2_D_PER_W_M2, to_twelve_digits};
use crate::model::weather::Carried;

/// Each change to a station's day goes to every partition, so a day that is not over moves in steps.
const FINE_RAIN_MM: f64 = 10.0;
const COARSE_STEP_MM: f64 = 2.0;
const PARTS_OF_A_DAY: f64 = 4.0;
/// Of one station or field. It bounds the work that a reading causes.
pub const MOST_SENSORS: usize = 32;

/// One sensor's readings or one column of a file, in order and in the units of a day's weather.
pub struct Channel<'a> {
    pub variable: Variable,
    pub tally: Tally,
    pub samples: Cow<'a, [Sample]>,
}

impl<'a> Channel<'a> {
    /// None if the sensor measures no weather.
    pub fn of(sensor: &Sensor, samples: &'a [Sample]) -> Option<Channel<'a>> {
        let as_energy =
            |sample: &Sample| Sample { value: to_twelve_digits(sample.value * MJ_M2_D_PER_W_M2), ..*sample };
        let samples = if sensor.quantity == Quantity::Radiation {
            samples.iter().map(as_energy).collect()
        } else {
            samples.into()
        };
        Some(Channel { variable: sensor.quantity.variable()?, tally: sensor.quantity.tally(), samples })
    }
}

fn tracks<'a>(
    channels: &'a [Channel<'_>],
    variable: Variable,
    day: &'a Range<i64>,
) -> impl Iterator<Item = (Track<'a>, Tally)> {
    let own = channels.iter().filter(move |channel| channel.variable == variable);
    own.filter_map(|channel| Some((Track::of(&channel.samples, day)?, channel.tally)))
}

/// Two gauges are never added. The first that measured the whole day counts, or else the one that caught most.
fn gauge<'a>(channels: &'a [Channel<'_>], day: &'a Range<i64>) -> Option<(Track<'a>, Tally)> {
    let gauges = || tracks(channels, Variable::Rain, day);
    let wettest = || gauges().max_by(|(a, a_tally), (b, b_tally)| a.total(*a_tally).total_cmp(&b.total(*b_tally)));
    gauges().find(|(track, tally)| track.short_cover(*tally).is_none()).or_else(wettest)
}

pub fn carry(weather: &mut proto::Weather, carried: Option<Carried>) {
    weather.rain_carried_mm = carried.zip(weather.rain_mm).map(|(carried, rain_mm)| carried.amount.min(rain_mm));
    weather.rain_carried_days = carried.map_or(0, |carried| carried.days as u32);
}

/// Amounts are summed, extremes taken and the rest averaged. Rain that was caught is kept, however much of the day is missing.
pub fn whole_day(channels: &[Channel<'_>], day: &Range<i64>) -> proto::Weather {
    let mut weather = proto::Weather::default();
    for variable in DAILY.into_iter().filter(|variable| *variable != Variable::Rain) {
        let stand_in = match variable {
            Variable::Tmin | Variable::Tmax => Variable::Temperature,
            Variable::RhMin | Variable::RhMax => Variable::RhMean,
            other => other,
        };
        let mut candidates = tracks(channels, variable, day).chain(tracks(channels, stand_in, day));
        let Some((track, tally)) = candidates.find(|(track, tally)| track.short_cover(*tally).is_none()) else {
            continue;
        };
        let value = match (variable, tally) {
            (Variable::Tmin | Variable::RhMin, _) => track.values().reduce(f64::min),
            (Variable::Tmax | Variable::RhMax, _) => track.values().reduce(f64::max),
            (_, Tally::Level) => Some(track.mean()),
            _ => Some(track.total(tally)),
        };
        variable.set(&mut weather, value);
    }
    if let Some((track, tally)) = gauge(channels, day) {
        let (rain_mm, cover) = (track.total(tally), track.short_cover(tally));
        if cover.is_none() || rain_mm > 0.0 {
            (weather.rain_mm, weather.rain_cover) = (Some(rain_mm), cover.map(rounded));
            carry(&mut weather, track.carried(tally));
        }
    }
    weather
}

/// The rain so far in steps, and the temperatures up to its last step. Until it rains, the forecast says all.
fn day_so_far(channels: &[Channel<'_>], day: &Range<i64>) -> Option<proto::Weather> {
    let (track, tally) = gauge(channels, day)?;
    let fallen_mm = track.total(tally);
    let step_mm = if fallen_mm < FINE_RAIN_MM { 1.0 } else { COARSE_STEP_MM };
    let rain_mm = Some((fallen_mm / step_mm).floor() * step_mm).filter(|mm| *mm > 0.0)?;
    let mut sum_mm = 0.0;
    let (reached_s, _) = track.increments(tally).find(|(_, mm)| {
        sum_mm += mm;
        rounded(sum_mm) >= rain_mm
    })?;
    let air = tracks(channels, Variable::Temperature, day).next().map_or(&[][..], |(air, _)| air.own());
    let celsius = || air.iter().take(air.partition_point(|at| at.seconds <= reached_s).max(1)).map(|at| at.value);
    let mut weather = proto::Weather {
        rain_mm: Some(rain_mm),
        rain_cover: Some((PARTS_OF_A_DAY * track.elapsed_share()).floor() / PARTS_OF_A_DAY),
        tmin_c: celsius().reduce(f64::min).map(f64::floor),
        tmax_c: celsius().reduce(f64::max).map(f64::ceil),
        ..proto::Weather::default()
    };
    carry(&mut weather, track.carried(tally));
    Some(weather)
}

/// What a station's or a field's sensors say of a day, if anything.
///
/// It is over once each sensor that reported in it has come to its end, or any has reported on a later day.
pub fn of_sensors(
    (kind, place): (Named, &str),
    channels: &[Channel<'_>],
    clock: &Clock,
    date: Date,
) -> Option<proto::Weather> {
    let day = clock.day(date);
    let is_past = |channel: &Channel<'_>| channel.samples.last().is_some_and(|last| last.seconds >= day.end);
    let is_finished = channels.iter().any(is_past)
        || channels.iter().filter_map(|channel| Track::of(&channel.samples, &day)).all(|track| track.has_ended());
    let mut weather = if is_finished { whole_day(channels, &day) } else { day_so_far(channels, &day)? };
    for variable in DAILY {
        let possible = variable.of(&weather).filter(|value| variable.check(*value).is_ok());
        variable.set(&mut weather, possible);
    }
    weather.rain_carried_mm.take_if(|_| weather.rain_mm.is_none());
    let (station, field) = names(kind, place);
    DAILY.iter().any(|variable| variable.of(&weather).is_some()).then(|| proto::Weather {
        station,
        field,
        date: date.to_string(),
        finished: Some(is_finished),
        origin: Basis::READINGS.to_owned(),
        ..weather
    })
}
