//! How the pipeline stands, from Kafka alone.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use anyhow::Result;
use prost::Message;
use serde::Serialize;

use super::input_log::Entry;
use super::kafka::Cluster;
use super::kafka::reader::Reader;
use super::kafka::record::Commit;
use super::kafka::stage::Stage;
use super::kafka::topic::Topic;
use super::kafka::topics;
use super::sink::webhook::{self, Endpoint};
use super::sink::{Overview, lake};
use super::standing::Standing;
use super::{Fatal, dead_letter, lineage};
use crate::event::proto::event::Body;
use crate::event::{self, Basis, Identity, Named};
use crate::field::status;
use crate::model::numbers::Date;

#[derive(Debug, Serialize)]
pub struct StageStatus {
    pub stage: String,
    pub copies: usize,
    /// Records whose output is not yet durable.
    pub lag: i64,
}

#[derive(Debug, Serialize)]
pub struct FieldStatus {
    pub field: String,
    pub status: String,
    pub last_date: Option<String>,
    pub open_alerts: i64,
    pub reason: String,
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct WaitingWeather {
    pub station: String,
    pub days: usize,
}

#[derive(Debug, Serialize)]
pub struct WebhookStatus {
    pub webhook: String,
    pub copies: usize,
    /// Records of the alerts topic from the first page that is still owed.
    pub lag: i64,
    /// Pages that were never delivered.
    pub refused: u64,
    pub expired: u64,
}

/// The pipeline's consumer groups.
pub struct Groups<'a> {
    cluster: &'a Cluster,
    reader: &'a Reader,
    /// By the name after the prefix.
    members: BTreeMap<String, usize>,
}

impl<'a> Groups<'a> {
    pub fn read(cluster: &'a Cluster, reader: &'a Reader) -> Result<Groups<'a>> {
        let own =
            |(group, members): (String, usize)| Some((group.strip_prefix(&cluster.group(""))?.to_owned(), members));
        Ok(Groups { cluster, reader, members: reader.groups()?.into_iter().filter_map(own).collect() })
    }

    /// What follows the stem in the names of one kind of group.
    fn instances(&self, stem: &str) -> impl Iterator<Item = &str> {
        self.members.keys().filter_map(move |group| group.strip_prefix(stem)?.strip_prefix('.'))
    }

    fn progress(&self, stage: String, sources: &[Topic]) -> Result<(StageStatus, Vec<Commit>)> {
        let (offsets, mut lag, mut commits) =
            (Reader::in_group(self.cluster, &self.cluster.group(&stage))?, 0, Vec::new());
        for topic in sources {
            let (name, partitions) =
                (self.cluster.topic(*topic), topics::partitions_of(self.cluster, self.reader, *topic)?);
            for (partition, commit) in (0..).zip(offsets.committed(&name, partitions)?) {
                let held = self.reader.offsets(&name, partition)?;
                lag += (held.end - commit.as_ref().map_or(held.start, |commit| commit.offset)).max(0);
                commits.extend(commit);
            }
        }
        Ok((StageStatus { copies: self.members.get(&stage).copied().unwrap_or(0), stage, lag }, commits))
    }

    pub fn stages(&self) -> Result<Vec<StageStatus>> {
        let ids = self.instances(lake::GROUP_STEM).filter(|id| !id.contains('.'));
        let mut lakes: Vec<String> = ids.map(|id| format!("{}.{id}", lake::GROUP_STEM)).collect();
        if lakes.is_empty() {
            lakes.push(lake::GROUP_STEM.to_owned());
        }
        let mut stages: Vec<(String, &[Topic])> =
            vec![("ingest".into(), &Topic::SOURCES), ("simulate".into(), &[Topic::Inputs])];
        stages.extend(lakes.into_iter().chain(["alerts".to_owned()]).map(|stage| (stage, [Topic::Results].as_slice())));
        // Asked in the order of the flow, so that no lag anywhere means that all has arrived.
        stages.into_iter().map(|(stage, sources)| Ok(self.progress(stage, sources)?.0)).collect()
    }

    /// Those that Kafka knows, and those of the configuration.
    pub fn webhooks(&self) -> Result<Vec<WebhookStatus>> {
        let configured = self.cluster.config.alerts.webhooks.iter().map(|webhook| webhook.name.as_str());
        let status = |name: &str| {
            let (StageStatus { copies, lag, .. }, commits) =
                self.progress(format!("{}.{name}", Endpoint::NAME), Endpoint::SOURCES)?;
            let [refused, expired] = [webhook::REFUSED, webhook::EXPIRED]
                .map(|outcome| commits.iter().filter_map(|commit| commit.noted::<u64>(outcome)).sum());
            Ok(WebhookStatus { webhook: name.to_owned(), copies, lag, refused, expired })
        };
        self.instances(Endpoint::NAME).chain(configured).collect::<BTreeSet<_>>().into_iter().map(status).collect()
    }
}

