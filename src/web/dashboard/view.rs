//! One field over one period, read back from the lake.

use anyhow::Result;
use serde_json::{Value, json};

use crate::analysis::score::{self, Pair};
use crate::event::proto::{FieldResult, FieldSummary};
use crate::farm::observed::Measurement;
use crate::lake::Lake;
use crate::lake::columns::{Row, all_to_json, to_json};
use crate::lake::table::Table;
use crate::model::numbers::Date;
use crate::pipeline::route::partition_of;

const USUAL_DAYS: i32 = 365;
/// Bounds what one request reads.
pub const MOST_DAYS: i32 = 1827;

pub struct View {
    pub summary: FieldSummary,
    /// Its days are those of the period. Its alerts are all that the field has had.
    pub result: FieldResult,
    pub measured: Vec<Pair>,
}

/// Of an undated table.
pub fn rows<R: Row + Default>(lake: &Lake, table: Table, field: &str) -> Result<Vec<R>> {
    let partition = partition_of(field, lake.marker.partitions.max(1));
    Ok(lake.undated(table, partition, Some(field))?.into_iter().map(|(_, row)| row).collect())
}

impl View {
    /// By default the last year, or from the first measurement if that is earlier.
    pub fn read(
        lake: &Lake,
        field: &str,
        from: Option<Date>,
        to: Option<Date>,
        measurements: &[Measurement],
    ) -> Result<Option<View>> {
        let partition = partition_of(field, lake.marker.partitions.max(1));
        let Some(summary) = rows::<FieldSummary>(lake, Table::Fields, field)?.pop() else { return Ok(None) };
        let mut result = FieldResult {
            field: field.to_owned(),
            alerts: rows(lake, Table::Alerts, field)?,
            outlook: rows(lake, Table::Outlook, field)?,
            advice: rows(lake, Table::Advice, field)?,
            nitrogen: rows(lake, Table::Nitrogen, field)?.pop(),
            ..FieldResult::default()
        };
        if let Some((first, last)) = summary.first_date.map(Date).zip(summary.last_date.map(Date)) {
            let to = to.or(from.map(|from| from + MOST_DAYS - 1)).unwrap_or(last).min(last);
            let sampled = measurements
                .iter()
                .filter(|measurement| measurement.field == field)
                .map(|measurement| measurement.date);
            let usual = sampled.fold(to - (USUAL_DAYS - 1), Date::min);
            let days = (from.unwrap_or(usual).max(first).max(to - (MOST_DAYS - 1)), to);
            result.days = lake.dated(Table::Daily, partition, field, days)?;
            result.layers = lake.dated(Table::Profile, partition, field, days)?;
            result.pesticides = lake.dated(Table::Pesticides, partition, field, days)?;
            result.probes = lake.dated(Table::Probes, partition, field, days)?;
            result.sources = lake.dated(Table::Attribution, partition, field, days)?;
        }
        Ok(Some(View { summary, measured: score::pairs(&result, measurements), result }))
    }

    pub fn period(&self) -> Option<(Date, Date)> {
        Some((Date(self.result.days.first()?.date), Date(self.result.days.last()?.date)))
    }

    pub fn to_json(&self) -> Value {
        let result = &self.result;
        json!({
            "field": to_json(Some(&result.field), &self.summary),
            "daily": all_to_json(&result.days),
            "profile": all_to_json(&result.layers),
            "pesticides": all_to_json(&result.pesticides),
            "attribution": all_to_json(&result.sources),
            "probes": all_to_json(&result.probes),
            "outlook": all_to_json(&result.outlook),
            "advice": all_to_json(&result.advice),
            "nitrogen": result.nitrogen.as_ref().map(|need| to_json(None, need)),
            "alerts": all_to_json(&result.alerts),
        })
    }
}
