//! A station's or a field's readings in the store. Nothing is deleted, so that what is withdrawn still outranks what it replaced.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::keys::{Key, Shelf, date_bytes};
use crate::event::sensor::versions::{Version, Versions, utc_date};
use crate::event::sensor::weather::MOST_SENSORS;
use crate::event::sensor::{CONTEXT, Sample, Sensor};
use crate::event::{Issue, Named};
use crate::pipeline::store::Store;

#[derive(Serialize, Deserialize)]
pub struct Known {
    pub sensor: Sensor,
    /// Its readings count only if they were issued after this.
    withdrawn: Option<Issue>,
}

#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub kind: Named,
    pub name: &'a str,
    /// When its folder was last published. That withdrew the folder's earlier readings.
    pub published: Option<Issue>,
}

impl Place<'_> {
    fn key(&self, shelf: Shelf, sensor: &Sensor) -> Key {
        shelf.of_kind(self.kind, self.name).sensor(sensor)
    }

    /// The first `limit`. Those of the weather come first.
    pub fn sensors(&self, store: &impl Store, limit: usize) -> Result<Vec<Known>> {
        store
            .scan(&Shelf::Sensor.of_kind(self.kind, self.name), &[], limit, |_, bytes| Ok(postcard::from_bytes(bytes)?))
    }

    pub fn weather_sensors(&self, store: &impl Store) -> Result<Vec<Known>> {
        let mut sensors = self.sensors(store, MOST_SENSORS)?;
        sensors.retain(|known| known.sensor.quantity.variable().is_some());
        Ok(sensors)
    }

    /// Notes that there is such a sensor, and any retraction of it.
    pub fn meet(&self, store: &mut impl Store, sensor: Sensor, withdrawn: Option<Issue>) -> Result<Known> {
        let key = self.key(Shelf::Sensor, &sensor);
        match store.read(&key, |bytes| Ok(postcard::from_bytes::<Known>(bytes)?))? {
            Some(known) if known.withdrawn >= withdrawn => Ok(known),
            _ => {
                let known = Known { sensor, withdrawn };
                store.put(&key, &postcard::to_stdvec(&known)?).map(|()| known)
            }
        }
    }

    /// Returns false if a day has too many.
    pub fn add(&self, store: &mut impl Store, sensor: &Sensor, versions: &[Version]) -> Result<bool> {
        let (mut by_day, mut all_fit) = (BTreeMap::<_, Vec<Version>>::new(), true);
        versions.iter().for_each(|version| by_day.entry(version.utc_date()).or_default().push(*version));
        for (date, versions) in by_day {
            let key = self.key(Shelf::Readings, sensor).date(date);
            let mut day: Versions = store.read(&key, |bytes| Ok(postcard::from_bytes(bytes)?))?.unwrap_or_default();
            versions.into_iter().for_each(|version| all_fit &= day.add(version));
            store.put(&key, &postcard::to_stdvec(&day)?)?;
        }
        Ok(all_fit)
    }

    /// Those that stand within `times`, in order, with at least [`CONTEXT`] on either side if there are as many.
    pub fn samples(&self, store: &impl Store, known: &Known, times: &Range<i64>) -> Result<Vec<Sample>> {
        let stands = |version: &&Version| {
            Some(version.issue) > known.withdrawn && !(version.is_from_folder && Some(version.issue) < self.published)
        };
        let of_day = |bytes: &[u8]| -> Result<Vec<Sample>> {
            Ok(postcard::from_bytes::<Versions>(bytes)?.0.iter().filter(stands).filter_map(Version::sample).collect())
        };
        let go_on = |is_enough: bool| Ok(if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) });
        let (all, mut samples) = (self.key(Shelf::Readings, &known.sensor), Vec::new());
        let first = all.clone().bytes(&date_bytes(utc_date(times.start)));
        store.visit_from(&first, &mut |key, bytes| {
            if !key.starts_with(&all) {
                return go_on(true);
            }
            samples.extend(of_day(bytes)?);
            go_on(samples.iter().rev().nth(CONTEXT - 1).is_some_and(|sample| sample.seconds >= times.end))
        })?;
        store.visit_back(&all, &first, &mut |_, bytes| {
            let is_enough = samples.get(CONTEXT - 1).is_some_and(|sample| sample.seconds < times.start);
            if !is_enough {
                samples.splice(0..0, of_day(bytes)?);
            }
            go_on(is_enough)
        })?;
        Ok(samples)
    }
}
