//! Decodes, checks and routes events. It keeps no state.

mod traces;

use std::ops::Range;

use anyhow::Result;
use prost::Message;

use super::config::Config;
use super::dead_letter::{self, DeadLetter};
use super::input_log::{Entry, InputLog};
use super::kafka::record::{Commit, Record};
use super::kafka::stage::{Opened, Place, Stage, Worker};
use super::kafka::topic::Topic;
use super::kafka::{Cluster, LARGEST_RECORD_BYTES};
use super::origin::Origin;
use super::telemetry;
use super::uplink::{Mapped, Uplink};
use crate::event::proto::Event;
use crate::event::proto::event::Body;
use crate::event::{self, Invalid, future, location, wire};
use traces::Traces;

/// Protobuf can be longer than the JSON that it came from, and a record needs room for its key and headers.
const LARGEST_INPUT_BYTES: usize = LARGEST_RECORD_BYTES - 4000;

/// As [`event::validate`], for an event from outside.
pub fn validate(event: &Event) -> Result<(), Invalid> {
    if event::is_reduced(event) {
        return Err(Invalid(
            "the origin readings is for days that lysim makes. Leave it out, or send the readings".into(),
        ));
    }
    event::validate(event).map(drop)
}

/// Where an event has no id or time of issue, it takes those of the message that it came in.
pub fn fill_in(event: &mut Event, origin: Origin<'_>) {
    if event.issued_at.is_none() {
        // Many records share a millisecond.
        (event.issued_at, event.sequence) = (Some(event::timestamp(origin.timestamp_ms)), origin.offset as u64);
    }
    match &mut event.body {
        Some(Body::Operation(_) | Body::SoilTest(_)) if event.id.is_empty() && !event.retracted => {
            event.id = format!("{}{origin}", event::OWN_ID)
        }
        Some(Body::Field(field)) => location::settle_station(field),
        _ => {}
    }
}

fn complete(mut event: Event, origin: Origin<'_>) -> Result<Event, Invalid> {
    fill_in(&mut event, origin);
    validate(&event)?;
    if event.encoded_len() > LARGEST_INPUT_BYTES {
        return Err(Invalid(format!(
            "as protobuf the event is {} bytes long, which is too much. Send less",
            event.encoded_len()
        )));
    }
    Ok(event)
}

/// Refuses an event that is dated well after it was sent, unless the operator allows it.
pub fn check_time(event: &Event, sent_ms: i64, config: &Config) -> Result<(), Invalid> {
    if config.ingest.allow_future {
        return Ok(());
    }
    future::check(event, sent_ms)
        .map_err(|problem| Invalid(format!("{problem}. For scenarios, set ingest.allow_future")))
}

/// The valid events in a message, which is an event or an uplink, and why any of it is refused.
pub fn events_in(payload: &[u8], origin: Origin<'_>, sent_ms: i64, config: &Config) -> Mapped {
    let check = |event: &Event| check_time(event, sent_ms, config);
    let decoded = wire::decode(payload);
    if let Some(uplink) = decoded.is_err().then(|| Uplink::parse(payload)).flatten() {
        return uplink.map(&config.device_map, check);
    }
    match decoded.and_then(|event| complete(event, origin)).and_then(|event| check(&event).map(|()| event)) {
        Ok(event) => Mapped { events: vec![event], problem: None },
        Err(problem) => Mapped { events: Vec::new(), problem: Some(problem) },
    }
}

/// What a record of an input topic puts in the log, and why any of it is refused.
pub fn admit(record: &Record, config: &Config) -> (Vec<Entry>, Option<Invalid>) {
    // The timestamp is the producer's, which may have none or a wrong clock.
    let (origin, now_ms) = (Origin::of(record), telemetry::now_ms());
    let sent_ms = if (1..now_ms).contains(&record.timestamp_ms) { record.timestamp_ms } else { now_ms };
    let Mapped { events, problem } = events_in(&record.payload, origin, sent_ms, config);
    let entry = |event| Entry { origin: Some(origin.to_string()), ..Entry::new(event, sent_ms) };
    (events.into_iter().map(entry).collect(), problem)
}

