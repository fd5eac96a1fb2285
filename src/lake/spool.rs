//! Results that wait on a local disk, with their rows sorted by period, so that each of the lake's files is written once.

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
    /// What is left of the results that have a summary, in the order that they came.
    undated: Vec<Range<u64>>,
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
            undated: Vec::new(),
            portion_bytes: portion_bytes as u64,
            log_ids: BTreeSet::new(),
        })
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Empties `results`. After an error they have whatever it has not taken.
    pub fn take(&mut self, results: &mut Vec<FieldResult>, period: Period) -> Result<()> {
        self.take_rows(results, period)?;
        let mut encoded = Vec::new();
        results.iter().try_for_each(|result| result.encode_length_delimited(&mut encoded))?;
        self.write([&encoded])?;
        let stretch = self.keep(&encoded);
        self.undated.push(stretch);
        *results = Vec::new();
        Ok(())
    }

    fn take_rows(&mut self, results: &mut Vec<FieldResult>, period: Period) -> Result<()> {
        let mut encoded: BTreeMap<Date, Vec<u8>> = BTreeMap::new();
        for result in results.iter() {
            for (start, group) in period.runs(result) {
                dated::copy(group).encode_length_delimited(encoded.entry(start).or_default())?;
            }
        }
        self.write(encoded.values())?;
        for (start, bytes) in encoded {
            let stretch = self.keep(&bytes);
            self.stretches.entry(start).or_default().push(stretch);
        }
        self.log_ids.extend(results.iter().map(|result| result.log_id));
        results.retain(|result| result.summary.is_some());
        results.iter_mut().for_each(dated::clear);
        Ok(())
    }

    /// The next write goes over them, unless they are kept.
    fn write<'b>(&mut self, pieces: impl IntoIterator<Item = &'b Vec<u8>>) -> Result<()> {
        let file = self.file.get_mut().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.bytes))?;
        pieces.into_iter().try_for_each(|bytes| file.write_all(bytes)).context("cannot write to a temporary file")
    }

    fn keep(&mut self, piece: &[u8]) -> Range<u64> {
        let end = self.bytes + piece.len() as u64;
        std::mem::replace(&mut self.bytes, end)..end
    }

    /// Puts all that it took but the dated rows before `later` results.
    pub fn give_back_undated(&mut self, later: &mut Vec<FieldResult>) -> Result<()> {
        let earlier = self.read(&self.undated.iter().collect::<Vec<_>>())?;
        self.undated.clear();
        later.splice(..0, earlier);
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
            Some(self.read(&portion))
        })
    }

    fn read(&self, stretches: &[&Range<u64>]) -> Result<Vec<FieldResult>> {
        let (mut results, mut bytes) = (Vec::new(), Vec::new());
        for stretch in stretches {
            bytes.resize((stretch.end - stretch.start) as usize, 0);
            let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
            file.seek(SeekFrom::Start(stretch.start))?;
            file.read_exact(&mut bytes).context("cannot read from a temporary file")?;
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
