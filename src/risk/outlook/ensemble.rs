//! The weather that may come: a forecast, continued with the station's own past years.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::event::forecast::Forecast;
use crate::event::settings::Lookahead;
use crate::model::numbers::Date;
use crate::model::weather::series::Series;
use crate::model::weather::{Observation, Station, Weather, WeatherParameters};

/// A crop is fed for no longer, and what it leaves is followed for this long after.
pub const LONGEST_SEASON_DAYS: i32 = 365;
pub const AFTER_HARVEST_DAYS: i32 = 183;
/// With no past year, a season is made of the coming days over and over, if there are this many, for no longer than this.
const REPEATED_DAYS: (usize, i32) = (5, 150);
/// Those days have a shower this often, which makes up this share of the reference evapotranspiration.
const SHOWERS: (i32, f64) = (5, 0.6);
/// These bound the work of advice, which tries many schedules and many rates.
const SAMPLED_MEMBERS: usize = 8;
const SEASON_MEMBERS: usize = 4;
const DAYS_IN_A_YEAR: i32 = 365;
/// A past year with more filled days than this would pass for a dry one.
const MOST_FILLED_SHARE: f64 = 0.2;

/// One course that the weather may take.
pub type Member = Arc<[Weather]>;

#[derive(Debug, Default)]
pub struct Ensemble {
    /// Each starts on the same day, and all are equally long.
    pub members: Vec<Member>,
    /// How many of them differ within the outlook's own days.
    pub distinct: usize,
    /// A few of them, from the driest to the wettest.
    pub sample: Vec<Member>,
    /// Fewer still, continued with the latest years for the rest of a season and beyond. Only advice needs them.
    pub seasons: Vec<Member>,
    /// Whether past years gave those.
    pub knows_the_seasons: bool,
    pub forecast_days: usize,
    pub past_years: usize,
    pub forecast_issued_on: Option<Date>,
}

/// Enough to follow the last plan of the outlook for as long again.
fn length(settings: &Lookahead) -> i32 {
    2 * settings.days as i32
}

/// At most `count` members, evenly spread by their rain in the first `days`.
fn spread(members: &[Member], days: usize, count: usize) -> Vec<Member> {
    let rain_mm = |member: &[Weather]| member.iter().take(days).map(|day| day.rain_mm).sum::<f64>();
    let mut by_rain: Vec<&Member> = members.iter().collect();
    by_rain.sort_by(|a, b| rain_mm(a).total_cmp(&rain_mm(b)));
    let count = count.min(members.len());
    (0..count).map(|place| by_rain[(2 * place + 1) * members.len() / (2 * count)].clone()).collect()
}

/// Returns whether past years had nearly every day.
fn continued(members: &[Member], series: &Series, first: Date, settings: &Lookahead) -> (Vec<Member>, bool) {
    let (days, reached) = (settings.days as usize, members.first().map_or(0, |member| member.len()));
    let starts: Vec<Date> = anniversaries(first, settings).take(SEASON_MEMBERS).collect();
    let recorded = |year: usize, day: i32| {
        let on = |start: &Date| series.from(*start + day % DAYS_IN_A_YEAR).0.first();
        starts.iter().cycle().skip(year + (day / DAYS_IN_A_YEAR) as usize).take(starts.len()).find_map(on)
    };
    let lacking = (0..DAYS_IN_A_YEAR).filter(|day| reached == 0 || recorded(0, *day).is_none()).count();
    let knows_the_seasons = lacking as f64 <= MOST_FILLED_SHARE * f64::from(DAYS_IN_A_YEAR);
    if reached < REPEATED_DAYS.0 {
        return (Vec::new(), false);
    }
    let length = if knows_the_seasons { LONGEST_SEASON_DAYS + AFTER_HARVEST_DAYS } else { REPEATED_DAYS.1 };
    let season = |(year, own): (usize, Member)| {
        let mean_et0_mm = own.iter().map(|day| day.et0_mm).sum::<f64>() / reached as f64;
        let day = |day: i32| {
            let (index, day_of_season) =
                (day as usize, (own[0].day_of_season + f64::from(day)) % f64::from(DAYS_IN_A_YEAR));
            let known = own.get(index).filter(|_| index < days).or_else(|| recorded(year, day));
            let repeated = own[index % reached];
            // One storm, or one dry spell, would otherwise come again and again.
            let rain_mm = if day % SHOWERS.0 == 0 { SHOWERS.1 * f64::from(SHOWERS.0) * mean_et0_mm } else { 0.0 };
            Weather { date: first + day, day_of_season, ..known.copied().unwrap_or(Weather { rain_mm, ..repeated }) }
        };
        (0..length).map(day).collect()
    };
    (spread(members, days, SEASON_MEMBERS).into_iter().enumerate().map(season).collect(), knows_the_seasons)
}

/// The same day of the year as `first`, in each earlier year.
fn anniversaries(first: Date, settings: &Lookahead) -> impl Iterator<Item = Date> {
    (1..=settings.past_years as i32).map(move |years| first.years_before(years))
}

