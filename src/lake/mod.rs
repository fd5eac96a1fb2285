//! The Parquet lake: one file for each table, period and partition, merged by revision and replaced atomically.

pub mod columns;
pub mod dated;
pub mod file;
mod furnish;
mod merge;
mod offers;
mod period_files;
mod precision;
mod read;
pub mod snapshot;
pub mod spool;
pub mod storage;
pub mod table;
mod update;
pub mod views;
mod writer;

#[cfg(test)]
pub mod tests;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use file::{ParquetFile, Stamp};
use spool::Spool;
use storage::{Put, Storage, Version};
use table::{Period, Table};
use update::Update;

use crate::event::proto::FieldResult;

pub const MARKER_PATH: &str = "_lysim.json";
const FORMAT: u32 = 1;

/// What wrote a lake. The revisions of the two cannot be compared, so they never share one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Writer {
    Run,
    Sink,
}

/// The file that marks a folder as a lake, and says how it is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Marker {
    pub format: u32,
    pub writer: Writer,
    pub period: Period,
    pub partitions: u32,
    /// Tells this lake's sinks from another's, so that they do not share out the partitions between them.
    pub id: u32,
}

/// A lake that belongs to something else. Trying again cannot help.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WrongLake(pub String);

/// How far a partition of the results topic has been read.
#[derive(Debug, Clone, Copy)]
pub struct Progress {
    pub next_offset: i64,
    pub last_result_ms: Option<i64>,
}

impl From<i64> for Progress {
    fn from(next_offset: i64) -> Progress {
        Progress { next_offset, last_result_ms: None }
    }
}

pub struct Lake {
    pub storage: Box<dyn Storage>,
    pub marker: Marker,
    /// Tables that are not written.
    left_out: Vec<Table>,
}

pub fn read_marker(storage: &dyn Storage) -> Result<Option<Marker>> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let Some((bytes, _)) = storage.get(MARKER_PATH)? else { return Ok(None) };
    let damaged = |error| WrongLake(format!("{storage}/{MARKER_PATH} is damaged: {error}"));
    match serde_json::from_slice::<Versioned>(&bytes).map_err(damaged)?.format {
        FORMAT => Ok(Some(serde_json::from_slice(&bytes).map_err(damaged)?)),
        other => Err(WrongLake(format!(
            "the lake at {storage} has format {other}, and this lysim knows {FORMAT}. Upgrade lysim"
        ))
        .into()),
    }
}

impl Lake {
    fn new(storage: Box<dyn Storage>, marker: Marker) -> Lake {
        Lake { storage, marker, left_out: Vec::new() }
    }

    /// Has it write these tables and the fields table alone. It is for a lake that is written once.
    pub fn with_only(self, tables: &[Table]) -> Lake {
        Lake { left_out: Table::all().filter(|table| !tables.contains(table)).collect(), ..self }
    }

    fn writes(&self, table: Table) -> bool {
        table == Table::Fields || !self.left_out.contains(&table)
    }

    /// Opens a lake to write to, and makes it if there is none.
    pub fn create(storage: Box<dyn Storage>, writer: Writer, period: Period, partitions: u32, id: u32) -> Result<Lake> {
        let wanted = Marker { format: FORMAT, writer, period, partitions, id };
        let marker = loop {
            match read_marker(&*storage)? {
                Some(marker) => break marker,
                None if storage.put(MARKER_PATH, serde_json::to_vec(&wanted)?, None)? == Put::Done => break wanted,
                None => {}
            }
        };
        let problem = if marker.writer != writer {
            "was written by `lysim run`".to_owned()
        } else if marker.partitions != partitions {
            format!("was written from {} partitions, and the topics have {partitions}", marker.partitions)
        } else {
            return Ok(Lake::new(storage, marker));
        };
        Err(WrongLake(format!("the lake at {storage} {problem}. Use a new, empty one")).into())
    }

    pub fn read(&self, path: &str) -> Result<Option<(ParquetFile, Version)>> {
        let Some((bytes, version)) = self.storage.get(path)? else { return Ok(None) };
        Ok(Some((ParquetFile::open(bytes).with_context(|| self.damage_to(path))?, version)))
    }

    fn damage_to(&self, path: &str) -> String {
        format!("{}/{path} is damaged. Restore it, or delete it and run `lysim replay`", self.storage)
    }

    /// Whether a file already reflects everything up to `stamp`.
    fn reflects(&self, file: Option<&ParquetFile>, path: &str, stamp: &Stamp) -> Result<bool> {
        match file {
            Some(file) if ![0, stamp.log_id].contains(&file.stamp.log_id) => Err(WrongLake(format!(
                "{path} in {} was written from another input log. Were the topics made anew? Use a new, empty lake",
                self.storage
            ))
            .into()),
            Some(file) => Ok(file.stamp.next_offset >= stamp.next_offset),
            None => Ok(false),
        }
    }

    /// How far a partition has come. The lake itself is the record of that, so a restored copy resumes rightly.
    pub fn stamp(&self, partition: u32) -> Result<Option<Stamp>> {
        Ok(self.read(&Table::Fields.undated_path(partition))?.map(|(file, _)| file.stamp))
    }

    /// Those of a partition's fields, with the ones that have been removed.
    pub fn revisions(&self, partition: u32) -> Result<Vec<i64>> {
        let Some((fields, _)) = self.read(&Table::Fields.undated_path(partition))? else { return Ok(Vec::new()) };
        let mut revisions: Vec<i64> = fields.stamp.removed.values().copied().collect();
        for batch in fields.batches(file::project(&Table::Fields.schema(), &["field", "revision"])?)? {
            revisions.extend(file::Keys::of(&batch?, None)?.revisions.values());
        }
        Ok(revisions)
    }

    /// Applies a partition's results, which are all that it has had since its stamp, up to `progress`.
    pub fn write(&self, partition: u32, results: &[FieldResult], progress: impl Into<Progress>) -> Result<()> {
        self.write_with(partition, results, None, progress.into())
    }

    /// The same, when some of their rows have been moved to a spool.
    pub fn write_with(
        &self,
        partition: u32,
        results: &[FieldResult],
        spool: Option<&Spool>,
        progress: Progress,
    ) -> Result<()> {
        let Progress { next_offset, last_result_ms } = progress;
        let log_ids = spool.into_iter().flat_map(|spool| spool.log_ids.iter().copied());
        let mut log_ids = log_ids.chain(results.iter().map(|result| result.log_id));
        let log_id = match (log_ids.next(), self.marker.writer) {
            (Some(log_id), _) => log_id,
            (None, Writer::Run) => return Ok(()),
            (None, Writer::Sink) if next_offset == 0 => return Ok(()),
            (None, Writer::Sink) => self.stamp(partition)?.map_or(0, |stamp| stamp.log_id),
        };
        if log_ids.any(|other| other != log_id) {
            return Err(WrongLake(
                "the results topic has results from two input logs. Make all the topics anew, and use a new lake"
                    .into(),
            )
            .into());
        }
        while !Update::apply(
            self,
            partition,
            results,
            spool,
            Stamp { log_id, next_offset, last_result_ms, ..Stamp::default() },
        )? {}
        Ok(())
    }
}
