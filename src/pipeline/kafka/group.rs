//! The loop that every service runs: one worker for each partition that its consumer group gives it.
//!
//! Work is done in bounded steps between polls, so no backlog keeps a member from its group.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use metrics::{counter, gauge};
use rdkafka::consumer::{BaseConsumer, CommitMode, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::message::Message;
use rdkafka::{Offset, TopicPartitionList};

use super::membership::{Key, Membership};
use super::record::{Commit, Record};
use super::stage::{Opened, Place, Stage, Worker};
use super::topic::Topic;
use super::{Cluster, REQUEST_TIMEOUT};
use crate::pipeline::Fatal;
use crate::pipeline::telemetry::{self, Reporter};

/// What is read between two rounds of work.
const BATCH_RECORDS: usize = 20_000;
const BATCH_BYTES: usize = 16 << 20;
/// A partition that is at its end is worked on once it has been quiet for this long.
const QUIET: Duration = Duration::from_millis(25);
/// One that is never quiet waits this many times what its last work took, and at least `LEAST_PATIENCE`.
/// So a backfill that trickles in spends a bounded share of its time on results that it will replace.
const PATIENCE: u32 = 3;
const LEAST_PATIENCE: Duration = Duration::from_millis(250);
/// The rest of a batch is waited for only so long, since its sender may have died. It may also be slow, and busy with
/// other partitions. So the wait grows with what the work costs, until working on them all early takes a bounded share.
const LEAST_WAIT_FOR_MORE: Duration = Duration::from_secs(10);
const MOST_WAIT_FOR_MORE: Duration = Duration::from_secs(300);
/// Work that waits for its turn still gets a step this often.
const WAIT_FOR_A_STEP: Duration = Duration::from_secs(5);
/// A commit that meets a rebalance is refused, and an idle partition would never make another.
const RECOMMIT_EVERY: Duration = Duration::from_secs(2);
/// How long a service that is told to stop goes on finishing what it has read.
const DRAIN_TIME: Duration = Duration::from_secs(15);

struct Owned<W> {
    worker: W,
    /// Reached the end of the partition since its last costly work began.
    has_caught_up: bool,
    is_at_end: bool,
    last_record: Instant,
    last_work: Instant,
    busy_since: Instant,
    waiting_since: Instant,
    /// What the last costly work took, all its steps together.
    cost: Duration,
    next_offset: i64,
    durable_offset: i64,
    commit: Option<Commit>,
}

impl<W: Worker> Owned<W> {
    fn is_due(&self, owned_partitions: u32) -> bool {
        let wait_for_more = (self.cost * PATIENCE * owned_partitions).clamp(LEAST_WAIT_FOR_MORE, MOST_WAIT_FOR_MORE);
        if self.worker.expects_more() && self.last_record.elapsed() < wait_for_more {
            return false;
        }
        let is_quiet = self.is_at_end && self.last_record.elapsed() >= QUIET;
        self.has_caught_up && (is_quiet || self.waiting_since.elapsed() >= LEAST_PATIENCE.max(self.cost * PATIENCE))
    }
}

pub struct Session<'a, S: Stage> {
    cluster: &'a Cluster,
    reporter: &'a Reporter,
    // Workers close their stores before the consumer leaves its group.
    owned: BTreeMap<Key, Owned<S::Worker>>,
    consumer: BaseConsumer<Membership>,
    stage: S,
}

