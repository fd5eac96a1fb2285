//! The lake's tables, and where their files lie.

use std::sync::Arc;

use arrow::array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use arrow::datatypes::{DataType, Schema, SchemaRef};
use arrow::error::ArrowError;
use serde::{Deserialize, Serialize};

use super::columns::{Column, Row, described};
use super::precision;
use crate::event::proto::{
    Advice, Alert, Day, EventRow, FieldResult, FieldSummary, LayerDay, NitrogenNeed, OutlookDay, PesticideDay,
    ProbeDay, Season, SourceDay,
};
use crate::model::numbers::Date;

/// Those of the fields table that no other table has, and that any engine can join.
const PLACE_COLUMNS: [&str; 7] = ["farm", "station", "soil", "area_ha", "leaching_depth_cm", "latitude", "longitude"];

/// How much time one file of a dated table covers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Period {
    /// A new day rewrites nothing. For many thousands of fields in each partition.
    Day,
    /// A new day rewrites its month.
    Month,
    /// Fewer, larger files, for a lake that is written once.
    Year,
}

impl Period {
    /// The first and last day of the period that holds `date`.
    pub fn around(self, date: Date) -> (Date, Date) {
        let civil = date.civil();
        match self {
            Period::Day => (date, date),
            Period::Month => (civil.first_of_month().into(), civil.last_of_month().into()),
            Period::Year => (civil.first_of_year().into(), civil.last_of_year().into()),
        }
    }

    /// The first day of each period that has any of these days.
    pub fn covering(self, first: Date, last: Date) -> impl Iterator<Item = Date> {
        std::iter::successors(Some(self.around(first).0), move |start| Some(self.around(*start).1 + 1))
            .take_while(move |start| *start <= last && first <= last)
    }

    /// A result's consecutive days within each period, with that period's first day.
    pub fn runs(self, result: &FieldResult) -> impl Iterator<Item = (Date, Group<'_>)> {
        let mut days = result.days.as_slice();
        std::iter::from_fn(move || {
            let first = days.first()?.date;
            let (start, end) = self.around(Date(first));
            let is_next = |(day, date): &(&Day, i32)| day.date == *date && *date <= end.0;
            let within;
            (within, days) = days.split_at(days.iter().zip(first..).take_while(is_next).count().max(1));
            Some((start, Group { result, dates: Some((first, within.last()?.date)) }))
        })
    }

    pub fn path(self, table: Table, start: Date, partition: u32) -> String {
        let (name, year, month) = (table.name(), start.civil().year(), start.civil().month());
        let within_year = match self {
            Period::Day => format!("-{month:02}-{:02}", start.civil().day()),
            Period::Month => format!("-{month:02}"),
            Period::Year => String::new(),
        };
        // Readers want all of a table's files in folders by year, or none.
        if Table::SPLIT.contains(&table) {
            format!("{name}/part-{partition:05}-{year}{within_year}.parquet")
        } else {
            format!("{name}/year={year}/part-{partition:05}{within_year}.parquet")
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Table {
    Daily,
    Profile,
    Pesticides,
    Attribution,
    Probes,
    Events,
    Seasons,
    Outlook,
    Advice,
    Nitrogen,
    Alerts,
    Places,
    Fields,
}

/// Rows of one result that go into a file.
#[derive(Debug, Clone, Copy)]
pub struct Group<'a> {
    pub result: &'a FieldResult,
    /// The first and the last. An undated table takes all that the result has.
    pub dates: Option<(i32, i32)>,
}

impl Group<'_> {
    /// That of its first row.
    pub fn key(&self) -> (&str, Option<i32>) {
        (&self.result.field, self.dates.map(|(first, _)| first))
    }
}

/// The rows within `dates`, or all of them, from rows in order of date.
pub(super) fn on<R>(rows: &[R], dates: Option<(i32, i32)>, date_of: fn(&R) -> i32) -> &[R] {
    let Some((first, last)) = dates else { return rows };
    // Most often it is all of them, and a search would miss the cache at every step.
    if rows
        .first()
        .zip(rows.last())
        .is_none_or(|(earliest, latest)| date_of(earliest) >= first && date_of(latest) <= last)
    {
        return rows;
    }
    let rows = &rows[rows.partition_point(|row| date_of(row) < first)..];
    &rows[..rows.partition_point(|row| date_of(row) <= last)]
}

/// Runs `$body` with `$rows` bound to the function that gives a group's rows in the table.
macro_rules! with_rows {
    ($table:expr, $rows:ident => $body:expr) => {
        match $table {
            Table::Daily => with_rows!(@ $rows: Day, |group| on(&group.result.days, group.dates, |row| row.date), $body),
            Table::Profile => with_rows!(@ $rows: LayerDay, |group| on(&group.result.layers, group.dates, |row| row.date), $body),
            Table::Pesticides => with_rows!(@ $rows: PesticideDay, |group| on(&group.result.pesticides, group.dates, |row| row.date), $body),
            Table::Attribution => with_rows!(@ $rows: SourceDay, |group| on(&group.result.sources, group.dates, |row| row.date), $body),
            Table::Probes => with_rows!(@ $rows: ProbeDay, |group| on(&group.result.probes, group.dates, |row| row.date), $body),
            Table::Events => with_rows!(@ $rows: EventRow, |group| match group.dates {
                None => &group.result.events_ahead,
                dates => on(&group.result.events, dates, |row| row.date),
            }, $body),
            Table::Seasons => with_rows!(@ $rows: Season, |group| match group.dates {
                None => group.result.latest_season.as_slice(),
                dates => on(&group.result.seasons, dates, |row| row.next_date.unwrap_or_default()),
            }, $body),
            Table::Outlook => with_rows!(@ $rows: OutlookDay, |group| &group.result.outlook, $body),
            Table::Advice => with_rows!(@ $rows: Advice, |group| &group.result.advice, $body),
            Table::Nitrogen => with_rows!(@ $rows: NitrogenNeed, |group| group.result.nitrogen.as_slice(), $body),
            Table::Alerts => with_rows!(@ $rows: Alert, |group| &group.result.alerts, $body),
            Table::Places | Table::Fields => with_rows!(@ $rows: FieldSummary, |group| group.result.summary.as_slice(), $body),
        }
    };
    (@ $rows:ident: $row:ty, $get:expr, $body:expr) => {{
        let $rows: for<'a> fn(Group<'a>) -> &'a [$row] = $get;
        $body
    }};
}

