//! Which version of each fact stands, read from Kafka by a command that is about to change some.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use anyhow::Result;

use super::ingest;
use super::input_log::{self, Entry};
use super::kafka::Cluster;
use super::kafka::reader::Reader;
use super::kafka::topic::Topic;
use super::kafka::topics;
use super::simulate::keys;
use crate::event::proto::Event;
use crate::event::{self, Identity};

pub struct Versions {
    pub standing: Event,
    /// For a definition that a producer has since changed, the version that a farm folder published.
    replaced: Option<Box<Event>>,
}

#[derive(Default)]
pub struct Standing {
    facts: BTreeMap<Vec<u8>, Versions>,
    annulled: BTreeSet<u64>,
}

fn is_published_or_retracted(event: &Event) -> bool {
    event.source == event::FOLDER_SOURCE || event.retracted
}

impl Versions {
    pub fn live(&self) -> Option<&Event> {
        Some(&self.standing).filter(|event| !event.retracted)
    }

    /// The latest version from a farm folder, unless the fact has since been retracted.
    pub fn published(&self) -> Option<&Event> {
        let latest = Some(&self.standing).filter(|event| is_published_or_retracted(event)).or(self.replaced.as_deref());
        latest.filter(|event| !event.retracted)
    }

    fn add(&mut self, mut event: Event, is_definition: bool) {
        if event::supersedes(&event, &self.standing) {
            std::mem::swap(&mut event, &mut self.standing);
        }
        let is_latest = self.replaced.as_ref().is_none_or(|known| event::supersedes(&event, known));
        if is_definition && is_latest && is_published_or_retracted(&event) {
            self.replaced = Some(Box::new(event));
        }
    }
}

impl Standing {
    /// Reads `sources`, for what has not been ingested yet, and then the input log.
    pub fn read(
        cluster: &Cluster,
        reader: &Reader,
        sources: &[Topic],
        is_wanted: impl Fn(Identity<'_>) -> bool,
    ) -> Result<Standing> {
        let mut standing = Standing::default();
        let mut add = |entry: Entry| -> Result<()> {
            if is_wanted(event::identity(&entry.event)?) { standing.add(entry) } else { Ok(()) }
        };
        for topic in sources {
            for partition in 0..topics::partitions_of(cluster, reader, *topic)? {
                reader.read(&cluster.topic(*topic), partition, |record| {
                    ingest::admit(&record, &cluster.config)
                        .0
                        .into_iter()
                        .try_for_each(&mut add)
                        .map(ControlFlow::Continue)
                })?;
            }
        }
        input_log::for_each(cluster, reader, |entry, _| add(entry))?;
        Ok(standing)
    }

    pub fn add(&mut self, Entry { event, annuls, .. }: Entry) -> Result<()> {
        let identity = event::identity(&event)?;
        let (key, is_definition) = (keys::standing(identity).to_vec(), matches!(identity, Identity::Definition(..)));
        self.annulled.extend(annuls);
        if self.is_annulled(&event) {
            return Ok(());
        }
        let versions = match self.facts.remove(&key).filter(|known| !self.is_annulled(&known.standing)) {
            Some(mut known) => {
                known.add(event, is_definition);
                known
            }
            None => Versions { standing: event, replaced: None },
        };
        self.facts.insert(key, versions);
        Ok(())
    }

    pub fn is_annulled(&self, event: &Event) -> bool {
        !self.annulled.is_empty() && self.annulled.contains(&event::fingerprint(event))
    }

    pub fn get(&self, identity: Identity<'_>) -> Option<&Versions> {
        self.facts.get(&*keys::standing(identity))
    }

    /// The version that stands, unless it is a retraction.
    pub fn live(&self, identity: Identity<'_>) -> Option<&Event> {
        self.get(identity)?.live()
    }

    /// Definitions come before all else.
    pub fn iter(&self) -> impl Iterator<Item = (Identity<'_>, &Versions)> {
        self.facts.values().filter_map(|versions| Some((event::identity(&versions.standing).ok()?, versions)))
    }
}
