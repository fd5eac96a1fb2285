//! A farm folder simulated in one process. It has no corrections and nothing comes later, so it needs no store.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use rayon::prelude::*;

use super::simulate::facts::Facts;
use super::simulate::load::{Loaded, Shared};
use super::simulate::task::{self, Task};
use super::{revision, route};
use crate::event::definition::FieldDefinition;
use crate::event::operation::Operation;
use crate::event::proto::event::Body;
use crate::event::proto::{Event, FieldResult};
use crate::event::weather_day::{WeatherDay, WeatherDays};
use crate::event::{self, Fact, Identity, Named};
use crate::farm::{Farm, FieldEvents};
use crate::field::replay::Wanted;
use crate::model::numbers::Date;

/// A partition's results are held in memory until they are written, so this bounds what each thread holds.
/// More is slower, as the allocator hands it back to the system between partitions.
const DAYS_IN_A_PARTITION: usize = 65_536;

/// It depends on the farm alone, so that the files are the same on any machine.
pub fn partitions(farm: &Farm) -> u32 {
    let days: usize = farm.fields.iter().map(|field| field.days).sum();
    days.div_ceil(DAYS_IN_A_PARTITION).min(farm.fields.len()).max(1) as u32
}

/// Simulates a farm, and hands each partition's results to `sink`, from several threads at once.
///
/// `progress` hears of days as they are simulated.
pub fn run(
    farm: &Farm,
    with_days: bool,
    progress: &(dyn Fn(usize) + Sync),
    sink: &(dyn Fn(u32, Vec<FieldResult>) -> Result<()> + Sync),
) -> Result<()> {
    let (loader, count) = (Loader::new(farm)?, partitions(farm));
    let mut fields: Vec<Vec<&FieldEvents>> = vec![Vec::new(); count as usize];
    for field in &farm.fields {
        fields[route::partition_of(&field.definition.name, count) as usize].push(field);
    }
    fields.par_iter().enumerate().with_max_len(1).try_for_each(|(partition, fields)| {
        let task = |field: &&FieldEvents| Ok(Task::from_start(field.definition.name.clone(), loader.load(field)?));
        let tasks = fields.iter().map(task).collect::<Result<_>>()?;
        let done = task::run(tasks, Wanted { days: with_days, checkpoints: false })?;
        progress(fields.iter().map(|field| field.days).sum());
        let results = done.into_iter().flat_map(|done| done.results);
        sink(partition as u32, results.map(|result| FieldResult { revision: revision::new(0, 1), ..result }).collect())
    })
}

/// Gets a farm's fields ready to be simulated.
pub struct Loader<'a> {
    events: BTreeMap<Identity<'a>, &'a Event>,
    shared: Mutex<Shared>,
}

impl<'a> Loader<'a> {
    pub fn new(farm: &'a Farm) -> Result<Loader<'a>> {
        let events = farm.shared.iter().map(|event| Ok((event::identity(event)?, event))).collect::<Result<_>>()?;
        Ok(Loader { events, shared: Mutex::default() })
    }

    pub fn load(&self, field: &FieldEvents) -> Result<Loaded> {
        let mut operations = Vec::with_capacity(field.records.len());
        for record in &field.records {
            if let Fact::Operation(operation) = event::validate(record)? {
                operations.push(*operation);
            }
        }
        let crops = operations.iter().filter_map(Operation::crop_started).map(str::to_owned).collect();
        let definition = FieldDefinition::new(&field.definition)?;
        let facts = OfField { events: &self.events, definition, crops, operations: Cell::new(operations) };
        self.shared.lock().unwrap_or_else(PoisonError::into_inner).load(&facts, &field.definition.name, None)
    }
}

struct OfField<'a> {
    events: &'a BTreeMap<Identity<'a>, &'a Event>,
    definition: FieldDefinition,
    crops: Vec<String>,
    /// Made before the lock is taken, and asked for once.
    operations: Cell<Vec<Operation>>,
}

impl OfField<'_> {
    fn fact(&self, identity: Identity<'_>) -> Result<Option<Fact>> {
        Ok(self.events.get(&identity).map(|event| event::validate(event)).transpose()?)
    }
}

impl Facts for OfField<'_> {
    fn definition(&self, kind: Named, name: &str) -> Result<Option<Fact>> {
        if kind == Named::Field {
            Ok(Some(Fact::Field(Box::new(self.definition.clone()))))
        } else {
            self.fact(Identity::Definition(kind, name))
        }
    }

    fn forecast(&self, station: &str) -> Result<Option<Fact>> {
        self.fact(Identity::Forecast(station))
    }

    fn weather(&self, kind: Named, name: &str, from: Date, limit: usize) -> Result<WeatherDays> {
        let days = self.events.range(Identity::Weather(kind, name, from)..).map_while(|(identity, event)| {
            match (identity, &event.body) {
                (Identity::Weather(_, _, date), Some(Body::Weather(day))) if identity.subject() == (kind, name) => {
                    Some((*date, event, day))
                }
                _ => None,
            }
        });
        days.take(limit).map(|(date, event, day)| Ok((date, WeatherDay::new(event, day)?))).collect()
    }

    fn operations(&self, _: &str, _: Date) -> Result<Vec<Operation>> {
        Ok(self.operations.take())
    }

    fn crops(&self, _: &str) -> Result<Vec<String>> {
        Ok(self.crops.clone())
    }
}
