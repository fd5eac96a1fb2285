//! Dated rows that wait on a local disk, sorted by period, so that a backfill writes each of the lake's files once.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};
use prost::Message;

use super::dated;
use super::table::Period;
use crate::event::proto::FieldResult;
use crate::model::numbers::Date;

/// Its file has no name, and goes when it does.
pub struct Spool {
    file: Mutex<File>,
    bytes: u64,
    /// By the period's first day, in the order that they came.
    stretches: BTreeMap<Date, Vec<Range<u64>>>,
    /// How much is read back at once, as it is encoded.
    portion_bytes: u64,
    pub log_ids: BTreeSet<u64>,
}

impl Spool {
    pub fn new(portion_bytes: usize) -> Result<Spool> {
        let file = Mutex::new(tempfile::tempfile().context("cannot create a temporary file")?);
        Ok(Spool {
            file,
            bytes: 0,
            stretches: BTreeMap::new(),
            portion_bytes: portion_bytes as u64,
            log_ids: BTreeSet::new(),
        })
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Moves the dated rows out of `results`, and drops those that had nothing else. After an error they are as they were.
    pub fn take_rows(&mut self, results: &mut Vec<FieldResult>, period: Period) -> Result<()> {
        let mut encoded: BTreeMap<Date, Vec<u8>> = BTreeMap::new();
        for result in results.iter() {
            for (start, group) in period.runs(result) {
                dated::copy(group).encode_length_delimited(encoded.entry(start).or_default())?;
            }
        }
        let file = self.file.get_mut().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.bytes))?;
        encoded.values().try_for_each(|bytes| file.write_all(bytes)).context("cannot write to a temporary file")?;
        for (start, bytes) in encoded {
            let end = self.bytes + bytes.len() as u64;
            self.stretches.entry(start).or_default().push(std::mem::replace(&mut self.bytes, end)..end);
        }
        self.log_ids.extend(results.iter().map(|result| result.log_id));
        results.retain(|result| result.summary.is_some());
        results.iter_mut().for_each(dated::clear);
        Ok(())
    }

    /// The first day of each period that it has rows of.
    pub fn periods(&self) -> impl Iterator<Item = Date> {
        self.stretches.keys().copied()
    }

    /// One period's rows, a portion at a time.
    pub fn portions(&self, start: Date) -> impl Iterator<Item = Result<Vec<FieldResult>>> {
        let mut stretches = self.stretches.get(&start).into_iter().flatten().peekable();
        std::iter::from_fn(move || {
            let (mut portion, mut bytes) = (vec![stretches.next()?], 0);
            while let Some(next) = stretches.next_if(|next| {
                bytes += next.end - next.start;
                bytes + (portion[0].end - portion[0].start) <= self.portion_bytes
            }) {
                portion.push(next);
            }
            Some(self.read(&portion).context("cannot read from a temporary file"))
        })
    }

    fn read(&self, stretches: &[&Range<u64>]) -> Result<Vec<FieldResult>> {
        let (mut results, mut bytes) = (Vec::new(), Vec::new());
        for stretch in stretches {
            bytes.resize((stretch.end - stretch.start) as usize, 0);
            let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
            file.seek(SeekFrom::Start(stretch.start))?;
            file.read_exact(&mut bytes)?;
            let mut rest = bytes.as_slice();
            while !rest.is_empty() {
                // With a file for each day it has one, and would be given room for four.
                let mut result = FieldResult { days: Vec::with_capacity(1), ..FieldResult::default() };
                result.merge_length_delimited(&mut rest)?;
                results.push(result);
            }
        }
        Ok(results)
    }
}
