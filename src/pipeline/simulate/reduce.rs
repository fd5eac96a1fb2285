//! Readings to days, in the one partition that has them. Only a day that has changed goes any further.
//!
//! It is done for each input, and not for each batch, so every owner of the partition makes the same days at the same revisions.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::Result;
use prost::Message;

use super::apply::{Applier, Outcome};
use super::keys::{Shelf, date_bytes, read_date, read_name};
use super::layers::Layers;
use super::readings::{Known, Place};
use crate::event::proto::event::Body;
use crate::event::proto::{self, Event};
use crate::event::sensor::field_day::FieldDay;
use crate::event::sensor::versions::{MOST_IN_A_DAY, Version};
use crate::event::sensor::weather::{self, Channel, MOST_SENSORS};
use crate::event::sensor::{CONTEXT, Clock, Quantity, Sample, Sensor};
use crate::event::{self, Basis, FOLDER_SOURCE, Identity, Invalid, Named};
use crate::field::metering::LOGGED_WITHIN_DAYS;
use crate::model::numbers::Date;
use crate::pipeline::store::Store;

fn span(clock: &Clock, dates: &BTreeSet<Date>) -> Range<i64> {
    dates.first().zip(dates.last()).map_or(0..0, |(first, last)| clock.day(*first).start..clock.day(*last).end)
}

