//! The lake sink: from the results topic to Parquet.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::time::Instant;

use anyhow::Result;
use metrics::histogram;
use prost::Message;

use super::Overview;
use crate::event::proto::FieldResult;
use crate::lake::spool::Spool;
use crate::lake::{Lake, Progress, Writer, dated, storage};
use crate::pipeline::kafka::Cluster;
use crate::pipeline::kafka::reader::Reader;
use crate::pipeline::kafka::record::{Commit, Record};
use crate::pipeline::kafka::sender::Sender;
use crate::pipeline::kafka::stage::{Opened, Place, Stage, Worker};
use crate::pipeline::kafka::topic::Topic;
use crate::pipeline::kafka::topics;
use crate::pipeline::lineage::{self, Claim};
use crate::pipeline::simulate::service::MORE_HEADER;
use crate::pipeline::{Fatal, alert_parts, dead_letter, telemetry};

pub const GROUP_STEM: &str = "lake";
/// What a decoded result takes in memory besides its rows.
const RESULT_BYTES: usize = 1000;
/// Rows take about this many times as much in memory as on the wire.
const DECODED_GROWTH: usize = 2;

pub struct LakeSink {
    cluster: Cluster,
    lake: Lake,
    reader: Reader,
    sender: Sender,
    waiting: Arc<Waiting>,
}

/// Over this copy's partitions.
#[derive(Default)]
struct Waiting {
    /// In memory, and how many partitions have any there.
    bytes: AtomicUsize,
    partitions: AtomicUsize,
    spooled_bytes: AtomicU64,
}

impl Stage for LakeSink {
    type Worker = Buffer;
    const NAME: &'static str = "lake";
    const SOURCES: &'static [Topic] = &[Topic::Results];
    const AFTER_A_GAP: &'static str = "run `lysim replay` to have every result written again";

    fn start(cluster: &Cluster) -> Result<LakeSink> {
        let settings = &cluster.config.lake;
        if settings.path.is_empty() {
            return Err(Fatal("no lake is set. Give --lake, or path under [lake] in the configuration".into()).into());
        }
        let storage = storage::open(&settings.path)?;
        let reader = Reader::connect(cluster)?;
        let partitions = topics::check(cluster, &reader)?;
        let lake = Lake::create(
            storage,
            Writer::Sink,
            settings.period,
            partitions,
            telemetry::now_ms() as u32 ^ std::process::id().rotate_left(16),
        )?;
        lake.furnish(&lake.storage.address())?;
        Ok(LakeSink { cluster: cluster.clone(), lake, reader, sender: Sender::new(cluster)?, waiting: Arc::default() })
    }

    fn group(&self) -> String {
        format!("{GROUP_STEM}.{:08x}", self.lake.marker.id)
    }

    /// The lake's own stamp says where to resume. The group's offset is kept only so that tools can show the lag.
    fn open(&mut self, place: &Place) -> Result<Opened<Buffer>> {
        let stamp = self.lake.stamp(place.partition)?.unwrap_or_default();
        let from_offset = stamp.next_offset;
        let last = self.reader.at(&place.topic, place.partition, from_offset - 1)?;
        let is_another = last.zip(stamp.last_result_ms).is_some_and(|(last, ms)| last.timestamp_ms != ms);
        if is_another || from_offset > self.reader.offsets(&place.topic, place.partition)?.end {
            let problem = format!("{place} does not have the results that the lake was written from");
            return Err(Fatal(format!("{problem}. Was the topic made anew? Use a new, empty lake")).into());
        }
        let claims = self.lake.revisions(place.partition)?.into_iter().map(Claim::of_revision);
        let latest = claims.max_by_key(|claim| (claim.epoch, claim.next_offset));
        lineage::verify(&self.cluster, &self.reader, place.partition, latest.as_slice())?;
        let is_committed = place.committed.as_ref().map_or(0, |commit| commit.offset) == from_offset;
        let worker = Buffer {
            partition: place.partition,
            results: Vec::new(),
            bytes: 0,
            row_bytes: 0,
            spool: None,
            spooled_undated_bytes: 0,
            expects_more: false,
            progress: (!is_committed).then_some(from_offset.into()),
            waiting: self.waiting.clone(),
        };
        Ok(Opened { worker, from_offset })
    }
}

pub struct Buffer {
    partition: u32,
    results: Vec<FieldResult>,
    bytes: usize,
    /// The part of those that is dated rows.
    row_bytes: usize,
    spool: Option<Spool>,
    /// The memory that all but its dated rows will take again, since they are read back at once.
    spooled_undated_bytes: usize,
    expects_more: bool,
    progress: Option<Progress>,
    waiting: Arc<Waiting>,
}

