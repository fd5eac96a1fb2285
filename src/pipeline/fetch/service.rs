//! Keeps Kafka's fetched weather current. The input log says what is wanted, and what has been sent. Run one copy.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use anyhow::Result;
use metrics::counter;
use xxhash_rust::xxh3::xxh3_64;

use super::Fetcher;
use crate::event::location::Cell;
use crate::event::proto::{Event, event::Body};
use crate::event::{self, Basis, Identity, Named};
use crate::farm::fetched::{self, Fetched};
use crate::model::numbers::Date;
use crate::pipeline::input_log::Entry;
use crate::pipeline::kafka::reader::Reader;
use crate::pipeline::kafka::sender::Sender;
use crate::pipeline::kafka::topic::Topic;
use crate::pipeline::kafka::{Cluster, restart, topics};
use crate::pipeline::publish;
use crate::pipeline::standing::Standing;
use crate::pipeline::telemetry::{self, Readiness, Reporter};

pub const NAME: &str = "fetch";
const SOURCE: &str = "lysim-fetch";
const LOOK_EVERY: Duration = Duration::from_secs(2);

/// A failure of Kafka or of a weather service stops nothing else in the process.
pub fn run(cluster: &Cluster, readiness: &Readiness) -> Result<()> {
    let reporter = Reporter::new(NAME, None, readiness);
    counter!(telemetry::FAILURES, reporter.labels()).increment(0);
    let folder = cluster.config.simulate.state_dir.join(fetched::FOLDER);
    let (mut fetcher, mut backoff) =
        (Fetcher::new(&cluster.config.fetch, folder, cluster.stop.clone())?, Duration::ZERO);
    while let Err(error) = keep_current(cluster, &mut fetcher, &reporter) {
        reporter.set_ready(false);
        counter!(telemetry::FAILURES, reporter.labels()).increment(1);
        backoff = restart::backoff_after(backoff);
        tracing::error!(stage = NAME, "{error:#}. Starting again in {backoff:?}");
        restart::pause(backoff, &cluster.stop);
        if cluster.stop.is_cancelled() {
            break;
        }
    }
    Ok(())
}

/// One cell's stations, and the earliest start of their fields.
#[derive(Clone, PartialEq)]
struct Demand {
    stations: BTreeSet<String>,
    start: Date,
}

#[derive(Default)]
struct Log {
    next_offsets: BTreeMap<u32, i64>,
    definitions: Standing,
    /// The hash of what each station has for each date. Its forecast is under none.
    held: BTreeMap<String, BTreeMap<Option<Date>, u64>>,
}

fn keep_current(cluster: &Cluster, fetcher: &mut Fetcher, reporter: &Reporter) -> Result<()> {
    let (reader, sender) = (Reader::connect(cluster)?, Sender::new(cluster)?);
    let partitions = topics::check(cluster, &reader)?;
    let (mut log, mut demands, mut served) = (Log::default(), BTreeMap::new(), BTreeMap::new());
    while !cluster.stop.is_cancelled() {
        if log.follow(cluster, &reader, partitions)? {
            demands = log.demands();
        }
        reporter.set_ready(true);
        // Cells that are in use come first, so that a farm with a thousand new ones cannot spend their calls.
        let mut in_order: Vec<(&Cell, &Demand)> = demands.iter().collect();
        in_order.sort_by_key(|(cell, demand)| {
            !fetcher.has_seen(cell) || !demand.stations.iter().any(|name| log.held.contains_key(name))
        });
        let began = Instant::now();
        for (cell, demand) in in_order.into_iter().take_while(|_| !cluster.stop.is_cancelled()) {
            let fetched = match fetcher.refresh(cell, demand.start)? {
                Some((fetched, outcome)) => {
                    if let Some(problem) = outcome.problem.or(outcome.warning) {
                        tracing::warn!(stage = NAME, cell = cell.name(), "{problem}");
                        counter!(telemetry::FAILURES, reporter.labels()).increment(1);
                    }
                    fetched
                }
                None if served.get(cell) == Some(demand) => continue,
                None => Fetched::read(&fetcher.folder, cell).unwrap_or_default(),
            };
            log.news(cell, demand, &fetched).iter().try_for_each(|event| publish::send(cluster, &sender, event))?;
            sender.flush()?;
            served.insert(cell.clone(), demand.clone());
        }
        restart::pause(LOOK_EVERY.saturating_sub(began.elapsed()), &cluster.stop);
    }
    Ok(())
}

