//! Brings the pipeline back in step with an input log that was restored from a backup.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::ControlFlow;

use anyhow::{Context, Result};
use prost::Message;
use serde::Serialize;

use super::ingest;
use super::input_log::{self, Entry, InputLog};
use super::kafka::Cluster;
use super::kafka::reader::Reader;
use super::kafka::topic::Topic;
use super::kafka::topics;
use super::revision::{self, Epoch};
use super::sink::{Overview, decode_alert};
use crate::event::proto::{Event, FieldSummary, Recovery};
use crate::event::{self, Named};
use crate::lake::Lake;
use crate::lake::table::Table;

const NAMES_IN_A_RECORD: usize = 2000;

#[derive(Debug, Serialize)]
pub struct Recovered {
    /// Those that the log lacked, and the input topics still had.
    pub events: usize,
    /// Those that had results, and of which no event is left.
    pub lost_fields: BTreeSet<String>,
}

/// What one partition has published.
#[derive(Default)]
struct Published {
    epoch: Epoch,
    log_id: u64,
    fields: BTreeSet<String>,
}

/// What the restored log has.
#[derive(Default)]
struct Restored {
    epoch: Epoch,
    /// By their fingerprints.
    events: HashSet<u64>,
    /// The same, of those from the first release, which gave them no sequence.
    unsequenced: HashSet<u64>,
    fields: HashSet<String>,
    /// What fields share, with the partitions that have it. They may have been backed up at different moments.
    shared: BTreeMap<(u64, Vec<u64>), (Entry, BTreeSet<u32>)>,
}

impl Restored {
    fn read(cluster: &Cluster, reader: &Reader, partitions: u32) -> Result<Restored> {
        let mut restored = Restored::default();
        for partition in 0..partitions {
            reader.read(&cluster.topic(Topic::Inputs), partition, |record| {
                let input = record.input().unwrap_or_default();
                restored.epoch =
                    restored.epoch.max(input.recovery.as_ref().map_or(0, |recovery| recovery.epoch as Epoch));
                let Some(entry) = Entry::of(input, &record) else { return Ok(ControlFlow::Continue(())) };
                let fingerprint = event::fingerprint(&entry.event);
                restored.add(&entry.event);
                restored.unsequenced.extend(record.header(input_log::ORIGIN_HEADER).is_none().then_some(fingerprint));
                if entry.is_shared() {
                    restored
                        .shared
                        .entry((fingerprint, entry.annuls.clone()))
                        .or_insert((entry, BTreeSet::new()))
                        .1
                        .insert(partition);
                }
                Ok(ControlFlow::Continue(()))
            })?;
        }
        Ok(restored)
    }

    /// Returns whether it is new.
    fn add(&mut self, event: &Event) -> bool {
        if let Ok((Named::Field, field)) = event::identity(event).map(event::Identity::subject) {
            self.fields.insert(field.to_owned());
        }
        self.events.insert(event::fingerprint(event))
            && !self.unsequenced.contains(&event::fingerprint(&Event { sequence: 0, ..event.clone() }))
    }
}

pub fn recover(cluster: &Cluster, lake: Option<&Lake>) -> Result<Recovered> {
    let (reader, log) = (Reader::connect(cluster)?, InputLog::open(cluster)?);
    let mut restored = Restored::read(cluster, &reader, log.partitions)?;
    let mut recovered = Recovered { events: 0, lost_fields: BTreeSet::new() };
    for (entry, partitions) in std::mem::take(&mut restored.shared).into_values() {
        if partitions.len() < log.partitions as usize {
            log.append(entry)?;
            recovered.events += 1;
        }
    }
    for topic in Topic::SOURCES {
        for partition in 0..topics::partitions_of(cluster, &reader, topic)? {
            reader.read(&cluster.topic(topic), partition, |record| {
                for entry in
                    ingest::admit(&record, &cluster.config).0.into_iter().filter(|entry| restored.add(&entry.event))
                {
                    log.append(entry)?;
                    recovered.events += 1;
                }
                Ok(ControlFlow::Continue(()))
            })?;
        }
    }
    log.sender.flush()?;

    let partitions = (0..log.partitions).map(|partition| published(cluster, &reader, lake, partition));
    let partitions: Vec<Published> = partitions.collect::<Result<_>>()?;
    let latest = partitions.iter().map(|published| published.epoch).fold(restored.epoch, Epoch::max);
    let epoch = latest.checked_add(1).context("this log has been recovered 255 times. Copy it to new topics")?.into();
    for (partition, Published { log_id, fields, .. }) in (0..).zip(partitions) {
        let lost: Vec<String> = fields.into_iter().filter(|field| !restored.fields.contains(field)).collect();
        for fields in lost.chunks(NAMES_IN_A_RECORD) {
            log.recover(partition, Recovery { epoch, log_id, fields: fields.to_vec() }, false)?;
        }
        log.recover(partition, Recovery { epoch, log_id, fields: Vec::new() }, true)?;
        recovered.lost_fields.extend(lost);
    }
    log.sender.flush().map(|()| recovered)
}

fn published(cluster: &Cluster, reader: &Reader, lake: Option<&Lake>, partition: u32) -> Result<Published> {
    let mut published = Published::default();
    if let Some(lake) = lake {
        published.log_id = lake.stamp(partition)?.map_or(0, |stamp| stamp.log_id);
        published.epoch = lake.revisions(partition)?.into_iter().map(revision::epoch).max().unwrap_or(0);
        published
            .fields
            .extend(lake.undated::<FieldSummary>(Table::Fields, partition, None)?.into_iter().map(|(field, _)| field));
    }
    reader.read(&cluster.topic(Topic::Alerts), partition, |record| {
        if let Some(alert) = decode_alert(&record.payload) {
            published.epoch = published.epoch.max(revision::epoch(alert.revision));
            published.fields.insert(alert.field);
        }
        Ok(ControlFlow::Continue(()))
    })?;
    reader.read(&cluster.topic(Topic::Results), partition, |record| {
        if let Some(result) = Overview::decode(record.payload.as_slice()).ok().filter(|result| result.revision > 0) {
            (published.epoch, published.log_id) =
                (published.epoch.max(revision::epoch(result.revision)), result.log_id);
            published.fields.insert(result.field);
        }
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(published)
}