impl<'a, S: Stage> Session<'a, S> {
    pub fn join(cluster: &'a Cluster, stage: S, reporter: &'a Reporter) -> Result<Self> {
        let mut tuning = vec![
            ("fetch.queue.backoff.ms", "10"),
            ("fetch.wait.max.ms", "100"),
            ("queued.max.messages.kbytes", "32768"),
            ("fetch.max.bytes", "16777216"),
            ("max.poll.interval.ms", "1800000"),
            ("statistics.interval.ms", "1000"),
        ];
        // Under the new protocol the broker sets these, and the client refuses them.
        if cluster.config.kafka.properties.get("group.protocol").is_none_or(|protocol| protocol.0 != "consumer") {
            tuning.extend([
                ("partition.assignment.strategy", "cooperative-sticky"),
                ("session.timeout.ms", "10000"),
                ("heartbeat.interval.ms", "500"),
            ]);
        }
        let group = cluster.group(&stage.group());
        let fixed = [
            ("group.id", group.as_str()),
            ("enable.auto.commit", "false"),
            ("enable.partition.eof", "true"),
            ("auto.offset.reset", "error"),
        ];
        let consumer: BaseConsumer<Membership> = cluster.client(&tuning, &fixed, Membership::default())?;
        let topics: Vec<String> = S::SOURCES.iter().map(|topic| cluster.topic(*topic)).collect();
        consumer.subscribe(&topics.iter().map(String::as_str).collect::<Vec<_>>())?;
        Ok(Session { cluster, reporter, owned: BTreeMap::new(), consumer, stage })
    }

    pub fn run(mut self, has_ever_joined: &mut bool) -> Result<()> {
        let (mut has_joined, mut reported, mut recommitted) = (false, Instant::now(), Instant::now());
        while !self.cluster.stop.is_cancelled() {
            self.read()?;
            has_joined |= self.rebalance()?;
            *has_ever_joined |= has_joined;
            self.work(false)?;
            if reported.elapsed() >= LEAST_PATIENCE {
                self.reporter.set_ready(has_joined && self.report_lag());
                self.pass_transaction_markers()?;
                reported = Instant::now();
            }
            if recommitted.elapsed() >= RECOMMIT_EVERY {
                self.commit(&self.owned.keys().cloned().collect::<Vec<_>>(), CommitMode::Async);
                recommitted = Instant::now();
            }
        }
        if !S::IS_OPTIONAL {
            self.drain()?;
        }
        let keys: Vec<Key> = self.owned.keys().cloned().collect();
        self.release(&keys);
        tracing::info!(stage = self.reporter.name, "stopped");
        Ok(())
    }

    fn drain(&mut self) -> Result<()> {
        let began = Instant::now();
        let can_finish =
            |owned: &Owned<S::Worker>| owned.worker.has_work() && (owned.has_caught_up || owned.worker.is_busy());
        while self.owned.values().any(can_finish) && began.elapsed() < DRAIN_TIME {
            self.work(true)?;
        }
        self.work(true)
    }

    fn read(&mut self) -> Result<()> {
        let workers = || self.owned.values().map(|owned| &owned.worker);
        let mut patience = match (workers().any(Worker::is_busy), workers().any(Worker::has_work)) {
            (true, _) => Duration::ZERO,
            (_, true) => QUIET / 5,
            _ => Duration::from_millis(100),
        };
        let (mut records, mut bytes) = (0, 0);
        while records < BATCH_RECORDS && bytes < BATCH_BYTES {
            match self.consumer.poll(std::mem::take(&mut patience)) {
                None => break,
                Some(Ok(message)) => {
                    let Some(owned) = self.owned.get_mut(&(message.topic().to_owned(), message.partition())) else {
                        continue;
                    };
                    (records, bytes) = (records + 1, bytes + message.payload_len());
                    (owned.last_record, owned.is_at_end, owned.next_offset) =
                        (Instant::now(), false, message.offset() + 1);
                    if !owned.worker.has_work() {
                        (owned.waiting_since, owned.has_caught_up) = (owned.last_record, false);
                    }
                    owned.worker.take(&mut self.stage, Record::new(&message))?;
                }
                Some(Err(KafkaError::PartitionEOF(partition))) => {
                    for (_, owned) in self.owned.iter_mut().filter(|((_, owned), _)| *owned == partition) {
                        (owned.has_caught_up, owned.is_at_end) = (true, true);
                    }
                }
                Some(Err(error)) => {
                    self.consumer.context().diagnosis.check()?;
                    match error.rdkafka_error_code() {
                        Some(
                            RDKafkaErrorCode::BrokerTransportFailure
                            | RDKafkaErrorCode::AllBrokersDown
                            | RDKafkaErrorCode::Resolve,
                        ) => {
                            tracing::warn!(stage = self.reporter.name, "waiting for Kafka: {error}");
                        }
                        // Starting again names an expired offset, a deleted topic and the like.
                        _ => return Err(error).context("cannot read from Kafka"),
                    }
                }
            }
        }
        counter!(telemetry::RECORDS, self.reporter.labels()).increment(records as u64);
        Ok(())
    }

