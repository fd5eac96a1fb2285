//! The events that stand, as a simulator looks them up.

use anyhow::Result;

use super::apply::{decode, operation_in, weather_in};
use super::keys::{Shelf, date_bytes, read_name};
use crate::event::operation::Operation;
use crate::event::weather_day::WeatherDays;
use crate::event::{self, Fact, Named};
use crate::model::numbers::Date;
use crate::pipeline::store::Store;

pub trait Facts {
    fn definition(&self, kind: Named, name: &str) -> Result<Option<Fact>>;
    fn forecast(&self, station: &str) -> Result<Option<Fact>>;
    /// The first `limit` days that have any, from `from` on. A retraction may count as one of them.
    fn weather(&self, kind: Named, name: &str, from: Date, limit: usize) -> Result<WeatherDays>;
    /// In any order.
    fn operations(&self, field: &str, from: Date) -> Result<Vec<Operation>>;
    /// All that the field has ever been given.
    fn crops(&self, field: &str) -> Result<Vec<String>>;
}

impl<S: Store> Facts for S {
    fn definition(&self, kind: Named, name: &str) -> Result<Option<Fact>> {
        Ok(self.read(&Shelf::Definition.of_kind(kind, name), decode)?.and_then(|event| event::validate(&event).ok()))
    }

    fn forecast(&self, station: &str) -> Result<Option<Fact>> {
        Ok(self.read(&Shelf::Forecast.of(station), decode)?.and_then(|event| event::validate(&event).ok()))
    }

    fn weather(&self, kind: Named, name: &str, from: Date, limit: usize) -> Result<WeatherDays> {
        let days = self.scan(&Shelf::Weather.of_kind(kind, name), &date_bytes(from), limit, |_, bytes| {
            Ok(weather_in(&decode(bytes)?).map(|reading| (reading.date, reading)))
        })?;
        Ok(days.into_iter().flatten().collect())
    }

    fn operations(&self, field: &str, from: Date) -> Result<Vec<Operation>> {
        let live = Shelf::Live.of(field);
        let found = self.scan(&live, &date_bytes(from), usize::MAX, |_, bytes| Ok(operation_in(&decode(bytes)?)))?;
        Ok(found.into_iter().flatten().collect())
    }

    fn crops(&self, field: &str) -> Result<Vec<String>> {
        let mut crops = self.scan_all(&Shelf::Crop.of(field), |crop, _| read_name(crop))?;
        crops.dedup();
        Ok(crops)
    }
}