impl<S: Store> Applier<'_, S> {
    pub(super) fn take_readings(&mut self, kind: Named, name: &str, sensor: Sensor, event: &Event) -> Result<Outcome> {
        let (place, clock) = (self.place(kind, name)?, self.clock(kind, name)?);
        let known = place.meet(self.store, sensor, event.retracted.then(|| event::issued(event)))?;
        let (Some(Body::Readings(readings)), false) = (&event.body, event.retracted) else {
            return self.reduce_again(kind, name).map(|()| Outcome::Stands);
        };
        let versions = Version::all_in(event, readings);
        let all_fit = place.add(self.store, &known.sensor, &versions)?;
        let mut dates: BTreeSet<Date> = versions.iter().map(|version| clock.date(version.seconds)).collect();
        let is_weather = known.sensor.quantity.variable().is_some();
        let fellows = if is_weather { place.weather_sensors(self.store)? } else { Vec::new() };
        self.add_neighbours(place, &known, &fellows, &clock, &mut dates)?;
        if is_weather {
            self.reduce_weather(place, &fellows, &clock, &dates)?;
        } else {
            self.reduce_field(place, &known, &clock, &dates)?;
        }
        let refusal = if !all_fit {
            format!(
                "a sensor may have {MOST_IN_A_DAY} readings in a day, and the latest are not used. Send them less often"
            )
        } else if is_weather && fellows.iter().all(|fellow| fellow.sensor != known.sensor) {
            format!(
                "a place may have {MOST_SENSORS} sensors of the weather, and this one is not used. Divide the station"
            )
        } else {
            return Ok(Outcome::Stands);
        };
        Ok(Outcome::Refused(Invalid(refusal)))
    }

    /// A reading bears on the days of the next few from its sensor, and shows that the last day before its own is over.
    fn add_neighbours(
        &self,
        place: Place<'_>,
        known: &Known,
        fellows: &[Known],
        clock: &Clock,
        dates: &mut BTreeSet<Date>,
    ) -> Result<()> {
        let times = span(clock, dates);
        let mut seconds = Vec::new();
        if known.sensor.quantity != Quantity::SoilWater {
            let own = place.samples(&*self.store, known, &times)?;
            for date in dates.iter() {
                let end = clock.day(*date).end;
                seconds.extend(
                    own[own.partition_point(|at| at.seconds < end)..].iter().take(CONTEXT).map(|at| at.seconds),
                );
            }
        }
        for fellow in fellows {
            let samples = place.samples(&*self.store, fellow, &times)?;
            let last_before = |start: i64| samples[..samples.partition_point(|at| at.seconds < start)].last();
            seconds.extend(dates.iter().filter_map(|date| Some(last_before(clock.day(*date).start)?.seconds)));
        }
        dates.extend(seconds.into_iter().map(|at| clock.date(at)));
        Ok(())
    }

    /// Every day of a place, after a change that may bear on any of them.
    pub(super) fn reduce_again(&mut self, kind: Named, name: &str) -> Result<()> {
        let place = self.place(kind, name)?;
        let sensors = place.sensors(self.store, usize::MAX)?;
        if sensors.is_empty() {
            return Ok(());
        }
        let (clock, mut weather_dates) = (self.clock(kind, name)?, BTreeSet::new());
        for known in &sensors {
            // Whatever the zone, its readings are of these days.
            let stored = Shelf::Readings.of_kind(kind, name).sensor(&known.sensor);
            let utc_dates = self.store.scan_all(&stored, |date, _| read_date(date))?;
            let dates = utc_dates.into_iter().flat_map(|date| (date - 1).through(date + 1));
            if known.sensor.quantity.variable().is_some() {
                weather_dates.extend(dates);
            } else {
                self.reduce_field(place, known, &clock, &dates.collect())?;
            }
        }
        self.reduce_weather(place, &place.weather_sensors(self.store)?, &clock, &weather_dates)
    }

    /// Those of a station and of its fields, whose days follow its clock.
    pub(super) fn change_clock(&mut self, station: &str) -> Result<()> {
        self.reduce_again(Named::Station, station)?;
        let fields = self.store.scan_all(&Shelf::User.of_kind(Named::Station, station), |field, _| read_name(field))?;
        fields.iter().try_for_each(|field| self.reduce_again(Named::Field, field))
    }

    fn reduce_weather(
        &mut self,
        place: Place<'_>,
        sensors: &[Known],
        clock: &Clock,
        dates: &BTreeSet<Date>,
    ) -> Result<()> {
        let (Place { kind, name, .. }, times) = (place, span(clock, dates));
        let all: Vec<Vec<Sample>> =
            sensors.iter().map(|known| place.samples(&*self.store, known, &times)).collect::<Result<_>>()?;
        let channels: Vec<Channel<'_>> =
            sensors.iter().zip(&all).filter_map(|(known, samples)| Channel::of(&known.sensor, samples)).collect();
        for &date in dates {
            let (key, day) = (
                Shelf::Reduced.of_kind(kind, name).date(date),
                weather::of_sensors((kind, name), &channels, clock, date),
            );
            let bytes = day.as_ref().map(Message::encode_to_vec).unwrap_or_default();
            if self.store.read(&key, |old| Ok(old == bytes))?.unwrap_or(day.is_none()) {
                continue;
            }
            self.store.put(&key, &bytes)?;
            let event = self.as_event(kind, name, date, day);
            if kind == Named::Field {
                self.lay_weather(kind, name, date, self.layers(kind, name, date)?, event)?;
            } else if self.needs_writing {
                self.outbox.insert((name.to_owned(), date), event);
            }
        }
        Ok(())
    }

    fn as_event(&self, kind: Named, name: &str, date: Date, day: Option<proto::Weather>) -> Event {
        let stands = |day| Event { body: Some(Body::Weather(day)), ..Event::default() };
        let event = day.map_or_else(|| Identity::Weather(kind, name, date, Basis::Readings).retraction(), stands);
        Event { sequence: self.revision as u64, ..event }
    }

    /// Sends every station's days again, so that they outrank any from a log that has since been restored.
    pub fn send_days_again(&mut self) -> Result<()> {
        let days = self.store.scan_all(&Shelf::Reduced.key().bytes(&[Named::Station as u8]), |key, bytes| {
            let station = read_name(key)?;
            let day = (!bytes.is_empty()).then(|| proto::Weather::decode(bytes)).transpose()?;
            Ok((read_date(&key[station.len() + 1..])?, station, day))
        })?;
        for (date, station, day) in days.into_iter().filter(|_| self.needs_writing) {
            let event = self.as_event(Named::Station, &station, date, day);
            self.outbox.insert((station, date), event);
        }
        Ok(())
    }

    fn reduce_field(&mut self, place: Place<'_>, known: &Known, clock: &Clock, dates: &BTreeSet<Date>) -> Result<()> {
        let (samples, is_probe) =
            (place.samples(&*self.store, known, &span(clock, dates))?, known.sensor.quantity == Quantity::SoilWater);
        for &date in dates {
            let key = Shelf::Sensed.of(place.name).date(date).sensor(&known.sensor);
            let day = FieldDay::of(&known.sensor, &samples, clock, date);
            let old: Option<FieldDay> = self.store.read(&key, |bytes| Ok(postcard::from_bytes(bytes)?))?;
            if old == day {
                continue;
            }
            let silent_days = old.iter().chain(&day).map(FieldDay::silent_days).max().unwrap_or(0);
            match day {
                Some(day) => self.store.put(&key, &postcard::to_stdvec(&day)?)?,
                None => self.store.remove(&key)?,
            }
            if !is_probe {
                self.mark(Named::Field, place.name, date - silent_days.max(LOGGED_WITHIN_DAYS))?;
            } else if self.may_have_reached(place.name, date)? {
                self.mark(Named::Field, place.name, date)?;
            }
        }
        Ok(())
    }

    /// Until a day can be simulated its probes change nothing, and the weather that ends it will mark it.
    fn may_have_reached(&self, field: &str, date: Date) -> Result<bool> {
        let Some(station) = self.station_name(field)? else { return Ok(true) };
        for (kind, name) in [(Named::Station, station.as_str()), (Named::Field, field)] {
            let ends_it = |key: &[u8], bytes: &[u8]| {
                Ok(read_date(key)? > date || Layers::read(bytes)?.day().is_some_and(|day| !day.is_so_far()))
            };
            if self.store.scan(&Shelf::Weather.of_kind(kind, name), &date_bytes(date), 2, ends_it)?.contains(&true) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn place<'n>(&self, kind: Named, name: &'n str) -> Result<Place<'n>> {
        let published = if kind == Named::Field { self.inventory_issue(name, FOLDER_SOURCE)? } else { None };
        Ok(Place { kind, name, published })
    }

    fn clock(&self, kind: Named, name: &str) -> Result<Clock> {
        let station = self.station(kind, name)?;
        Ok(station.and_then(|station| Clock::known(&station.time_zone)).unwrap_or_default())
    }
}
