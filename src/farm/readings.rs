//! All that a folder has from its sensors, as the few events that stand for it.

use std::collections::BTreeMap;

use super::event;
use crate::event::proto::{self, event::Body};
use crate::event::sensor::versions::{Version, Versions};
use crate::event::sensor::{MOST_READINGS, Sample, Sensor};
use crate::event::{self as events, Issue, Named};
use crate::model::numbers::Date;

#[derive(Default)]
struct Log {
    by_day: BTreeMap<Date, Versions>,
    withdrawn: Option<Issue>,
}

/// By place, and then by sensor.
#[derive(Default)]
pub struct Readings(BTreeMap<(Named, String), BTreeMap<Sensor, Log>>);

/// Each sensor's, in order of time.
pub type Series = Vec<(Sensor, Vec<Sample>)>;

impl Readings {
    /// `event` is valid. Returns false if a day has too many.
    pub fn add(&mut self, event: &proto::Event) -> bool {
        let Some(Body::Readings(readings)) = &event.body else { return true };
        let Ok((kind, place, sensor)) = Sensor::of(readings) else { return true };
        let log = self.0.entry((kind, place.to_owned())).or_default().entry(sensor.to_owned()).or_default();
        log.withdrawn = log.withdrawn.max(event.retracted.then(|| events::issued(event)));
        let versions = Version::all_in(event, readings).into_iter();
        versions.filter(|version| !log.by_day.entry(version.utc_date()).or_default().add(*version)).count() == 0
    }

    /// Those that stand, for each station and field.
    pub fn into_series(self) -> impl Iterator<Item = (Named, String, Series)> {
        let standing = |(sensor, log): (Sensor, Log)| {
            let versions = log.by_day.values().flat_map(|day| &day.0);
            (
                sensor,
                versions.filter(|version| Some(version.issue) > log.withdrawn).filter_map(Version::sample).collect(),
            )
        };
        self.0
            .into_iter()
            .map(move |((kind, place), sensors)| (kind, place, sensors.into_iter().map(standing).collect()))
    }
}

pub fn as_events(kind: Named, place: &str, series: &Series) -> Vec<proto::Event> {
    let reading = |sample: &Sample| proto::Reading {
        time: Some(events::timestamp(1000 * sample.seconds)),
        value: Some(sample.value),
    };
    let mut all = Vec::new();
    for (sensor, samples) in series {
        for alike in
            samples.chunk_by(|a, b| a.is_calibrated == b.is_calibrated).flat_map(|run| run.chunks(MOST_READINGS))
        {
            let (calibrated, values) = (alike[0].is_calibrated, alike.iter().map(reading).collect());
            all.push(event(Body::Readings(proto::Readings { calibrated, values, ..sensor.message(kind, place) })));
        }
    }
    all
}
