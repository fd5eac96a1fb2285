//! The events that stand, as a simulator looks them up.

use anyhow::Result;

use super::apply::{decode, operation_in};
use super::keys::{Shelf, date_bytes, read_date, read_name};
use super::layers::Layers;
use crate::event::operation::Operation;
use crate::event::sensor::field_day::FieldDays;
use crate::event::sensor::rounded;
use crate::event::weather_day::{WeatherDay, WeatherDays};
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
    fn sensed(&self, field: &str, from: Date) -> Result<FieldDays>;
    /// All that the field has ever been given.
    fn crops(&self, field: &str) -> Result<Vec<String>>;

    /// These two give the days as they count: no rain is in both a counter's return and a day that it missed.
    fn station_weather(&self, station: &str, from: Date, limit: usize) -> Result<WeatherDays> {
        let days = self.weather(Named::Station, station, from, limit)?;
        with_rain_once(days, |from, count| self.weather(Named::Station, station, from, count))
    }

    fn field_weather(&self, field: &str, station: &str, from: Date) -> Result<WeatherDays> {
        with_rain_once(self.weather(Named::Field, field, from, usize::MAX)?, |from, count| {
            let mut days = self.station_weather(station, from, count)?;
            days.extend(
                self.weather(Named::Field, field, from, count)?
                    .into_iter()
                    .filter(|(_, day)| day.seen.rain_mm.is_some()),
            );
            Ok(days)
        })
    }
}

/// `earlier` gives so many days from a date on. One with part of a day's rain has it from the counter itself.
fn with_rain_once(mut days: WeatherDays, earlier: impl Fn(Date, usize) -> Result<WeatherDays>) -> Result<WeatherDays> {
    for (date, WeatherDay { seen, .. }) in &mut days {
        let Some(carried) = seen.rain_carried else { continue };
        let missed = earlier(*date - carried.days, carried.days as usize)?;
        let filled = missed.range(..*date).filter(|(_, day)| day.seen.rain_cover.is_none());
        let counted_mm: f64 = filled.filter_map(|(_, day)| day.seen.rain_mm).sum();
        seen.rain_mm = seen.rain_mm.map(|rain_mm| rounded(rain_mm - counted_mm.min(carried.amount)));
    }
    Ok(days)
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
            Ok(Layers::read(bytes)?.day().map(|day| (day.date, day)))
        })?;
        Ok(days.into_iter().flatten().collect())
    }

    fn operations(&self, field: &str, from: Date) -> Result<Vec<Operation>> {
        let live = Shelf::Live.of(field);
        let found = self.scan(&live, &date_bytes(from), usize::MAX, |_, bytes| Ok(operation_in(&decode(bytes)?)))?;
        Ok(found.into_iter().flatten().collect())
    }

    fn sensed(&self, field: &str, from: Date) -> Result<FieldDays> {
        self.scan(&Shelf::Sensed.of(field), &date_bytes(from), usize::MAX, |key, bytes| {
            Ok((read_date(key)?, postcard::from_bytes(bytes)?))
        })
    }

    fn crops(&self, field: &str) -> Result<Vec<String>> {
        let mut crops = self.scan_all(&Shelf::Crop.of(field), |crop, _| read_name(crop))?;
        crops.dedup();
        Ok(crops)
    }
}
