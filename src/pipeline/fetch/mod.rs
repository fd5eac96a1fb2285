//! Weather for a location, from a service to a folder. Only what is new, or may have been revised, is asked for.

mod budget;
mod client;
mod nasa_power;
mod open_meteo;
pub mod service;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::PathBuf;

use anyhow::{Context, Result};
use tokio_util::sync::CancellationToken;

use client::{Client, Failure};

use super::config::Fetch;
use super::telemetry::now_s;
use crate::event::location::{Cell, Service};
use crate::event::proto::{self, event::Body};
use crate::event::sensor::{Clock, DAY_S, HOUR_S};
use crate::event::variable::Variable;
use crate::farm::Farm;
use crate::farm::fetched::{Fetched, Progress};
use crate::farm::weather::Record;
use crate::model::numbers::Date;

/// Ten years cost Open-Meteo's free service a quarter of a minute's calls.
const MOST_DAYS_AT_ONCE: i32 = 3653;
/// Before the same day of the earliest year, for an outlook's gaps to be filled.
const MARGIN_DAYS: i32 = 31;
/// After a failure that may pass, and after a refusal.
const RETRY_S: i64 = 300;
const REFUSED_RETRY_S: i64 = HOUR_S;

/// Each cell, with the earliest start of its fields.
pub type Wanted = BTreeMap<Cell, Date>;

pub fn wanted_by(farm: &Farm) -> Wanted {
    let mut starts = BTreeMap::<&str, Date>::new();
    for field in farm.fields.iter().map(|field| &field.definition) {
        let start = starts.entry(&field.station).or_insert(Date::MAX);
        *start = field.start.parse().unwrap_or(Date::MAX).min(*start);
    }
    let mut wanted = Wanted::new();
    for event in &farm.shared {
        if let Some(Body::Station(station)) = &event.body
            && let Ok(Some(cell)) = Cell::of_station(station)
        {
            let first = wanted.entry(cell).or_insert(Date::MAX);
            *first = starts.get(station.name.as_str()).copied().unwrap_or(Date::MAX).min(*first);
        }
    }
    wanted
}

/// What a service sent, in lysim's units.
#[derive(Default)]
struct Reply {
    record: Record,
    elevation_m: Option<f64>,
    time_zone: String,
}

impl Reply {
    /// A value that cannot be is left out, to be estimated.
    fn add(&mut self, member: Option<String>, date: Date, variable: Variable, value: f64) {
        if variable.check(value).is_err() {
            return;
        }
        let day = self
            .record
            .days
            .entry((member, date))
            .or_insert_with(|| proto::Weather { date: date.to_string(), ..Default::default() });
        variable.set(day, Some(value));
        if day.tmin_c.zip(day.tmax_c).is_some_and(|(least, most)| least > most) {
            (day.tmin_c, day.tmax_c) = (None, None);
        }
    }
}

fn is_whole(day: &proto::Weather) -> bool {
    day.tmin_c.and(day.tmax_c).and(day.rain_mm).is_some()
}

/// What came of one cell.
#[derive(Debug, Default)]
pub struct Outcome {
    pub requests: usize,
    /// Days that are new or revised.
    pub days: usize,
    /// Why it is not up to date. What came before that is kept.
    pub problem: Option<String>,
    pub warning: Option<String>,
}

pub struct Fetcher {
    settings: Fetch,
    pub folder: PathBuf,
    client: Client,
    /// For each cell that has been seen: its progress, and the time before which it is left alone.
    known: BTreeMap<Cell, (Progress, i64)>,
}

impl Fetcher {
    pub fn new(settings: &Fetch, folder: PathBuf, stop: CancellationToken) -> Result<Fetcher> {
        let client = Client::new(settings, folder.clone(), stop)?;
        Ok(Fetcher { settings: settings.clone(), folder, client, known: BTreeMap::new() })
    }

    pub fn has_seen(&self, cell: &Cell) -> bool {
        self.known.contains_key(cell)
    }

