//! The alerts sink: from the results topic to the alerts topic, saying only what has changed.

use std::ops::{ControlFlow, Range};

use anyhow::Result;
use metrics::{counter, histogram};
use prost::Message;

use super::{Overview, decode_alert, published};
use crate::event::proto::Alert;
use crate::pipeline::config::Encoding;
use crate::pipeline::kafka::Cluster;
use crate::pipeline::kafka::reader::Reader;
use crate::pipeline::kafka::record::{Commit, Record};
use crate::pipeline::kafka::sender::{Outgoing, Sender};
use crate::pipeline::kafka::stage::{Opened, Place, Stage, Worker};
use crate::pipeline::kafka::topic::Topic;
use crate::pipeline::kafka::topics;
use crate::pipeline::store::Disk;
use crate::pipeline::{alert_parts, telemetry};

const CACHE_BYTES: usize = 4 << 20;

pub struct AlertSink {
    cluster: Cluster,
    reader: Reader,
    sender: Sender,
}

impl Stage for AlertSink {
    type Worker = Watcher;
    const NAME: &'static str = "alerts";
    const SOURCES: &'static [Topic] = &[Topic::Results];
    const AFTER_A_GAP: &'static str = "run `lysim replay` to have every field's alerts checked again";

    fn start(cluster: &Cluster) -> Result<AlertSink> {
        let reader = Reader::connect(cluster)?;
        topics::check(cluster, &reader)?;
        Ok(AlertSink { cluster: cluster.clone(), reader, sender: Sender::new(cluster)? })
    }

    /// The alerts topic is its own record of what has been published.
    fn open(&mut self, place: &Place) -> Result<Opened<Watcher>> {
        let mut disk = Disk::temporary(CACHE_BYTES)?;
        disk.change(|store| {
            self.reader.read(&self.cluster.topic(Topic::Alerts), place.partition, |record| {
                decode_alert(&record.payload)
                    .map_or(Ok(()), |alert| published::remember(store, &alert))
                    .map(ControlFlow::Continue)
            })
        })?;
        // Kafka forgets an idle group's offsets. Reading again what is left says nothing twice.
        let from_offset = place.committed.as_ref().map_or(place.first_offset, |commit| commit.offset);
        if place.committed.is_none() && from_offset > 0 {
            tracing::warn!(
                "there is no offset for {place}. If this sink was down for longer than that topic keeps results, {}",
                Self::AFTER_A_GAP
            );
        }
        let highest = place.noted("revision").unwrap_or(0);
        let worker = Watcher {
            partition: place.partition,
            disk,
            inbox: Vec::new(),
            uncommitted: (place.committed.is_none() && from_offset > 0).then_some(from_offset),
            highest,
            unread: Some(Unread { highest, before_offset: from_offset }),
        };
        Ok(Opened { worker, from_offset })
    }
}

/// The results that earlier owners dealt with.
#[derive(Clone, Copy)]
struct Unread {
    highest: i64,
    before_offset: i64,
}

pub struct Watcher {
    partition: u32,
    disk: Disk,
    inbox: Vec<Record>,
    uncommitted: Option<i64>,
    /// The highest revision in the partition so far.
    highest: i64,
    unread: Option<Unread>,
}

impl Worker for Watcher {
    type Stage = AlertSink;

    fn take(&mut self, _: &mut AlertSink, record: Record) -> Result<()> {
        self.uncommitted = Some(record.offset + 1);
        self.inbox.push(record);
        Ok(())
    }

    fn pass_gap(&mut self, _: &mut AlertSink, _: &Place, lost: Range<i64>) -> Result<()> {
        self.uncommitted = Some(lost.end);
        Ok(())
    }

    fn has_work(&self) -> bool {
        self.uncommitted.is_some()
    }

    fn work(&mut self, sink: &mut AlertSink, _: bool) -> Result<Option<Commit>> {
        let Some(offset) = self.uncommitted.take() else { return Ok(None) };
        let mut received_ms = Vec::new();
        self.disk.change(|store| {
            for record in self.inbox.drain(..) {
                let Some(mut result) =
                    Overview::decode(record.payload.as_slice()).ok().filter(|result| result.summary.is_some())
                else {
                    continue;
                };
                // A result that may come from a stale simulator is rare, and only the earlier results can tell.
                if let Some(unread) = self.unread.take_if(|unread| result.revision < unread.highest) {
                    sink.reader.read(&record.topic, self.partition, |earlier| {
                        if let Some(result) = Overview::decode(earlier.payload.as_slice())
                            .ok()
                            .filter(|result| result.summary.is_some() && earlier.offset < unread.before_offset)
                        {
                            published::note_revision(store, &result.field, result.revision)?;
                        }
                        Ok(if earlier.offset < unread.before_offset {
                            ControlFlow::Continue(())
                        } else {
                            ControlFlow::Break(())
                        })
                    })?;
                }
                alert_parts::join(&sink.reader, &record, &mut result)?;
                self.highest = self.highest.max(result.revision);
                let is_live = result.is_live(record.timestamp_ms, sink.cluster.config.alerts.backfill_days);
                for alert in published::changes(store, &result, is_live)? {
                    sink.send(self.partition, &alert)?;
                    received_ms.extend(telemetry::received_ms(&record));
                }
            }
            sink.sender.flush()
        })?;
        received_ms.into_iter().for_each(|ms| {
            histogram!(telemetry::ALERT_LATENCY).record((telemetry::now_ms() - ms).max(0) as f64 / 1000.0)
        });
        Ok(Some(Commit { offset, note: format!("revision={}", self.highest) }))
    }
}

impl AlertSink {
    fn send(&self, partition: u32, alert: &Alert) -> Result<()> {
        let payload = match self.cluster.config.alerts.format {
            Encoding::Json => serde_json::to_vec(alert)?,
            Encoding::Protobuf => alert.encode_to_vec(),
        };
        counter!(telemetry::ALERTS, "status" => alert.status.clone()).increment(1);
        let topic = self.cluster.topic(Topic::Alerts);
        self.sender.send(Outgoing {
            topic: &topic,
            partition: Some(partition),
            key: alert.field.as_bytes(),
            payload: Some(&payload),
            headers: &[],
        })
    }
}