impl Buffer {
    fn hold(&mut self, bytes: usize) {
        self.waiting.partitions.fetch_add(usize::from(bytes > 0), Ordering::Relaxed);
        self.waiting.partitions.fetch_sub(usize::from(self.bytes > 0), Ordering::Relaxed);
        self.waiting.bytes.fetch_add(bytes, Ordering::Relaxed);
        self.waiting.bytes.fetch_sub(std::mem::replace(&mut self.bytes, bytes), Ordering::Relaxed);
    }

    fn clear(&mut self) {
        self.hold(0);
        self.waiting.spooled_bytes.fetch_sub(self.spool.take().map_or(0, |spool| spool.bytes()), Ordering::Relaxed);
        (self.results, self.row_bytes, self.spooled_undated_bytes) = (Vec::new(), 0, 0);
    }

    /// Moves its results to a disk, unless too much would have to be read back at once. Returns whether it has.
    fn make_room(&mut self, sink: &LakeSink) -> Result<bool> {
        let settings = &sink.cluster.config.lake;
        let has_room = self.waiting.spooled_bytes.load(Ordering::Relaxed) < u64::from(settings.spool_mb) << 20;
        let undated_bytes = self.spooled_undated_bytes + self.bytes - self.row_bytes;
        if !has_room || undated_bytes > settings.buffer_mb << 20 {
            return Ok(false);
        }
        let spool = match &mut self.spool {
            Some(spool) => spool,
            none => none.insert(Spool::new((settings.buffer_mb << 20) / (2 * DECODED_GROWTH))?),
        };
        let before = spool.bytes();
        let taken = spool.take(&mut self.results, sink.lake.marker.period);
        self.waiting.spooled_bytes.fetch_add(spool.bytes() - before, Ordering::Relaxed);
        taken?;
        (self.row_bytes, self.spooled_undated_bytes) = (0, undated_bytes);
        self.hold(0);
        Ok(true)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.clear();
    }
}

impl Worker for Buffer {
    type Stage = LakeSink;

    fn take(&mut self, sink: &mut LakeSink, record: Record) -> Result<()> {
        self.expects_more = (self.expects_more || !self.has_work()) && record.header(MORE_HEADER).is_some();
        self.progress = Some(Progress { next_offset: record.offset + 1, last_result_ms: Some(record.timestamp_ms) });
        let Some(mut result) = FieldResult::decode(record.payload.as_slice()).ok().filter(|result| result.revision > 0)
        else {
            return dead_letter::send(&sink.cluster, &sink.sender, &record, "this was not written by `lysim simulate`");
        };
        if result.alert_part > 0 {
            return Ok(());
        }
        if result.alert_parts > 0 {
            let mut whole = Overview::from(result.clone());
            alert_parts::join(&sink.reader, &record, &mut whole)?;
            (result.alerts, result.alerts_from) = (whole.alerts, whole.alerts_from);
        }
        let joined_bytes = if result.alert_parts > 0 { result.encoded_len() } else { record.payload.len() };
        let bytes = RESULT_BYTES + DECODED_GROWTH * joined_bytes;
        self.row_bytes += match result.summary {
            Some(_) => (DECODED_GROWTH * dated::encoded_bytes(&result)).min(bytes),
            None => bytes,
        };
        self.hold(self.bytes + bytes);
        self.results.push(result);
        Ok(())
    }

    fn pass_gap(&mut self, _: &mut LakeSink, _: &Place, lost: Range<i64>) -> Result<()> {
        self.progress = Some(lost.end.into());
        Ok(())
    }

    fn has_work(&self) -> bool {
        self.progress.is_some()
    }

    fn expects_more(&self) -> bool {
        self.expects_more
    }

    fn work(&mut self, sink: &mut LakeSink, is_due: bool) -> Result<Option<Commit>> {
        // Past the limit, the partitions with at least their share make room, or are written.
        let (all_bytes, partitions) =
            (self.waiting.bytes.load(Ordering::Relaxed), self.waiting.partitions.load(Ordering::Relaxed));
        let is_full = all_bytes > sink.cluster.config.lake.buffer_mb << 20 && self.bytes * partitions >= all_bytes;
        let must_write = is_due
            || is_full
                && !self.make_room(sink).unwrap_or_else(|error| {
                    tracing::warn!(
                        "{error:#}. The lake is written in more pieces, unless TMPDIR names a folder with room"
                    );
                    false
                });
        let Some(progress) = self.progress.take_if(|_| must_write) else { return Ok(None) };
        let began = Instant::now();
        if let Some(spool) = &mut self.spool {
            spool.give_back_undated(&mut self.results)?;
        }
        sink.lake.write_with(self.partition, &self.results, self.spool.as_ref(), progress)?;
        sink.sender.flush()?;
        histogram!(telemetry::LAKE_WRITE).record(began.elapsed());
        self.clear();
        Ok(Some(Commit { offset: progress.next_offset, note: String::new() }))
    }
}