/// Why the simulators cannot go on, if the input log is not the one that their results came from.
pub fn broken_lineage(cluster: &Cluster, reader: &Reader) -> Result<Option<String>> {
    for partition in 0..topics::partitions_of(cluster, reader, Topic::Inputs)? {
        let claims = lineage::claims_in_topics(cluster, reader, partition)?;
        if let Err(error) = lineage::verify(cluster, reader, partition, &claims) {
            return error.downcast().map(|Fatal(problem)| Some(problem));
        }
    }
    Ok(None)
}

impl FieldStatus {
    pub fn new(field: String, summary: event::proto::FieldSummary) -> FieldStatus {
        let last_date = summary.last_date.map(|date| Date(date).to_string());
        FieldStatus {
            field,
            status: summary.status,
            last_date,
            open_alerts: summary.open_alerts,
            reason: summary.reason,
            notes: summary.notes,
        }
    }
}

/// The fields that have a result in the results topic, in order of name.
pub fn fields(cluster: &Cluster, reader: &Reader) -> Result<Vec<FieldStatus>> {
    let mut latest = BTreeMap::<String, (i64, FieldStatus)>::new();
    for partition in 0..topics::partitions_of(cluster, reader, Topic::Results)? {
        reader.read(&cluster.topic(Topic::Results), partition, |record| {
            if let Ok(Overview { field, revision, summary: Some(summary), .. }) =
                Overview::decode(record.payload.as_slice())
                && latest.get(&field).is_none_or(|(known, _)| *known <= revision)
            {
                latest.insert(field.clone(), (revision, FieldStatus::new(field, summary)));
            }
            Ok(ControlFlow::Continue(()))
        })?;
    }
    Ok(latest.into_values().map(|(_, field)| field).filter(|field| field.status != status::REMOVED).collect())
}

/// What stations lack.
pub struct Stations {
    /// Weather whose station is not defined.
    pub waiting: Vec<WaitingWeather>,
    /// Those whose readings go by the days of UTC.
    pub without_time_zone: BTreeSet<String>,
}

/// The first partition of the input log has all that it takes.
pub fn stations(cluster: &Cluster, reader: &Reader) -> Result<Stations> {
    let mut standing = Standing::default();
    reader.read(&cluster.topic(Topic::Inputs), 0, |record| {
        let is_of_station =
            |entry: &Entry| event::identity(&entry.event).is_ok_and(|identity| identity.subject().0 == Named::Station);
        let entry = record.input().and_then(|input| Entry::of(input, &record)).filter(is_of_station);
        entry.map_or(Ok(()), |entry| standing.add(entry)).map(ControlFlow::Continue)
    })?;
    let (mut days, mut without_time_zone) = (BTreeMap::<&str, BTreeSet<Date>>::new(), BTreeSet::new());
    for (identity, _) in standing.iter().filter(|(_, versions)| versions.live().is_some()) {
        let Identity::Weather(kind, name, date, basis) = identity else { continue };
        match standing.live(Identity::Definition(kind, name)).and_then(|event| event.body.as_ref()) {
            None => drop(days.entry(name).or_default().insert(date)),
            Some(Body::Station(station)) if basis == Basis::Readings && station.time_zone.is_empty() => {
                without_time_zone.insert(name.to_owned());
            }
            Some(_) => {}
        }
    }
    let waiting =
        days.into_iter().map(|(station, days)| WaitingWeather { station: station.to_owned(), days: days.len() });
    Ok(Stations { waiting: waiting.collect(), without_time_zone })
}

pub fn dead_letters(cluster: &Cluster, reader: &Reader) -> Result<usize> {
    let mut count = 0;
    dead_letter::for_each(cluster, reader, |_| {
        count += 1;
        Ok(())
    })?;
    Ok(count)
}