    /// Answers a pending rebalance. Returns whether it was an assignment, even one of no partitions.
    fn rebalance(&mut self) -> Result<bool> {
        let Some(rebalance) = self.consumer.context().news().unanswered.clone() else { return Ok(false) };
        let mut list = rebalance.list();
        if !rebalance.is_assignment {
            self.release(&rebalance.keys);
        } else if !rebalance.keys.is_empty() {
            for element in self.consumer.committed_offsets(list.clone(), REQUEST_TIMEOUT)?.elements() {
                element.error()?;
                let from_offset = self.open(element.topic(), element.partition(), Commit::of(&element))?;
                list.set_partition_offset(element.topic(), element.partition(), Offset::Offset(from_offset))?;
            }
        }
        rebalance.answer(&self.consumer, &list)?;
        gauge!(telemetry::PARTITIONS, self.reporter.labels()).set(self.owned.len() as f64);
        tracing::info!(stage = self.reporter.name, partitions = self.owned.len(), "rebalanced");
        Ok(rebalance.is_assignment)
    }

    fn open(&mut self, topic: &str, partition: i32, committed: Option<Commit>) -> Result<i64> {
        let (first_offset, end_offset) = self.consumer.fetch_watermarks(topic, partition, REQUEST_TIMEOUT)?;
        let place = Place { topic: topic.to_owned(), partition: partition as u32, first_offset, committed };
        let Opened { mut worker, from_offset } = self.stage.open(&place)?;
        // A copy that has not yet heard that it lost the partition may have gone further since.
        if from_offset > end_offset
            && from_offset > self.consumer.fetch_watermarks(topic, partition, REQUEST_TIMEOUT)?.1
        {
            return Err(Fatal(format!(
                "{place} ends at offset {end_offset}, but {} had come to {from_offset}. Was the topic made anew?",
                S::NAME
            ))
            .into());
        }
        if from_offset < first_offset {
            let gap = format!(
                "offsets {from_offset} to {} of {place} expired before {} read them",
                first_offset - 1,
                S::NAME
            );
            if !self.cluster.config.kafka.accept_gaps {
                return Err(Fatal(format!("{gap}. Start it once with --accept-gaps, and {}", S::AFTER_A_GAP)).into());
            }
            tracing::warn!("{gap}. Now {}", S::AFTER_A_GAP);
            worker.pass_gap(&mut self.stage, &place, from_offset..first_offset)?;
        }
        let (now, next_offset) = (Instant::now(), from_offset.max(first_offset));
        let durable_offset = place.committed.map_or(next_offset, |commit| commit.offset.min(next_offset));
        let owned = Owned {
            worker,
            has_caught_up: false,
            is_at_end: false,
            last_record: now,
            last_work: now,
            busy_since: now,
            waiting_since: now,
            cost: Duration::ZERO,
            next_offset,
            durable_offset,
            commit: None,
        };
        self.owned.insert((place.topic, partition), owned);
        Ok(next_offset)
    }

