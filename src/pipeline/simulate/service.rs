//! The simulator on Kafka: from the input log to the results topic.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use metrics::{counter, gauge};
use prost::Message;
use rayon::prelude::*;

use super::intake::apply_input;
use super::resume::{self, Resume};
use super::{Simulator, Stamp, Step};
use crate::event::proto::FieldResult;
use crate::pipeline::input_log::{Entry, InputLog};
use crate::pipeline::kafka::Cluster;
use crate::pipeline::kafka::reader::Reader;
use crate::pipeline::kafka::record::{Commit, Record};
use crate::pipeline::kafka::sender::Outgoing;
use crate::pipeline::kafka::stage::{Opened, Place, Stage, Worker};
use crate::pipeline::kafka::topic::Topic;
use crate::pipeline::revision::Epoch;
use crate::pipeline::store::Disk;
use crate::pipeline::{Fatal, alert_parts, dead_letter, lineage, telemetry};

/// On a result: its sweep has further steps. It only spares the lake from rewriting a file for each.
pub const MORE_HEADER: &str = "lysim.more";

pub struct Simulate {
    cluster: Cluster,
    /// Its sender takes the results too.
    log: InputLog,
    reader: Reader,
    folder: PathBuf,
    _claim: File,
}

/// Copies that share a state folder each take a subfolder, so that a paused one never locks out its successor.
fn claim_folder(state_dir: &Path) -> std::io::Result<(PathBuf, File)> {
    let mut copy = 0;
    loop {
        let folder = state_dir.join(format!("copy-{copy}"));
        fs::create_dir_all(&folder)?;
        let claim = File::create(folder.join("claim"))?;
        match claim.try_lock() {
            Ok(()) => return Ok((folder, claim)),
            Err(fs::TryLockError::WouldBlock) => copy += 1,
            Err(error) => return Err(error.into()),
        }
    }
}

impl Stage for Simulate {
    type Worker = Partition;
    const NAME: &'static str = "simulate";
    const SOURCES: &'static [Topic] = &[Topic::Inputs];
    const TAKES_TURNS: bool = true;

    fn start(cluster: &Cluster) -> Result<Simulate> {
        let state_dir = &cluster.config.simulate.state_dir;
        let (folder, claim) = claim_folder(state_dir).map_err(|error| {
            Fatal(format!(
                "cannot use {} as the state folder: {error}. Give another with --state-dir",
                state_dir.display()
            ))
        })?;
        let (reader, log) = (Reader::connect(cluster)?, InputLog::open(cluster)?);
        Ok(Simulate { cluster: cluster.clone(), log, reader, folder, _claim: claim })
    }

    fn open(&mut self, place: &Place) -> Result<Opened<Partition>> {
        let settings = &self.cluster.config.simulate;
        let (path, cache_bytes) =
            (self.folder.join(format!("{}-{}.redb", place.topic, place.partition)), settings.cache_mb << 20);
        fs::create_dir_all(&self.folder).with_context(|| format!("cannot create {}", self.folder.display()))?;
        let mut disk = Disk::open(&path, cache_bytes)?;
        let stored = disk.change(|store| Stamp::read(store)).ok().flatten();
        let Resume { stamp, written_before, silent_before } =
            resume::resume(&self.cluster, &self.reader, place, stored)?;
        if stamp.is_none() {
            drop(disk);
            disk = Disk::empty(&path, cache_bytes)?;
        }
        let stamp = stamp.unwrap_or(Stamp::new(0, 0));
        let worker = Partition {
            partition: place.partition,
            disk,
            simulator: Simulator::new(settings.step_days),
            stamp,
            written_before,
            silent_before,
            inbox: Vec::new(),
            sweep: None,
            has_marks: stamp.next_offset > 0,
            oldest_received_ms: None,
        };
        Ok(Opened { worker, from_offset: stamp.next_offset })
    }
}

pub struct Partition {
    partition: u32,
    disk: Disk,
    simulator: Simulator,
    stamp: Stamp,
    /// The results of all inputs before this offset are in the results topic.
    written_before: i64,
    /// Results from before this offset would rank below some that are out.
    silent_before: i64,
    inbox: Vec<Record>,
    sweep: Option<Sweep>,
    has_marks: bool,
    /// When the oldest event that no sweep has begun on reached Kafka.
    oldest_received_ms: Option<i64>,
}

#[derive(Clone, Copy)]
struct Sweep {
    /// What can be committed when it ends.
    epoch: Epoch,
    next_offset: i64,
    received_ms: Option<i64>,
}

impl Worker for Partition {
    type Stage = Simulate;

