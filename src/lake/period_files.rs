//! The files of one period and partition, while they are being rewritten in memory.

use std::collections::BTreeMap;

use anyhow::{Context, Result};

use super::Lake;
use super::file::{Keys, ParquetFile, Stamp, groups_of, project};
use super::merge::{Changes, merge};
use super::offers::{Extent, Offers};
use super::storage::{Put, Version};
use super::table::{Group, Table};
use crate::model::numbers::Date;

/// By field, every day on offer, whether or not it will stand.
pub type Offered<'a> = BTreeMap<&'a str, Vec<Group<'a>>>;

pub struct PeriodFiles<'a> {
    lake: &'a Lake,
    stamp: &'a Stamp,
    /// The daily table's is first.
    drafts: Vec<Draft>,
}

struct Draft {
    table: Table,
    path: String,
    /// Of the file in the lake.
    version: Option<Version>,
    /// Whether that already reflects all of this update.
    is_further_on: bool,
    old: Option<ParquetFile>,
    /// It takes the place of `old`.
    new: Option<Vec<u8>>,
}

impl<'a> PeriodFiles<'a> {
    pub fn read(lake: &'a Lake, start: Date, partition: u32, stamp: &'a Stamp) -> Result<PeriodFiles<'a>> {
        let draft = |table: Table| {
            let path = lake.marker.period.path(table, start, partition);
            let (old, version) = lake.read(&path)?.unzip();
            let is_further_on = lake.reflects(old.as_ref(), &path, stamp)?;
            Ok(Draft { table, path, version, is_further_on, old, new: None })
        };
        let drafts = Table::with_dated_files().filter(|table| lake.writes(*table)).map(draft).collect::<Result<_>>()?;
        Ok(PeriodFiles { lake, stamp, drafts })
    }

    /// `extents` are the latest that are known.
    pub fn offer(&mut self, offered: &Offered<'_>, extents: &BTreeMap<&str, Extent>) -> Result<()> {
        for draft in &mut self.drafts {
            if let Some(bytes) = draft.new.take() {
                draft.old = Some(ParquetFile::open(bytes.into())?);
            }
        }
        let mut offers: BTreeMap<&str, Offers<'_>> =
            offered.iter().map(|(field, groups)| (*field, Offers::new(extents.get(field).copied(), groups))).collect();
        // The daily table has a row for every day, so it alone can tell that an offer is out of date.
        if let Some(Draft { table: Table::Daily, old: Some(daily), .. }) = self.drafts.first() {
            meet(daily, &mut offers)?;
        }
        let mut winners = Vec::new();
        offers.values().for_each(|offers| offers.winners(&mut winners));
        let changes = Changes { fields: &offers, keeps: Offers::keeps, groups: &winners, is_dated: true };
        // The daily table's draft judges the next offer, even if it will not be put.
        let wanted = self.drafts.iter_mut().filter(|draft| !draft.is_further_on || draft.table == Table::Daily);
        for Draft { table, path, old, new, .. } in wanted {
            // Even rows that lost get their file made, since its stamp is what stops a stale writer from adding them.
            if old.is_some() || offered.values().flatten().any(|group| table.rows_in(*group) > 0) {
                let merged = merge(*table, old.take().as_ref(), &changes, self.stamp);
                *new = Some(merged.with_context(|| format!("cannot rewrite {path}"))?);
            }
        }
        Ok(())
    }

    /// After a conflict they must be read and offered to again.
    pub fn put(self) -> Result<Put> {
        for Draft { path, version, is_further_on, new, .. } in self.drafts {
            let Some(bytes) = new.filter(|_| !is_further_on) else { continue };
            if self.lake.storage.put(&path, bytes, version.as_ref())? == Put::Conflict {
                return Ok(Put::Conflict);
            }
        }
        Ok(Put::Done)
    }
}

/// Shows the offers the revisions of the days that the file has.
fn meet(daily: &ParquetFile, offers: &mut BTreeMap<&str, Offers<'_>>) -> Result<()> {
    let (schema, fields) = (Table::Daily.schema(), offers.keys().copied().collect::<Vec<_>>());
    let groups = groups_of(daily.row_groups(), &fields);
    for batch in daily.batches_in(project(&schema, &["field", "date", "revision"])?, groups)? {
        let batch = batch?;
        let keys = Keys::of(&batch, Some(Table::Daily.date_column()))?;
        for (field, rows) in keys.by_field() {
            let Some(offers) = offers.get_mut(field) else { continue };
            rows.for_each(|row| offers.meet(keys.date(row).unwrap_or_default(), keys.revisions.value(row)));
        }
    }
    Ok(())
}