    /// Brings a cell's files up to date, from `start` on. None if they are known to be, or it is too soon to try again.
    pub fn refresh(&mut self, cell: &Cell, start: Date) -> Result<Option<(Fetched, Outcome)>> {
        let is_due = |progress| Needs::new(cell, progress, start, &self.settings).are_any();
        if self.known.get(cell).is_some_and(|(progress, not_before)| now_s() < *not_before || !is_due(progress)) {
            return Ok(None);
        }
        let cannot_write = || format!("cannot write to {}", self.folder.display());
        fs::create_dir_all(&self.folder).with_context(cannot_write)?;
        // A service takes one request at a time, and two copies would ask for the same days.
        let claim = File::create(self.folder.join(".lock")).with_context(cannot_write)?;
        claim.lock().ok();
        let fetched = Fetched::read(&self.folder, cell).unwrap_or_default();
        let mut job = Job {
            cell,
            start,
            settings: &self.settings,
            client: &mut self.client,
            fetched,
            outcome: Outcome::default(),
        };
        let failure = job.run().err();
        let Job { fetched, mut outcome, .. } = job;
        if outcome.requests > 0 {
            fetched.write(&self.folder, cell).with_context(cannot_write)?;
        }
        let not_before = match &failure {
            Some(Failure::Limited { until_s, .. }) => *until_s,
            Some(Failure::Refused(_)) => now_s() + REFUSED_RETRY_S,
            Some(Failure::Passing(_)) => now_s() + RETRY_S,
            None if outcome.warning.is_some() => now_s() + RETRY_S,
            None => 0,
        };
        outcome.problem = failure.map(|failure| failure.to_string());
        self.known.insert(cell.clone(), (fetched.progress.clone(), not_before));
        Ok(Some((fetched, outcome)))
    }
}

/// What a cell lacks now.
struct Needs {
    today: Date,
    first: Date,
    /// Later days may still be revised.
    last_settled: Date,
    earlier_days: bool,
    recent_days: bool,
    forecast: bool,
}

impl Needs {
    fn new(cell: &Cell, progress: &Progress, start: Date, settings: &Fetch) -> Needs {
        let clock = Clock::known(&progress.time_zone).unwrap_or(Clock::by_the_sun(cell.longitude_deg()));
        let (now_s, is_open_meteo) = (now_s(), cell.service == Service::OpenMeteo);
        let (earliest, unsettled_days, refresh_s) = if is_open_meteo {
            (open_meteo::FIRST_DAY, open_meteo::UNSETTLED_DAYS, 60 * settings.refresh_minutes as i64)
        } else {
            (nasa_power::FIRST_DAY, nasa_power::UNSETTLED_DAYS, DAY_S)
        };
        let today = clock.date(now_s);
        let is_stale = |asked_s: i64| !(0..refresh_s).contains(&(now_s - asked_s)) || clock.date(asked_s) < today;
        let last_settled = today - unsettled_days - 1;
        let first =
            start.min(today.years_before(settings.past_years as i32) - MARGIN_DAYS).min(last_settled).max(earliest);
        Needs {
            today,
            first,
            last_settled,
            earlier_days: progress.settled().is_none_or(|(from, _)| first < from),
            recent_days: is_stale(progress.recent_at),
            forecast: is_open_meteo && is_stale(progress.forecast_at),
        }
    }

    fn are_any(&self) -> bool {
        self.earlier_days || self.recent_days || self.forecast
    }
}

struct Job<'a> {
    cell: &'a Cell,
    start: Date,
    settings: &'a Fetch,
    client: &'a mut Client,
    fetched: Fetched,
    outcome: Outcome,
}