    fn take(&mut self, _: &mut Simulate, record: Record) -> Result<()> {
        self.inbox.push(record);
        Ok(())
    }

    fn has_work(&self) -> bool {
        self.has_marks || !self.inbox.is_empty() || self.is_busy()
    }

    fn is_busy(&self) -> bool {
        self.sweep.is_some()
    }

    fn work(&mut self, stage: &mut Simulate, is_due: bool) -> Result<Option<Commit>> {
        if !self.inbox.is_empty() {
            self.apply_inbox(stage)?;
        }
        if self.sweep.is_none() && is_due && self.has_marks && self.stamp.next_offset >= self.silent_before {
            self.sweep = Some(Sweep {
                epoch: self.stamp.epoch,
                next_offset: self.stamp.next_offset,
                received_ms: self.oldest_received_ms.take(),
            });
            self.has_marks = false;
        }
        let Some(sweep) = self.sweep else { return Ok(None) };
        // The marks are cleared only once the results are durable, and the offset is committed after both.
        let ends_sweep = self.disk.change(|store| {
            let step = self.simulator.step(store, self.stamp)?;
            let ends_sweep = step.ends_sweep;
            stage.send(self.partition, step, &self.stamp, sweep.received_ms).map(|()| ends_sweep)
        })?;
        self.sweep = self.sweep.filter(|_| !ends_sweep);
        Ok(ends_sweep.then(|| resume::commit(sweep.epoch, sweep.next_offset)))
    }
}

impl Partition {
    fn apply_inbox(&mut self, stage: &mut Simulate) -> Result<()> {
        self.disk.change(|store| {
            for record in self.inbox.drain(..) {
                let needs_writing = record.offset >= self.written_before;
                let refused = apply_input(
                    &mut self.simulator,
                    store,
                    &mut self.stamp,
                    &record,
                    stage.log.partitions,
                    needs_writing,
                )?;
                if needs_writing {
                    self.oldest_received_ms = self.oldest_received_ms.or(telemetry::received_ms(&record));
                    if let Some(letter) = refused {
                        dead_letter::post(&stage.cluster, &stage.log.sender, &letter, &record.key)?;
                    }
                }
            }
            let received_ms = self.oldest_received_ms.unwrap_or_else(telemetry::now_ms);
            self.simulator.take_reduced_days().try_for_each(|day| stage.log.append(Entry::new(day, received_ms)))?;
            stage.log.sender.flush()?;
            self.stamp.write(store)
        })?;
        self.has_marks = true;
        Ok(())
    }
}

impl Simulate {
    fn send(&self, partition: u32, step: Step, stamp: &Stamp, received_ms: Option<i64>) -> Result<()> {
        let (topic, received) = (self.cluster.topic(Topic::Results), received_ms.map(|ms| ms.to_string()));
        let more = (!step.ends_sweep).then_some((MORE_HEADER, [].as_slice()));
        let last_input = stamp.last_input.to_string();
        let mut headers = vec![(lineage::LAST_INPUT_HEADER, last_input.as_bytes())];
        headers.extend(received.iter().map(|ms| (telemetry::RECEIVED_HEADER, ms.as_bytes())).chain(more));
        let mut worst = [0.0_f64; 3];
        for day in step.results.iter().flat_map(|result| &result.days) {
            let errors = [day.water_balance_error_mm, day.n_balance_error_kg_ha, day.c_balance_error_kg_ha];
            worst = std::array::from_fn(|index| worst[index].max(errors[index].abs()));
        }
        let encode = |mut result: FieldResult| {
            let parts = alert_parts::split(&mut result);
            let payloads: Vec<Vec<u8>> = parts.iter().chain([&result]).map(Message::encode_to_vec).collect();
            (result.field, payloads)
        };
        for (field, payloads) in step.results.into_par_iter().map(encode).collect::<Vec<_>>() {
            for payload in &payloads {
                self.log.sender.send(Outgoing {
                    topic: &topic,
                    partition: Some(partition),
                    key: field.as_bytes(),
                    payload: Some(payload),
                    headers: &headers,
                })?;
            }
        }
        self.log.sender.flush()?;
        counter!(telemetry::FIELD_DAYS).increment(step.days as u64);
        counter!(telemetry::REPLAYS).increment(step.replays as u64);
        for (quantity, error) in
            ["water_mm", "nitrogen_kg_ha", "carbon_kg_ha"].into_iter().zip(worst).filter(|_| step.days > 0)
        {
            gauge!(telemetry::BALANCE_ERROR, "quantity" => quantity).set(error);
        }
        tracing::debug!(partition, fields = step.fields, days = step.days, "simulated");
        Ok(())
    }
}
