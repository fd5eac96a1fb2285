//! The fields table in memory. Only the files that have changed are read again.

use std::cmp::{Ordering, Reverse};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use xxhash_rust::xxh3::xxh3_64;

use crate::event::proto::FieldSummary;
use crate::lake::Lake;
use crate::lake::storage::{self, Storage};
use crate::lake::table::Table;
use crate::risk::Severity;

pub const PAGE_LENGTH: usize = 50;

pub struct Entry {
    pub name: String,
    pub summary: FieldSummary,
    /// All that a search looks in, in lower case.
    words: String,
}

impl Entry {
    pub fn new(name: String, summary: FieldSummary) -> Entry {
        let words =
            [&name, &summary.farm, &summary.crop, &summary.station].map(String::as_str).join("\n").to_lowercase();
        Entry { name, summary, words }
    }

    /// What asks for something, then the worst open alert, the chance of leaching ahead, and what has leached lately.
    pub fn riskier_first(&self, other: &Entry) -> Ordering {
        let risk = |entry: &Entry| {
            let FieldSummary { urgency, severity, leaching_chance, recent_n_leached_kg_ha, .. } = &entry.summary;
            (
                Severity::named(urgency),
                Severity::named(severity),
                leaching_chance.unwrap_or(0.0),
                *recent_n_leached_kg_ha,
            )
        };
        risk(other).partial_cmp(&risk(self)).unwrap_or(Ordering::Equal).then_with(|| self.name.cmp(&other.name))
    }

    /// What asks for something, and then the nearest task.
    pub fn sooner_first(&self, other: &Entry) -> Ordering {
        let turn = |entry: &Entry| {
            (Reverse(Severity::named(&entry.summary.urgency)), entry.summary.next_task_date.unwrap_or(i32::MAX))
        };
        turn(self).cmp(&turn(other)).then_with(|| self.name.cmp(&other.name))
    }
}

/// A path, and a mark that changes with its content.
type File = (String, String);

pub struct Index {
    pub lake: Lake,
    /// It changes whenever the lake does.
    pub revision: String,
    partitions: Vec<(File, Arc<Vec<Entry>>)>,
}

/// One page of the fields that match.
pub struct Found<'a> {
    pub query: &'a str,
    pub entries: Vec<&'a Entry>,
    pub total: usize,
    /// How many have an alert that asks for something.
    pub pressing: usize,
    pub page: usize,
    pub pages: usize,
}

impl<'a> Found<'a> {
    pub fn among(
        entries: impl Iterator<Item = &'a Entry>,
        query: &'a str,
        (page, length): (usize, usize),
        order: fn(&Entry, &Entry) -> Ordering,
    ) -> Found<'a> {
        let wanted = query.to_lowercase();
        let mut entries: Vec<&Entry> =
            entries.filter(|entry| wanted.split_whitespace().all(|word| entry.words.contains(word))).collect();
        let (total, pages) = (entries.len(), entries.len().div_ceil(length).max(1));
        let (page, pressing) =
            (page.clamp(1, pages), entries.iter().filter(|entry| !entry.summary.urgency.is_empty()).count());
        if page < pages {
            entries.select_nth_unstable_by(page * length, |a, b| order(a, b));
            entries.truncate(page * length);
        }
        entries.sort_unstable_by(|a, b| order(a, b));
        Found { query, entries: entries.split_off((page - 1) * length), total, pressing, page, pages }
    }
}

impl Index {
    /// `files` are those of the fields table as they now are.
    fn refresh(known: Option<&Arc<Index>>, location: &str, files: Vec<File>) -> Result<Arc<Index>> {
        let revision = format!("{:016x}", xxh3_64(format!("{files:?}").as_bytes()));
        if let Some(known) = known.filter(|known| known.revision == revision) {
            return Ok(known.clone());
        }
        let (lake, mut partitions) = (Lake::open(storage::open(location)?)?, Vec::new());
        for partition in 0..lake.marker.partitions {
            let path = Table::Fields.undated_path(partition);
            let Some(file) = files.iter().find(|file| file.0 == path) else { continue };
            let entries = match known.and_then(|known| known.partitions.iter().find(|(old, _)| old == file)) {
                Some((_, entries)) => entries.clone(),
                None => {
                    let rows = lake.undated(Table::Fields, partition, None)?.into_iter();
                    Arc::new(rows.map(|(name, summary)| Entry::new(name, summary)).collect())
                }
            };
            partitions.push((file.clone(), entries));
        }
        Ok(Arc::new(Index { lake, revision, partitions }))
    }

    /// Those of every farm.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.partitions.iter().flat_map(|(_, entries)| entries.iter())
    }
}

/// An index that follows its lake.
pub struct LiveIndex {
    location: String,
    storage: Box<dyn Storage>,
    known: Mutex<Option<Arc<Index>>>,
}

impl LiveIndex {
    pub fn open(location: &str) -> Result<Arc<LiveIndex>> {
        Ok(Arc::new(LiveIndex {
            location: location.to_owned(),
            storage: storage::open(location)?,
            known: Mutex::default(),
        }))
    }

    pub fn latest(&self) -> Result<Arc<Index>> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let index = Index::refresh(known.as_ref(), &self.location, self.storage.list(Table::Fields.name())?)?;
        Ok(known.insert(index).clone())
    }
}