impl Job<'_> {
    fn needs(&self) -> Needs {
        Needs::new(self.cell, &self.fetched.progress, self.start, self.settings)
    }

    fn run(&mut self) -> Result<(), Failure> {
        while let Needs { first, last_settled, earlier_days: true, .. } = self.needs() {
            let settled = self.fetched.progress.settled();
            let to = settled.map_or(last_settled, |(from, _)| from - 1);
            let from = first.max(to - (MOST_DAYS_AT_ONCE - 1));
            let last_whole = self.history(from, to)?;
            let through = settled.map(|(_, through)| through).or(last_whole);
            let through =
                through.ok_or_else(|| Failure::Refused("it has no temperatures and rain for this place".into()))?;
            self.fetched.progress.settle(from, through);
        }
        let single_forecast = if self.needs().recent_days { self.recent_days()? } else { Record::default() };
        if self.needs().forecast { self.forecast(single_forecast) } else { Ok(()) }
    }

    /// Returns the last whole day that came.
    fn history(&mut self, from: Date, to: Date) -> Result<Option<Date>, Failure> {
        let reply = match self.cell.service {
            Service::OpenMeteo => open_meteo::history(self.client, self.settings, self.cell, from, to),
            Service::NasaPower => nasa_power::history(self.client, self.settings, self.cell, from, to),
        };
        let days = self.heed(reply?);
        Ok(self.keep(&days, from, to))
    }

    fn heed(&mut self, reply: Reply) -> Record {
        self.outcome.requests += 1;
        let progress = &mut self.fetched.progress;
        progress.elevation_m = progress.elevation_m.or(reply.elevation_m.filter(|m| (-500.0..=6000.0).contains(m)));
        if progress.time_zone.is_empty() && Clock::named(&reply.time_zone).is_ok() {
            progress.time_zone = reply.time_zone;
        }
        reply.record
    }

    /// A value that a revision lacks stays as it was. Returns the last whole day.
    fn keep(&mut self, days: &Record, from: Date, to: Date) -> Option<Date> {
        let within = || days.days.iter().filter(|((member, date), _)| member.is_none() && (from..=to).contains(date));
        for (key, day) in within() {
            let known = self.fetched.history.days.get(key);
            if known != Some(day) && (known.is_none() || is_whole(day)) {
                self.fetched.history.days.insert(key.clone(), day.clone());
                self.outcome.days += 1;
            }
        }
        within().filter(|(_, day)| is_whole(day)).map(|((_, date), _)| *date).next_back()
    }

    /// Those that have settled since the last time, and those that have not. Returns any forecast that came with them.
    fn recent_days(&mut self) -> Result<Record, Failure> {
        let Needs { today, last_settled, .. } = self.needs();
        let Some((from, mut through)) = self.fetched.progress.settled() else { return Ok(Record::default()) };
        let mut ahead = Record::default();
        if self.cell.service == Service::NasaPower {
            through = self.history(through + 1, today - 1)?.map_or(through, |last| last.min(last_settled));
            self.fetched.progress.settle(from, through);
        } else {
            if through < last_settled {
                through = self.history(through + 1, last_settled.min(through + MOST_DAYS_AT_ONCE))?.unwrap_or(through);
                self.fetched.progress.settle(from, through);
            }
            let reply = open_meteo::around_today(self.client, self.settings, self.cell, today - through - 1)?;
            ahead = self.heed(reply);
            self.keep(&ahead, through + 1, today - 1);
        }
        self.fetched.progress.recent_at = now_s();
        Ok(ahead)
    }

    /// Some plans have no ensemble, and then a single forecast is better than none.
    fn forecast(&mut self, single: Record) -> Result<(), Failure> {
        let today = self.needs().today;
        let usable = |mut forecast: Record| {
            forecast.days.retain(|(_, date), day| *date >= today && is_whole(day));
            forecast
                .as_forecast("")
                .is_some_and(|issue| crate::event::forecast::Forecast::new(&issue).is_ok())
                .then_some(forecast)
        };
        let no_days = || Failure::Refused("it has no temperatures and rain for the coming days".into());
        let reply = open_meteo::ensemble(self.client, self.settings, self.cell);
        match (reply.and_then(|reply| usable(self.heed(reply)).ok_or_else(no_days)), usable(single)) {
            (Ok(ensemble), _) => (self.fetched.forecast, self.fetched.progress.forecast_at) = (ensemble, now_s()),
            (Err(failure), Some(single)) => {
                self.outcome.warning = Some(format!("there is no ensemble, so a single forecast stands in: {failure}"));
                self.fetched.forecast = single;
                if matches!(failure, Failure::Refused(_)) {
                    self.fetched.progress.forecast_at = now_s();
                }
            }
            (Err(failure), None) => return Err(failure),
        }
        Ok(())
    }
}
