//! Applies a run of one partition's results to its files.
//!
//! Every step can be repeated, and can race with a stale copy of the sink. `docs/architecture.md` says why.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use arrow::array::{Array, AsArray};
use arrow::datatypes::Date32Type;
use rayon::prelude::*;

use super::file::{Keys, ParquetFile, Stamp, project};
use super::merge::{Changes, merge};
use super::offers::Extent;
use super::period_files::{Offered, PeriodFiles};
use super::spool::Spool;
use super::storage::Put;
use super::table::{Group, Table};
use super::{Lake, read};
use crate::event::proto::FieldResult;
use crate::field::status;
use crate::model::numbers::Date;
use crate::risk::history;

pub struct Update<'a> {
    lake: &'a Lake,
    partition: u32,
    stamp: Stamp,
    /// For each field in the results, the latest extent that is known.
    extents: BTreeMap<&'a str, Extent>,
    /// The results whose summaries are newer than the lake's.
    summaries: BTreeMap<&'a str, &'a FieldResult>,
    /// For a field whose latest result leaves some alerts out, those that have stood since one last had them all.
    abridged: BTreeMap<&'a str, Vec<&'a FieldResult>>,
    /// The periods to rewrite.
    periods: BTreeMap<Date, Offered<'a>>,
    /// It has earlier rows than those of `periods`.
    spool: Option<&'a Spool>,
}