impl Log {
    /// Returns whether a field or a station has been defined or withdrawn.
    fn follow(&mut self, cluster: &Cluster, reader: &Reader, partitions: u32) -> Result<bool> {
        let mut has_changed = false;
        for partition in 0..partitions {
            let from = self.next_offsets.get(&partition).copied().unwrap_or(0);
            reader.read_within(&cluster.topic(Topic::Inputs), partition, from..i64::MAX, |record| {
                self.next_offsets.insert(partition, record.offset + 1);
                let entry = record.input().and_then(|input| Entry::of(input, &record));
                let Some(entry) = entry.filter(|entry| !entry.is_copy(partition)) else {
                    return Ok(ControlFlow::Continue(()));
                };
                if matches!(event::identity(&entry.event), Ok(Identity::Definition(Named::Field | Named::Station, _))) {
                    self.definitions.add(entry)?;
                    has_changed = true;
                } else {
                    self.hold(&entry.event);
                }
                Ok(ControlFlow::Continue(()))
            })?;
        }
        Ok(has_changed)
    }

    /// Notes a fetched day or a forecast. Returns whether it is news.
    fn hold(&mut self, event: &Event) -> bool {
        let (station, date) = match event::identity(event) {
            Ok(Identity::Weather(Named::Station, station, date, Basis::Fetched(_))) => (station, Some(date)),
            Ok(Identity::Forecast(station)) if event.source == SOURCE => (station, None),
            _ => return false,
        };
        let mut content = Vec::new();
        event.body.iter().for_each(|body| body.encode(&mut content));
        let hash = xxh3_64(&content);
        self.held.entry(station.to_owned()).or_default().insert(date, hash) != Some(hash)
    }

    fn demands(&self) -> BTreeMap<Cell, Demand> {
        let (mut cells, mut starts) = (BTreeMap::<&str, Option<Cell>>::new(), BTreeMap::<&str, Date>::new());
        for body in self.definitions.iter().filter_map(|(_, versions)| versions.live()?.body.as_ref()) {
            match body {
                Body::Station(station) => drop(cells.insert(&station.name, Cell::of_station(station).ok().flatten())),
                Body::Field(field) => {
                    let start = starts.entry(&field.station).or_insert(Date::MAX);
                    *start = field.start.parse().unwrap_or(Date::MAX).min(*start);
                    if let Some(cell) = Cell::of_field(field).ok().flatten().filter(|cell| cell.name() == field.station)
                    {
                        cells.entry(&field.station).or_insert(Some(cell));
                    }
                }
                _ => {}
            }
        }
        let mut demands = BTreeMap::<Cell, Demand>::new();
        for (station, cell) in cells.into_iter().filter_map(|(station, cell)| Some((station, cell?))) {
            // A cell's own station outlives its fields, and nobody wants its weather then.
            let Some(start) = starts.get(station).copied().or((!station.contains(&cell.name())).then_some(Date::MAX))
            else {
                continue;
            };
            let demand = demands.entry(cell).or_insert(Demand { stations: BTreeSet::new(), start });
            demand.stations.insert(station.to_owned());
            demand.start = demand.start.min(start);
        }
        demands
    }

    /// What the log lacks, as if it had been sent.
    fn news(&mut self, cell: &Cell, demand: &Demand, fetched: &Fetched) -> Vec<Event> {
        let (mut news, event) =
            (Vec::new(), |body| Event { source: SOURCE.to_owned(), body: Some(body), ..Event::default() });
        for station in demand.stations.iter().filter(|_| !fetched.history.days.is_empty()) {
            let bodies = fetched.days(cell, station).chain(fetched.forecast(cell, station).map(Body::Forecast));
            news.extend(bodies.map(event).filter(|event| self.hold(event)));
            if self.definitions.live(Identity::Definition(Named::Station, station)).is_none() {
                news.push(event(Body::Station(fetched.station(cell))));
            }
        }
        news
    }
}