type RowsOf<R> = for<'a> fn(Group<'a>) -> &'a [R];

/// Every table begins with the field and ends with the revision, which come from the result that holds the row.
fn own_columns<R: Row>(table: Table, _: RowsOf<R>) -> impl Iterator<Item = &'static Column<R>> {
    let own = R::COLUMNS.iter().filter(|column| !matches!(column.name, "field" | "revision"));
    own.filter(move |column| table != Table::Places || PLACE_COLUMNS.contains(&column.name))
}

fn arrays<R: Row>(table: Table, groups: &[Group<'_>], rows_of: RowsOf<R>) -> Vec<ArrayRef> {
    let owners: Vec<&FieldResult> =
        groups.iter().flat_map(|group| rows_of(*group).iter().map(|_| group.result)).collect();
    let rows: Vec<&R> = groups.iter().flat_map(|group| rows_of(*group)).collect();
    let fields: ArrayRef = Arc::new(StringArray::from_iter_values(owners.iter().map(|result| &result.field)));
    let revisions: ArrayRef = Arc::new(Int64Array::from_iter_values(owners.iter().map(|result| result.revision)));
    let array = |column: &Column<R>| match table {
        Table::Profile => precision::of_profile(column.name, (column.array)(&rows)),
        _ => (column.array)(&rows),
    };
    [fields].into_iter().chain(own_columns(table, rows_of).map(array)).chain([revisions]).collect()
}

impl Table {
    /// Tables with rows for each day. The first decides which revision of a day stands in all of them.
    pub const DATED: [Table; 5] = [Table::Daily, Table::Profile, Table::Pesticides, Table::Attribution, Table::Probes];
    /// Tables whose rows are replaced for a whole field at once. The last is written last.
    const UNDATED: [Table; 6] =
        [Table::Outlook, Table::Advice, Table::Nitrogen, Table::Alerts, Table::Places, Table::Fields];
    /// Tables of both kinds, so that a new day need not repeat a field's past: what is settled is dated, and the rest is not.
    const SPLIT: [Table; 2] = [Table::Events, Table::Seasons];

    pub fn all() -> impl Iterator<Item = Table> {
        Table::with_dated_files().chain(Table::UNDATED)
    }

    pub fn with_dated_files() -> impl Iterator<Item = Table> {
        Table::DATED.into_iter().chain(Table::SPLIT)
    }

    pub fn with_undated_files() -> impl Iterator<Item = Table> {
        Table::SPLIT.into_iter().chain(Table::UNDATED)
    }

    /// The column that says which day a row of a dated file came with.
    pub fn date_column(self) -> &'static str {
        if self == Table::Seasons { "next_date" } else { "date" }
    }

    pub fn name(self) -> &'static str {
        match self {
            Table::Daily => "daily",
            Table::Profile => "profile",
            Table::Pesticides => "pesticides",
            Table::Attribution => "attribution",
            Table::Probes => "probes",
            Table::Events => "events",
            Table::Seasons => "seasons",
            Table::Places => "places",
            Table::Outlook => "outlook",
            Table::Advice => "advice",
            Table::Nitrogen => "nitrogen",
            Table::Alerts => "alerts",
            Table::Fields => "fields",
        }
    }

    pub fn undated_path(self, partition: u32) -> String {
        format!("{}/part-{partition:05}.parquet", self.name())
    }

    pub fn schema(self) -> SchemaRef {
        let mut fields = vec![described("field", DataType::Utf8, "The field's name.")];
        with_rows!(self, rows => fields.extend(own_columns(self, rows).map(Column::field)));
        fields.push(described(
            "revision",
            DataType::Int64,
            "The model version and the position in the input log that the row reflects.",
        ));
        Arc::new(Schema::new(fields))
    }

    pub fn rows_in(self, group: Group<'_>) -> usize {
        with_rows!(self, rows => rows(group).len())
    }

    pub fn batch(self, schema: SchemaRef, groups: &[Group<'_>]) -> Result<RecordBatch, ArrowError> {
        RecordBatch::try_new(schema, with_rows!(self, rows => arrays(self, groups, rows)))
    }
}
