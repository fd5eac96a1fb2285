//! One Parquet file: its rows in order of field and date, and a stamp in its footer.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use arrow::array::{Array, AsArray, BooleanArray, Date32Array, Int64Array, RecordBatch, StringArray, new_null_array};
use arrow::datatypes::{FieldRef, SchemaRef};
use arrow::error::ArrowError;
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowPredicateFn, ArrowReaderMetadata, ParquetRecordBatchReaderBuilder, RowFilter};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::reader::ChunkReader;
use serde::{Deserialize, Serialize};

pub const STAMP_KEY: &str = "lysim";
const BATCH_ROWS: usize = 4096;

/// How far through its partition's results a file has come.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Stamp {
    /// Identifies the input log, whose offsets the revisions are. It is 0 until there has been a result.
    pub log_id: u64,
    /// Every result before this offset is reflected.
    pub next_offset: i64,
    /// The timestamp of the last of them, which shows whether the results topic is still the same.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_result_ms: Option<i64>,
    /// In the fields table: fields that are gone, with the revision that removed them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub removed: BTreeMap<String, i64>,
}

impl Stamp {
    pub fn of(footer: &ParquetMetaData) -> Result<Stamp> {
        let mut pairs = footer.file_metadata().key_value_metadata().into_iter().flatten();
        let stamp = pairs.find(|pair| pair.key == STAMP_KEY).and_then(|pair| pair.value.as_deref());
        Ok(serde_json::from_str(stamp.context("it was not written by lysim")?)?)
    }
}

pub struct ParquetFile {
    pub bytes: Bytes,
    metadata: ArrowReaderMetadata,
    pub stamp: Stamp,
}

impl ParquetFile {
    pub fn open(bytes: Bytes) -> Result<ParquetFile> {
        let metadata = ArrowReaderMetadata::load(&bytes, Default::default())?;
        Ok(ParquetFile { stamp: Stamp::of(metadata.metadata())?, bytes, metadata })
    }

    /// The rows, with the columns of `schema`. One that the file lacks is null.
    pub fn batches(&self, schema: SchemaRef) -> Result<impl Iterator<Item = Result<RecordBatch>> + use<>> {
        self.batches_in(schema, (0..self.row_groups().len()).collect())
    }

    pub fn row_groups(&self) -> &[RowGroupMetaData] {
        self.metadata.metadata().row_groups()
    }

    pub fn batches_in(
        &self,
        schema: SchemaRef,
        groups: Vec<usize>,
    ) -> Result<impl Iterator<Item = Result<RecordBatch>> + use<>> {
        let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(self.bytes.clone(), self.metadata.clone());
        conformed(reader.with_row_groups(groups), schema)
    }
}

/// Bounds on the names of a row group's fields.
pub fn fields_in(group: &RowGroupMetaData) -> Option<RangeInclusive<&[u8]>> {
    let statistics = group.columns().first()?.statistics()?;
    Some(statistics.min_bytes_opt()?..=statistics.max_bytes_opt()?)
}

/// `fields` are in order.
pub fn may_hold(group: &RowGroupMetaData, fields: &[&str]) -> bool {
    fields_in(group).is_none_or(|names| {
        let next = fields.partition_point(|name| name.as_bytes() < *names.start());
        fields.get(next).is_some_and(|name| name.as_bytes() <= *names.end())
    })
}

/// The places of the row groups that may hold any of `fields`, which are in order.
pub fn groups_of(groups: &[RowGroupMetaData], fields: &[&str]) -> Vec<usize> {
    (0..groups.len()).filter(|place| may_hold(&groups[*place], fields)).collect()
}

/// The rows of `fields`, which are in order, or all rows. Pages that hold none of them are not read.
pub fn batches_of<S: ChunkReader + 'static>(
    source: S,
    schema: SchemaRef,
    fields: Option<&[&str]>,
) -> Result<impl Iterator<Item = Result<RecordBatch>> + use<S>> {
    let mut reader = ParquetRecordBatchReaderBuilder::try_new(source)?;
    if let Some(fields) = fields {
        let groups = groups_of(reader.metadata().row_groups(), fields);
        let wanted: BTreeSet<String> = fields.iter().map(|field| field.to_string()).collect();
        let is_wanted = move |batch: RecordBatch| {
            let names = batch.columns().first().and_then(|names| names.as_string_opt::<i32>());
            let names = names.ok_or_else(|| ArrowError::SchemaError("it has no field column of text".into()))?;
            Ok(BooleanArray::from_unary(names, |name| wanted.contains(name)))
        };
        let of_names = ArrowPredicateFn::new(ProjectionMask::columns(reader.parquet_schema(), ["field"]), is_wanted);
        reader = reader.with_row_groups(groups).with_row_filter(RowFilter::new(vec![Box::new(of_names)]));
    }
    conformed(reader, schema)
}

fn conformed<S: ChunkReader + 'static>(
    reader: ParquetRecordBatchReaderBuilder<S>,
    schema: SchemaRef,
) -> Result<impl Iterator<Item = Result<RecordBatch>> + use<S>> {
    let wanted = schema.fields().iter().filter_map(|field| reader.schema().index_of(field.name()).ok());
    let projection = ProjectionMask::roots(reader.parquet_schema(), wanted);
    Ok(reader.with_projection(projection).with_batch_size(BATCH_ROWS).build()?.map(move |batch| {
        let batch = batch?;
        let column = |field: &FieldRef| {
            batch
                .column_by_name(field.name())
                .cloned()
                .unwrap_or_else(|| new_null_array(field.data_type(), batch.num_rows()))
        };
        Ok(RecordBatch::try_new(schema.clone(), schema.fields().iter().map(column).collect())?)
    }))
}

/// The part of a schema with these names, where it has them.
pub fn project(schema: &SchemaRef, names: &[&str]) -> Result<SchemaRef> {
    let indexes: Vec<usize> = names.iter().filter_map(|name| schema.index_of(name).ok()).collect();
    Ok(schema.project(&indexes)?.into())
}

/// The columns by which rows are ordered and replaced.
pub struct Keys<'a> {
    pub fields: &'a StringArray,
    dates: Option<&'a Date32Array>,
    pub revisions: &'a Int64Array,
}

impl<'a> Keys<'a> {
    pub fn of(batch: &'a RecordBatch, date_column: Option<&str>) -> Result<Keys<'a>> {
        let column = |name: &str| batch.column_by_name(name).with_context(|| format!("it has no column {name}"));
        Ok(Keys {
            fields: column("field")?.as_string_opt().context("its field column is not text")?,
            dates: date_column
                .map(|name| column(name)?.as_primitive_opt().context("its date column does not hold dates"))
                .transpose()?,
            revisions: column("revision")?.as_primitive_opt().context("its revision column does not hold integers")?,
        })
    }

    pub fn get(&self, row: usize) -> (&'a str, Option<i32>) {
        (self.fields.value(row), self.date(row))
    }

    /// Each field's name, with its rows.
    pub fn by_field(&self) -> impl Iterator<Item = (&'a str, std::ops::Range<usize>)> {
        let (fields, mut next) = (self.fields, 0);
        std::iter::from_fn(move || {
            let (first, name) = (next, (next < fields.len()).then(|| fields.value(next))?);
            next = (first + 1..fields.len()).find(|row| fields.value(*row) != name).unwrap_or(fields.len());
            Some((name, first..next))
        })
    }

    pub fn date(&self, row: usize) -> Option<i32> {
        self.dates.map(|dates| dates.value(row))
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        0..self.fields.len()
    }
}