impl<'a> Update<'a> {
    /// Returns false if another writer changed the fields table meanwhile, so that the update must be made again.
    pub fn apply(
        lake: &'a Lake,
        partition: u32,
        results: &'a [FieldResult],
        spool: Option<&'a Spool>,
        stamp: Stamp,
    ) -> Result<bool> {
        let path = Table::Fields.undated_path(partition);
        let (fields, version) = lake.read(&path)?.unzip();
        let mut update = Update {
            lake,
            partition,
            stamp,
            extents: BTreeMap::new(),
            summaries: BTreeMap::new(),
            abridged: BTreeMap::new(),
            periods: spool.into_iter().flat_map(Spool::periods).map(|start| (start, Offered::new())).collect(),
            spool,
        };
        if lake.reflects(fields.as_ref(), &path, &update.stamp)? {
            return Ok(true);
        }
        let old_extents = fields.as_ref().map(|fields| read_extents(fields, results)).transpose()?.unwrap_or_default();
        update.plan(results, old_extents);
        let mut stamp = Stamp {
            removed: fields.as_ref().map(|fields| fields.stamp.removed.clone()).unwrap_or_default(),
            ..update.stamp.clone()
        };
        let mut groups: Vec<Group<'_>> =
            update.summaries.values().map(|result| Group { result, dates: None }).collect();
        groups.retain(|Group { result, .. }| {
            let is_removed = result.summary.as_ref().is_some_and(|summary| summary.status == status::REMOVED);
            stamp.removed.remove(&result.field);
            stamp.removed.extend(is_removed.then(|| (result.field.clone(), result.revision)));
            !is_removed
        });
        let changes = Changes::whole(&update.summaries, &groups);
        // These come first, so that an event or a season that moves to a dated file is never in both.
        let undated = Table::with_undated_files().filter(|table| *table != Table::Fields && lake.writes(*table));
        undated.collect::<Vec<_>>().into_par_iter().try_for_each(|table| {
            update.replace(&table.undated_path(partition), |old| match table {
                Table::Alerts => update.merge_alerts(old),
                _ => merge(table, old, &changes, &update.stamp),
            })
        })?;
        let write = |(start, offered): (&Date, &Offered<'a>)| update.write_period(*start, offered);
        // What is read back from a spool takes memory, so those periods take turns.
        if spool.is_some() {
            update.periods.iter().try_for_each(write)?;
        } else {
            update.periods.par_iter().try_for_each(write)?;
        }
        let bytes = merge(Table::Fields, fields.as_ref(), &changes, &stamp)?;
        Ok(lake.storage.put(&path, bytes, version.as_ref())? == Put::Done)
    }

    fn plan(&mut self, results: &'a [FieldResult], old_extents: BTreeMap<&'a str, Extent>) {
        let period = self.lake.marker.period;
        self.extents = old_extents.clone();
        for result in results {
            let is_newer =
                self.extents.get(result.field.as_str()).is_none_or(|known| result.revision >= known.revision);
            if let Some(summary) = result.summary.as_ref().filter(|_| is_newer) {
                self.extents.insert(
                    &result.field,
                    Extent { revision: result.revision, days: summary.first_date.zip(summary.last_date) },
                );
                let before = self.summaries.insert(&result.field, result);
                if result.alerts_from.is_some() {
                    self.abridged.entry(&result.field).or_insert_with(|| before.into_iter().collect()).push(result);
                } else {
                    self.abridged.remove(result.field.as_str());
                }
            }
            for (start, group) in period.runs(result) {
                self.periods.entry(start).or_default().entry(&result.field).or_default().push(group);
            }
        }
        for (field, old) in old_extents {
            let Some((first, last)) = old.days else { continue };
            let (new_first, new_last) = self.extents[field].days.unwrap_or((i32::MAX, i32::MAX));
            let lost = [(first, last.min(new_first - 1)), (first.max(new_last.saturating_add(1)), last)];
            for (first, last) in lost.into_iter().filter(|(first, last)| first <= last) {
                for start in period.covering(Date(first), Date(last)) {
                    self.periods.entry(start).or_default().entry(field).or_default();
                }
            }
        }
    }

    fn merge_alerts(&self, old: Option<&ParquetFile>) -> Result<Vec<u8>> {
        let mut whole: BTreeMap<&str, FieldResult> = BTreeMap::new();
        for field in self.abridged.keys() {
            let revision = self.summaries[field].revision;
            whole.insert(field, FieldResult { field: (*field).to_owned(), revision, ..FieldResult::default() });
        }
        if let Some(old) = old.filter(|_| !whole.is_empty()) {
            let fields: Vec<&str> = self.abridged.keys().copied().collect();
            for (field, alert) in read::rows(old.bytes.clone(), Table::Alerts, Some(&fields), None)? {
                if let Some(result) = whole.get_mut(field.as_str()) {
                    result.alerts.push(alert);
                }
            }
        }
        for (result, updates) in whole.values_mut().zip(self.abridged.values()) {
            updates.iter().for_each(|update| history::follow(&mut result.alerts, update));
        }
        let latest = self.summaries.iter().map(|(field, result)| whole.get(field).unwrap_or(result));
        let groups: Vec<Group<'_>> = latest.map(|result| Group { result, dates: None }).collect();
        merge(Table::Alerts, old, &Changes::whole(&self.summaries, &groups), &self.stamp)
    }

    fn write_period(&self, start: Date, offered: &Offered<'a>) -> Result<()> {
        loop {
            let mut files = PeriodFiles::read(self.lake, start, self.partition, &self.stamp)?;
            for portion in self.spool.iter().flat_map(|spool| spool.portions(start)) {
                let (portion, mut earlier) = (portion?, Offered::new());
                for (_, group) in portion.iter().flat_map(|result| self.lake.marker.period.runs(result)) {
                    earlier.entry(&group.result.field).or_default().push(group);
                }
                files.offer(&earlier, &self.extents)?;
            }
            if !offered.is_empty() {
                files.offer(offered, &self.extents)?;
            }
            if files.put()? == Put::Done {
                return Ok(());
            }
        }
    }

    /// Rewrites a file from its latest content, unless it is already as far on as this update.
    fn replace(&self, path: &str, rewrite: impl Fn(Option<&ParquetFile>) -> Result<Vec<u8>>) -> Result<()> {
        loop {
            let (old, version) = self.lake.read(path)?.unzip();
            if self.lake.reflects(old.as_ref(), path, &self.stamp)? {
                return Ok(());
            }
            let bytes = rewrite(old.as_ref()).with_context(|| format!("cannot rewrite {path}"))?;
            if self.lake.storage.put(path, bytes, version.as_ref())? == Put::Done {
                return Ok(());
            }
        }
    }
}

/// The lake's extents for the fields that have results.
fn read_extents<'a>(fields: &ParquetFile, results: &'a [FieldResult]) -> Result<BTreeMap<&'a str, Extent>> {
    let wanted: BTreeSet<&'a str> = results.iter().map(|result| result.field.as_str()).collect();
    let removed = |field: &&'a str| Some((*field, Extent { revision: *fields.stamp.removed.get(*field)?, days: None }));
    let mut extents: BTreeMap<&'a str, Extent> = wanted.iter().filter_map(removed).collect();
    for batch in fields.batches(project(&Table::Fields.schema(), &["field", "first_date", "last_date", "revision"])?)? {
        let batch = batch?;
        let keys = Keys::of(&batch, None)?;
        let date = |column: usize, row: usize| {
            batch
                .column(column)
                .as_primitive_opt::<Date32Type>()
                .filter(|dates| dates.is_valid(row))
                .map(|dates| dates.value(row))
        };
        for (row, field) in keys.rows().filter_map(|row| Some((row, wanted.get(keys.fields.value(row))?))) {
            extents.insert(field, Extent { revision: keys.revisions.value(row), days: date(1, row).zip(date(2, row)) });
        }
    }
    Ok(extents)
}
