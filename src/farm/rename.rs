//! Changes the names of a farm's fields, stations and soils wherever they stand.

use super::Farm;
use crate::event::Named;
use crate::event::proto::{self, Event, event::Body};

/// The field, station or soil that an event is about.
pub fn name_in(event: &mut Event) -> Option<(Named, &mut String)> {
    Some(match event.body.as_mut()? {
        Body::Operation(work) => (Named::Field, &mut work.field),
        Body::SoilTest(test) => (Named::Field, &mut test.field),
        Body::Weather(proto::Weather { station, field, .. })
        | Body::Readings(proto::Readings { station, field, .. }) => {
            if field.is_empty() {
                (Named::Station, station)
            } else {
                (Named::Field, field)
            }
        }
        Body::Forecast(forecast) => (Named::Station, &mut forecast.station),
        Body::Station(station) => (Named::Station, &mut station.name),
        Body::Soil(soil) => (Named::Soil, &mut soil.name),
        _ => return None,
    })
}

impl Farm {
    /// `rename` is given each use of a name.
    pub fn rename(&mut self, rename: impl Fn(Named, &mut String)) {
        let records = self.fields.iter_mut().flat_map(|field| {
            rename(Named::Field, &mut field.definition.name);
            rename(Named::Station, &mut field.definition.station);
            rename(Named::Soil, &mut field.definition.soil);
            field.records.iter_mut().chain(&mut field.readings)
        });
        records.chain(&mut self.shared).filter_map(name_in).for_each(|(kind, name)| rename(kind, name));
    }
}
