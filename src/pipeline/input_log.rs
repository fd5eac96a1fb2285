//! The input log's records: appending them, and reading them back.

use std::ops::{ControlFlow, Range};

use anyhow::Result;
use prost::Message;

use super::kafka::Cluster;
use super::kafka::reader::Reader;
use super::kafka::record::Record;
use super::kafka::sender::{Outgoing, Sender};
use super::kafka::topic::Topic;
use super::kafka::topics;
use super::{route, telemetry};
use crate::event::proto::{Event, Input, Recovery};
use crate::event::{self, Basis, Identity};

/// A record has the lowest format that can hold it.
pub const LATEST_FORMAT: u32 = 3;

/// Where ingest took an input from, or empty. It shows how far ingest had come, should Kafka forget that.
pub const ORIGIN_HEADER: &str = "lysim.origin";

/// An event in the log.
#[derive(Clone)]
pub struct Entry {
    pub event: Event,
    /// Fingerprints of the versions that it puts out of force.
    pub annuls: Vec<u64>,
    /// When the event reached Kafka.
    pub received_ms: i64,
    /// The record that ingest took it from.
    pub origin: Option<String>,
}

impl Entry {
    pub fn new(event: Event, received_ms: i64) -> Entry {
        Entry { event, annuls: Vec::new(), received_ms, origin: None }
    }

    pub fn of(input: Input, record: &Record) -> Option<Entry> {
        // A producer's clock may be wrong, so the time of the append bounds it.
        let received_ms = telemetry::received_ms(record).filter(|ms| (1..record.timestamp_ms).contains(ms));
        Some(Entry { annuls: input.annuls, ..Entry::new(input.event?, received_ms.unwrap_or(record.timestamp_ms)) })
    }

    /// Whether it goes to every partition.
    pub fn is_shared(&self) -> bool {
        event::identity(&self.event).is_ok_and(route::is_shared)
    }

    /// The first partition speaks for what they all have.
    pub fn is_copy(&self, partition: u32) -> bool {
        partition > 0 && self.is_shared()
    }
}

/// Visits each event of the log once for each time that it was appended. Those of one fact come in order.
///
/// Days that were made of readings are left out, as they follow from the rest.
pub fn for_each(cluster: &Cluster, reader: &Reader, mut visit: impl FnMut(Entry, &Record) -> Result<()>) -> Result<()> {
    for partition in 0..topics::partitions_of(cluster, reader, Topic::Inputs)? {
        reader.read(&cluster.topic(Topic::Inputs), partition, |record| {
            match record.input().and_then(|input| Entry::of(input, &record)) {
                Some(entry)
                    if !entry.is_copy(partition)
                        && event::identity(&entry.event).is_ok()
                        && !event::is_reduced(&entry.event) =>
                {
                    visit(entry, &record)
                }
                _ => Ok(()),
            }
            .map(ControlFlow::Continue)
        })?;
    }
    Ok(())
}

fn format_of(input: &Input) -> u32 {
    match input.event.as_ref().and_then(|event| event::identity(event).ok()) {
        Some(Identity::Sensor(..) | Identity::Weather(.., Basis::Readings | Basis::Fetched(_))) => 3,
        _ if input.annuls.is_empty() && input.recovery.is_none() => 1,
        _ => 2,
    }
}

pub struct InputLog {
    pub sender: Sender,
    topic: String,
    pub partitions: u32,
}

impl InputLog {
    pub fn open(cluster: &Cluster) -> Result<InputLog> {
        let partitions = topics::check(cluster, &Reader::connect(cluster)?)?;
        Ok(InputLog { sender: Sender::new(cluster)?, topic: cluster.topic(Topic::Inputs), partitions })
    }

    /// The entry's event is valid.
    pub fn append(&self, Entry { event, annuls, received_ms, origin }: Entry) -> Result<()> {
        let identity = event::identity(&event)?;
        let (key, partitions) = (identity.subject().1.to_owned(), route::destinations(identity, self.partitions));
        self.send(
            Input { event: Some(event), annuls, ..Input::default() },
            &key,
            partitions,
            received_ms,
            origin.as_deref(),
        )
    }

    /// Asks every partition to write all of its fields again.
    pub fn request_replay(&self) -> Result<()> {
        self.send(Input { replay: true, ..Input::default() }, "", 0..self.partitions, telemetry::now_ms(), None)?;
        self.sender.flush()
    }

    /// The last of a partition's records of one recovery asks for the replay.
    pub fn recover(&self, partition: u32, recovery: Recovery, is_last: bool) -> Result<()> {
        let input = Input { recovery: Some(recovery), replay: is_last, ..Input::default() };
        self.send(input, "", partition..partition + 1, telemetry::now_ms(), None)
    }

    fn send(
        &self,
        input: Input,
        key: &str,
        mut partitions: Range<u32>,
        received_ms: i64,
        origin: Option<&str>,
    ) -> Result<()> {
        let payload = Input { format: format_of(&input), partitions: self.partitions, ..input }.encode_to_vec();
        let received = received_ms.to_string();
        let headers =
            [(telemetry::RECEIVED_HEADER, received.as_bytes()), (ORIGIN_HEADER, origin.unwrap_or_default().as_bytes())];
        partitions.try_for_each(|partition| {
            self.sender.send(Outgoing {
                topic: &self.topic,
                partition: Some(partition),
                key: key.as_bytes(),
                payload: Some(&payload),
                headers: &headers,
            })
        })
    }
}