pub struct Ingest {
    cluster: Cluster,
    log: InputLog,
    /// Read when they are first needed.
    traces: Option<Traces>,
}

impl Stage for Ingest {
    type Worker = Unflushed;
    const NAME: &'static str = "ingest";
    const SOURCES: &'static [Topic] = &Topic::SOURCES;
    const AFTER_A_GAP: &'static str = "have the producers send those events again";

    fn start(cluster: &Cluster) -> Result<Ingest> {
        Ok(Ingest { cluster: cluster.clone(), log: InputLog::open(cluster)?, traces: None })
    }

    fn open(&mut self, place: &Place) -> Result<Opened<Unflushed>> {
        if place.committed.is_some() || place.first_offset == 0 {
            let from_offset = place.committed.as_ref().map_or(0, |commit| commit.offset);
            return Ok(Opened { worker: Unflushed(None), from_offset });
        }
        // Kafka forgets an idle group's offsets. What is left is read again, which changes nothing.
        let traces = match &mut self.traces {
            Some(traces) => traces,
            unread => unread.insert(Traces::read(&self.cluster)?),
        };
        let mut worker = Unflushed(Some(place.first_offset));
        let from_offset = match traces.reached(place) {
            None => {
                let advice = Self::AFTER_A_GAP;
                tracing::warn!(
                    "there is no offset for {place}. If ingest was down for longer than that topic keeps events, {advice}"
                );
                place.first_offset
            }
            // The marker that ends a transaction leaves no trace, and cannot be told from one lost event.
            Some(reached) if reached > 0 && reached + 1 == place.first_offset => {
                let reason =
                    "this expired unread. If its producer uses transactions, it was only the marker that ends one";
                worker.report(self, place, reached..place.first_offset, reason)?;
                place.first_offset
            }
            Some(reached) => reached.min(place.first_offset),
        };
        Ok(Opened { worker, from_offset })
    }
}

/// The offset after the last record that has been sent on and may not be durable.
pub struct Unflushed(Option<i64>);

impl Unflushed {
    /// The dead letter shows the loss, and outlasts the group's offsets.
    fn report(&mut self, stage: &Ingest, place: &Place, lost: Range<i64>, reason: &str) -> Result<()> {
        self.0 = Some(lost.end);
        let last = Origin {
            topic: &place.topic,
            partition: place.partition,
            offset: lost.end - 1,
            timestamp_ms: telemetry::now_ms(),
        };
        let original = format!("offsets {} to {} of {place}", lost.start, last.offset).into_bytes();
        let letter = DeadLetter { origin: last.to_string(), reason: reason.to_owned(), original };
        dead_letter::post(&stage.cluster, &stage.log.sender, &letter, &[])
    }
}

impl Worker for Unflushed {
    type Stage = Ingest;

    fn take(&mut self, stage: &mut Ingest, record: Record) -> Result<()> {
        self.0 = Some(record.offset + 1);
        let (entries, problem) = admit(&record, &stage.cluster.config);
        entries.into_iter().try_for_each(|entry| stage.log.append(entry))?;
        problem.map_or(Ok(()), |problem| dead_letter::send(&stage.cluster, &stage.log.sender, &record, &problem.0))
    }

    fn pass_gap(&mut self, stage: &mut Ingest, place: &Place, lost: Range<i64>) -> Result<()> {
        self.report(
            stage,
            place,
            lost,
            &format!("these expired unread. Dismiss this after you {}", Ingest::AFTER_A_GAP),
        )
    }

    fn has_work(&self) -> bool {
        self.0.is_some()
    }

    fn work(&mut self, stage: &mut Ingest, _: bool) -> Result<Option<Commit>> {
        stage.log.sender.flush()?;
        Ok(self.0.take().map(|offset| Commit { offset, note: String::new() }))
    }
}
