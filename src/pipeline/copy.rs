//! Moves an input log to another set of topics, which may have another number of partitions.

use std::ops::ControlFlow;

use anyhow::{Result, ensure};

use super::ingest::{self, InputLog};
use super::kafka::Cluster;
use super::kafka::reader::Reader;
use super::kafka::topics::{self, Topic};
use super::telemetry;
use crate::event::{self, Named};

/// Returns how many events were copied. They keep their ids and times, so copying again changes nothing.
pub fn copy(from: &Cluster, to: &Cluster) -> Result<usize> {
    ensure!(from.topic(Topic::Inputs) != to.topic(Topic::Inputs), "the two prefixes are the same. Copy to new topics");
    let (reader, log, mut count) = (Reader::connect(from)?, InputLog::open(to)?, 0);
    for partition in 0..topics::partitions_of(from, &reader, Topic::Inputs)? {
        reader.read(&from.topic(Topic::Inputs), partition, |record| {
            let event = ingest::read_input(&record).and_then(|input| input.event);
            // Every partition has all that is shared, so the first one's is enough.
            let is_wanted = |event: &_| {
                event::identity(event).is_ok_and(|identity| partition == 0 || identity.subject().0 == Named::Field)
            };
            if let Some(event) = event.filter(is_wanted) {
                log.append(event, telemetry::now_ms())?;
                count += 1;
            }
            Ok(ControlFlow::Continue(()))
        })?;
    }
    log.sender.flush()?;
    Ok(count)
}
