//! What was done to each field, and its soil tests.

use std::collections::{BTreeMap, BTreeSet};

use prost::Message;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use super::folder::Folder;
use super::names::Names;
use super::problem::Problems;
use super::table::{Record, Table};
use super::{FieldEvents, columns, event};
use crate::event::definition::FieldDefinition;
use crate::event::operation::{Kind, MOST_IN_A_DAY};
use crate::event::proto::event::Body;
use crate::event::sensor::Clock;
use crate::event::settings::{Configuration, Settings};
use crate::event::{Fact, OWN_ID, proto, validate};
use crate::model::numbers::Date;

/// So that a field's inventory fits in one message.
const MOST_FOR_A_FIELD: usize = 40_000;

/// None if the settings have errors, since every crop and product of theirs would then seem unknown.
pub fn configuration(folder: &Folder, problems: &mut Problems) -> Option<Configuration> {
    let mut configuration = Configuration::default();
    let applied = Settings::new(&folder.settings.settings()).and_then(|settings| configuration.apply(&settings));
    problems.check(super::settings_file::NAME, None, applied);
    problems.errors.iter().all(|error| error.file != super::settings_file::NAME).then_some(configuration)
}

pub fn read(
    folder: &Folder,
    configuration: Option<Configuration>,
    mut fields: Option<&mut Names<Draft>>,
    problems: &mut Problems,
) {
    let reader = Reader { configuration };
    if let Some(table) = folder.table("events", columns::EVENTS, false, problems) {
        reader.read(&table, fields.as_deref_mut(), problems, |row| Body::Operation(columns::operation(row)));
    }
    if let Some(table) = folder.table("soil_tests", columns::SOIL_TESTS, false, problems) {
        reader.read(&table, fields, problems, |row| Body::SoilTest(columns::soil_test(row)));
    }
}

struct Reader {
    configuration: Option<Configuration>,
}

/// A field while the folder is being read.
pub struct Draft {
    pub events: FieldEvents,
    pub start: Date,
    /// Its station's.
    pub clock: Option<Clock>,
    pub tally: Tally,
}

/// What one field's rows have used so far.
#[derive(Default)]
pub struct Tally {
    /// Their hashes.
    ids: BTreeSet<u128>,
    events_by_day: BTreeMap<Date, u32>,
}

fn field_of(record: &mut proto::Event) -> Option<&mut String> {
    match &mut record.body {
        Some(Body::Operation(work)) => Some(&mut work.field),
        Some(Body::SoilTest(test)) => Some(&mut test.field),
        _ => None,
    }
}

/// Refuses a level that the field has no use for.
fn can_take(field: &proto::Field, kind: Kind) -> Result<(), String> {
    let subsurface = || FieldDefinition::new(field).map(|definition| definition.subsurface);
    match kind {
        Kind::Outlet if subsurface().is_ok_and(|under| under.drains.is_none()) => {
            Err("this field has no drains, and so no outlet. Give it drain_depth_cm and drain_spacing_m".into())
        }
        Kind::WaterTable if subsurface().is_ok_and(|under| !under.base.holds_a_level()) => {
            let ways = "To compare the model with this reading, move it to observed.csv. If groundwater from beyond the field sets the level, give water_table_depth_cm and the bottom_boundary water-table";
            Err(format!("this field's water table is not held at a given depth. {ways}"))
        }
        _ => Ok(()),
    }
}

impl Reader {
    fn read(
        &self,
        table: &Table,
        mut fields: Option<&mut Names<Draft>>,
        problems: &mut Problems,
        body: fn(&mut Record<'_>) -> Body,
    ) {
        let check = |row: &mut Record<'_>| {
            let record = proto::Event { id: row.text("id"), ..event(body(row)) };
            let Fact::Operation(operation) = row.check(validate(&record))? else { return None };
            if let Some(Configuration { model, catalog, .. }) = &self.configuration {
                row.check(operation.resolve(model, catalog, &mut Vec::new(), &mut BTreeSet::new()))?;
            }
            Some((record, operation.date, operation.kind))
        };
        let too_early = table.read_in_stages(problems, check, |row, checked| {
            let (mut record, date, kind) = checked?;
            let field = row.check(fields.as_mut()?.resolve(field_of(&mut record)?))?;
            row.check(can_take(&field.events.definition, kind))?;
            row.check(field.tally.admit(date, &mut record, field.events.records.len()))?;
            field.events.records.push(record);
            (date < field.start).then_some(field.start)
        });
        for (line, start) in too_early.into_iter().filter_map(|(line, start)| Some((line, start?))) {
            problems.warn(
                table.file(),
                line,
                format!("this is before the field's start, {start}, so it is not applied"),
            );
        }
    }
}

impl Tally {
    /// Gives a row with no id one made from its content, so that it keeps it when other rows come and go.
    fn admit(&mut self, date: Date, record: &mut proto::Event, so_far: usize) -> Result<(), String> {
        let on_that_day = self.events_by_day.entry(date).or_default();
        *on_that_day += 1;
        if *on_that_day as usize > MOST_IN_A_DAY || so_far >= MOST_FOR_A_FIELD {
            return Err(format!(
                "a field may have {MOST_IN_A_DAY} events in a day, and {MOST_FOR_A_FIELD} in a folder. Sum the small ones"
            ));
        }
        if record.id.is_empty() {
            let content = xxh3_64(&record.encode_to_vec());
            let mut candidates = (0..).map(|repeat: u64| format!("{OWN_ID}{:016x}", content.wrapping_add(repeat)));
            record.id = candidates.find(|id| self.ids.insert(xxh3_128(id.as_bytes()))).unwrap_or_default();
        } else if !self.ids.insert(xxh3_128(record.id.as_bytes())) {
            return Err(format!("the id {:?} is used twice in this field. Give each row its own, or none", record.id));
        }
        Ok(())
    }
}
