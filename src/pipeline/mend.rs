//! Finds the events in the input log that ingest would now refuse as being from the future, and puts them out of force.

use std::collections::BTreeMap;

use anyhow::Result;
use prost::Message;

use super::dead_letter::{self, DeadLetter};
use super::input_log::{self, Entry, InputLog};
use super::kafka::Cluster;
use super::kafka::reader::Reader;
use super::origin::Origin;
use super::simulate::keys;
use super::standing::Standing;
use crate::event::proto::Event;
use crate::event::{self, Identity, Invalid, Issue, future};

/// What is to be done about one fact.
pub struct Mending {
    /// What is wrong with the version that stands.
    pub problem: Invalid,
    /// The version that takes its place. It is a retraction if there is none.
    pub replacement: Entry,
    /// The versions that are dated in the future, so that their dates can be corrected.
    letters: Vec<DeadLetter>,
}

/// A version of a fact, with its place in the log.
type Version = (Entry, String);

pub fn plan(cluster: &Cluster, reader: &Reader) -> Result<Vec<Mending>> {
    let key = |entry: &Entry| event::identity(&entry.event).map(|identity| keys::standing(identity).to_vec());
    let (mut suspects, mut publications) = (BTreeMap::<Vec<u8>, Vec<Version>>::new(), BTreeMap::<Issue, i64>::new());
    input_log::for_each(cluster, reader, |entry, _| {
        // No release has admitted readings from the future unasked, and they have no one version to annul.
        let is_readings = matches!(event::identity(&entry.event)?, Identity::Sensor(..));
        if !is_readings && future::check(&entry.event, entry.received_ms).is_err() {
            suspects.insert(key(&entry)?, Vec::new());
            let first_ms = publications.entry(event::issued(&entry.event)).or_insert(entry.received_ms);
            *first_ms = entry.received_ms.min(*first_ms);
        }
        Ok(())
    })?;
    let mut standing = Standing::default();
    input_log::for_each(cluster, reader, |entry, record| {
        let Some(versions) = suspects.get_mut(&key(&entry)?) else { return Ok(()) };
        versions.push((Entry::new(entry.event.clone(), entry.received_ms), Origin::of(record).to_string()));
        standing.add(entry)
    })?;
    let mut mendings = Vec::new();
    for mut versions in suspects.into_values() {
        versions.retain(|(entry, _)| !standing.is_annulled(&entry.event));
        mendings.extend(mending(&versions, &publications)?);
    }
    Ok(mendings)
}

/// `publications` has the moment at which each wrong time of issue first reached Kafka.
fn mending(versions: &[Version], publications: &BTreeMap<Issue, i64>) -> Result<Option<Mending>> {
    let later = |best: &Event, other: &Event| event::supersedes(other, best);
    let entries = versions.iter().map(|(entry, _)| entry);
    let Some(stands) = entries.reduce(|best, other| if later(&best.event, &other.event) { other } else { best }) else {
        return Ok(None);
    };
    let Err(problem) = future::check(&stands.event, stands.received_ms) else { return Ok(None) };
    let mut replacement = Entry::new(event::identity(&stands.event)?.retraction(), stands.received_ms);
    let mut letters = Vec::new();
    for (Entry { event: given, received_ms, .. }, origin) in versions {
        let mut event = given.clone();
        if future::check_issue(given, *received_ms).is_err() {
            // The events of a folder must keep one time between them.
            let shared_ms = publications.get(&event::issued(given)).filter(|_| given.source == event::FOLDER_SOURCE);
            event.issued_at = Some(event::timestamp(*shared_ms.unwrap_or(received_ms)));
        }
        if future::check(given, *received_ms).is_err() {
            replacement.annuls.push(event::fingerprint(given));
        }
        match future::check_date(given, *received_ms) {
            Err(Invalid(reason)) => {
                letters.push(DeadLetter { origin: origin.clone(), reason, original: event.encode_to_vec() })
            }
            Ok(()) if later(&replacement.event, &event) => replacement.event = event,
            Ok(()) => {}
        }
    }
    Ok(Some(Mending { problem, replacement, letters }))
}

/// Returns how many dead letters it made.
pub fn apply(cluster: &Cluster, mendings: Vec<Mending>) -> Result<usize> {
    let (log, mut letters) = (InputLog::open(cluster)?, 0);
    for letter in mendings.iter().flat_map(|mending| &mending.letters) {
        dead_letter::post(cluster, &log.sender, letter, &[])?;
        letters += 1;
    }
    log.sender.flush()?;
    let mut mended = Standing::default();
    for Mending { replacement, .. } in mendings {
        mended.add(replacement.clone())?;
        log.append(replacement)?;
    }
    log.sender.flush()?;
    // A correction that has come since the plan was made lost to what has only now been put out of force.
    input_log::for_each(cluster, &Reader::connect(cluster)?, |entry, _| {
        let replacement = mended.get(event::identity(&entry.event)?).map(|versions| &versions.standing);
        let is_later = replacement.is_some_and(|replacement| event::supersedes(&entry.event, replacement));
        if is_later && !mended.is_annulled(&entry.event) { log.append(entry) } else { Ok(()) }
    })?;
    log.sender.flush().map(|()| letters)
}