    fn work(&mut self, is_draining: bool) -> Result<()> {
        let partitions = self.owned.len() as u32;
        let busy = self.owned.iter().filter(|(_, owned)| owned.worker.is_busy());
        let (turn, mut commits) =
            (busy.min_by_key(|(_, owned)| owned.busy_since).map(|(key, _)| key.clone()), Vec::new());
        for (key, owned) in self.owned.iter_mut().filter(|(_, owned)| owned.worker.has_work()) {
            let (was_busy, began) = (owned.worker.is_busy(), Instant::now());
            let can_wait = owned.last_record <= owned.last_work && owned.last_work.elapsed() < WAIT_FOR_A_STEP;
            if S::TAKES_TURNS && was_busy && turn.as_ref() != Some(key) && can_wait {
                continue;
            }
            owned.last_work = began;
            let is_due = !was_busy && (is_draining || owned.is_due(partitions));
            let commit = owned.worker.work(&mut self.stage, is_due)?;
            if is_due {
                (owned.cost, owned.has_caught_up) = (Duration::ZERO, owned.is_at_end && !is_draining);
                owned.busy_since = began;
            }
            if is_due || was_busy {
                (owned.cost, owned.waiting_since) = (owned.cost + began.elapsed(), Instant::now());
            }
            if let Some(commit) = commit {
                (owned.durable_offset, owned.commit) = (commit.offset, Some(commit));
                commits.push(key.clone());
            }
        }
        self.commit(&commits, CommitMode::Async);
        Ok(())
    }

    /// Other producers' topics may end in a marker that is never delivered, and would show as lag for ever.
    fn pass_transaction_markers(&mut self) -> Result<()> {
        let mut commits = Vec::new();
        for element in self.consumer.position()?.elements().into_iter().filter(|_| Self::reads_others()) {
            let key = (element.topic().to_owned(), element.partition());
            if let (Some(owned), Offset::Offset(offset)) = (self.owned.get_mut(&key), element.offset())
                && !owned.worker.has_work()
                && offset > owned.next_offset
            {
                (owned.next_offset, owned.durable_offset) = (offset, offset);
                owned.commit = Some(Commit { offset, note: String::new() });
                commits.push(key);
            }
        }
        self.commit(&commits, CommitMode::Async);
        Ok(())
    }

    fn reads_others() -> bool {
        S::SOURCES == Topic::SOURCES
    }

    /// A commit that fails costs only some repeated work.
    fn commit(&self, keys: &[Key], mode: CommitMode) {
        let mut list = TopicPartitionList::new();
        for ((topic, partition), commit) in
            keys.iter().filter_map(|key| Some((key, self.owned.get(key)?.commit.as_ref()?)))
        {
            let mut element = list.add_partition(topic, *partition);
            element.set_offset(Offset::Offset(commit.offset)).ok();
            if !commit.note.is_empty() {
                element.set_metadata(&commit.note);
            }
        }
        let is_cut_off = self.consumer.context().news().is_cut_off;
        if list.count() > 0 && !self.consumer.assignment_lost() && !is_cut_off {
            self.consumer.commit(&list, mode).unwrap_or_else(|error| {
                tracing::debug!(stage = self.reporter.name, "offsets were not committed: {error}")
            });
        }
    }

    fn release(&mut self, keys: &[Key]) {
        self.commit(keys, CommitMode::Sync);
        keys.iter().for_each(|key| drop(self.owned.remove(key)));
    }

    /// Returns whether Kafka can be reached.
    fn report_lag(&self) -> bool {
        let news = self.consumer.context().news();
        let lag = |(key, owned): (&Key, &Owned<S::Worker>)| {
            let end = news.end_offsets.get(key).copied().unwrap_or(0).max(owned.next_offset);
            if owned.is_at_end && !owned.worker.has_work() { 0 } else { end - owned.durable_offset }
        };
        gauge!(telemetry::LAG, self.reporter.labels()).set(self.owned.iter().map(lag).sum::<i64>() as f64);
        !news.is_cut_off
    }
}

impl<S: Stage> Drop for Session<'_, S> {
    /// The consumer cannot leave its group while a rebalance waits for an answer.
    fn drop(&mut self) {
        self.consumer.context().news().is_leaving = true;
        let unanswered = self.consumer.context().news().unanswered.clone();
        unanswered.into_iter().for_each(|rebalance| drop(rebalance.answer(&self.consumer, &rebalance.list())));
    }
}