impl Ensemble {
    /// The first and last day of each stretch of the station's record that an ensemble from `first` needs.
    pub fn stretches(first: Date, settings: &Lookahead) -> impl Iterator<Item = (Date, Date)> {
        let (margin, length) = (Series::LOOK_BACK_DAYS, length(settings));
        let whole_years = if settings.advises { SEASON_MEMBERS } else { 0 };
        let days = move |year: usize| if year < whole_years { DAYS_IN_A_YEAR } else { length };
        anniversaries(first, settings)
            .enumerate()
            .map(move |(year, start)| (start - margin, start + days(year) + margin))
    }

    /// `so_far` is what has been measured of days that are not over.
    pub fn new(
        first: Date,
        forecast: Option<&Forecast>,
        so_far: &BTreeMap<Date, Observation>,
        record: &BTreeMap<Date, Observation>,
        station: &Station,
        params: &WeatherParameters,
        settings: &Lookahead,
    ) -> Ensemble {
        let (series, length) = (Series::new(record, station, params), length(settings));
        let is_measured = |days: &&[Weather]| {
            let filled = days.iter().filter(|day| record.get(&day.date).is_none_or(|seen| seen.rain_mm.is_none()));
            filled.count() as f64 <= MOST_FILLED_SHARE * days.len() as f64
        };
        let years: Vec<&[Weather]> = anniversaries(first, settings)
            .filter_map(|start| series.from(start).0.get(..length as usize))
            .filter(is_measured)
            .collect();
        let dates = || first.through(first + length - 1);
        let issue = forecast.map_or(&[][..], |forecast| &forecast.members);
        let is_forecast = |date: &Date| !issue.is_empty() && issue.iter().all(|member| member.contains_key(date));
        let forecast_days = dates().take(settings.days as usize).filter(is_forecast).count();
        let runs = if forecast_days > 0 { issue } else { &[] };

        // A whole number of rounds, so that every run of the forecast has the same weight.
        let count = years.len().max(1).next_multiple_of(runs.len().max(1));
        let complete =
            |date: Date, seen: &Observation| Some(Weather::complete(date, seen.temperatures()?, seen, station, params));
        let member = |index: usize| {
            let run = index.checked_rem(runs.len()).map(|run| &runs[run]);
            let year = index.checked_rem(years.len()).map(|year| years[year]);
            let day = |date: Date| {
                let measured = so_far.get(&date).copied().unwrap_or_default();
                let day = match (run.filter(|_| is_forecast(&date)).and_then(|run| run.get(&date)), year) {
                    (Some(expected), _) => complete(date, expected)?,
                    (None, Some(year)) => Weather { date, ..year[(date - first) as usize] },
                    (None, None) => complete(date, &measured)?,
                };
                // A daily forecast does not say when its rain comes, so a dry morning takes none of it away.
                let is_expected = year.is_some() || is_forecast(&date);
                let rest_mm =
                    measured.rain_cover.filter(|_| is_expected).map_or(0.0, |over| (1.0 - over) * day.rain_mm);
                let fallen_mm = params.rain_factor * measured.rain_mm.unwrap_or(0.0);
                Some(Weather { rain_mm: day.rain_mm.max(fallen_mm + rest_mm), ..day })
            };
            dates().map_while(day).collect::<Member>()
        };
        let members: Vec<Member> = (0..count).map(member).filter(|days| !days.is_empty()).collect();
        let reached = members.first().map_or(0, |member| member.len());
        let (seasons, knows_the_seasons) =
            if settings.advises { continued(&members, &series, first, settings) } else { Default::default() };
        Ensemble {
            sample: spread(&members, settings.days as usize, SAMPLED_MEMBERS),
            seasons,
            knows_the_seasons,
            distinct: if forecast_days == settings.days as usize { runs.len() } else { members.len() },
            forecast_days: dates().take(reached.min(settings.days as usize)).filter(is_forecast).count(),
            past_years: years.len(),
            forecast_issued_on: forecast.map(|forecast| forecast.issued_on),
            members,
        }
    }

    pub fn days(&self) -> usize {
        self.members.first().map_or(0, |member| member.len())
    }

    /// What an outlook of this many days rests on.
    pub fn basis(&self, days: usize) -> String {
        let (forecast, years) = (self.forecast_days, self.past_years);
        let past = match years {
            0 => "what has been measured so far".to_owned(),
            1 => "1 past year".to_owned(),
            _ => format!("{years} past years"),
        };
        match forecast {
            0 if days == 1 => format!("1 day from {past}, with no forecast"),
            0 => format!("{days} days from {past}, with no forecast"),
            _ if forecast < days => format!("{days} days: {forecast} forecast, and the rest from {past}"),
            _ if self.distinct == 1 => {
                format!("{days} days from a single forecast, so its weather is taken as certain")
            }
            _ => format!("{days} days from a forecast of {} members", self.distinct),
        }
    }
}
