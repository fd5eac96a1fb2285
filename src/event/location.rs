//! The services that weather is fetched from, and the cells of their grids.

use super::check::{self, Invalid, number};
use super::proto;
use super::sensor::{Clock, east_deg};

/// Heights that round alike share a cell. The air differs by 0.3 °C at most.
const ELEVATION_STEP_M: f64 = 100.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Service {
    OpenMeteo,
    NasaPower,
}

const SERVICES: [(&str, Service); 2] = [("open-meteo", Service::OpenMeteo), ("nasa-power", Service::NasaPower)];

impl Service {
    /// None if none is named.
    pub fn named(what: &str, name: &str) -> Result<Option<Service>, Invalid> {
        if name.is_empty() { Ok(None) } else { check::choice(what, name, &SERVICES).map(Some) }
    }

    pub fn name(self) -> &'static str {
        SERVICES[self as usize].0
    }

    /// Whether it is a name that [`Cell::name`] may have made.
    pub fn names_a_cell(station: &str) -> bool {
        SERVICES.iter().any(|(service, _)| station.contains(&format!("{service}_")))
    }

    /// That of the wind that is fetched from it.
    pub fn wind_height_m(self) -> f64 {
        match self {
            Service::OpenMeteo => 10.0,
            Service::NasaPower => 2.0,
        }
    }

    /// From north to south and from east to west. Open-Meteo's finest global models have cells of about this size.
    fn spacing_deg(self) -> (f64, f64) {
        match self {
            Service::OpenMeteo => (0.1, 0.1),
            Service::NasaPower => (0.5, 0.625),
        }
    }
}

/// What is fetched once, for every station and field in it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    pub service: Service,
    /// Of its middle, in thousandths of a degree.
    latitude: i32,
    longitude: i32,
    /// These two are left to the service unless a station gives them.
    pub elevation_m: Option<i32>,
    pub time_zone: Option<String>,
}

impl Cell {
    fn around(service: Service, latitude_deg: f64, longitude_deg: f64) -> Cell {
        let middle = |deg: f64, spacing: f64| (1000.0 * spacing * (deg / spacing).round()).round() as i32;
        let (north_south, east_west) = service.spacing_deg();
        let longitude_deg = east_deg(longitude_deg);
        let (latitude, longitude) = (middle(latitude_deg, north_south), middle(longitude_deg, east_west));
        Cell { service, latitude, longitude, elevation_m: None, time_zone: None }
    }

    /// None if the field gives no location.
    pub fn of_field(field: &proto::Field) -> Result<Option<Cell>, Invalid> {
        let latitude = number("latitude", field.latitude, -90.0..=90.0, "Is it the longitude?")?;
        match (latitude, number("longitude", field.longitude, -180.0..=360.0, "")?) {
            (Some(latitude), Some(longitude)) => Ok(Some(Cell::around(Service::OpenMeteo, latitude, longitude))),
            (None, None) => Ok(None),
            _ => Err(Invalid("only one of latitude and longitude is given. Give both or neither".into())),
        }
    }

    /// None if the station has no source.
    pub fn of_station(station: &proto::Station) -> Result<Option<Cell>, Invalid> {
        let Some(service) = Service::named("source", &station.source)? else { return Ok(None) };
        let Some((latitude, longitude)) = station.latitude.zip(station.longitude) else {
            return Err(Invalid("a station with a source needs both its latitude and its longitude".into()));
        };
        let plain = Cell::around(service, latitude, longitude);
        // A cell's own station has the height and the zone that the service gave. NASA POWER takes neither.
        if service == Service::NasaPower || station.name.contains(&plain.name()) {
            return Ok(Some(plain));
        }
        let elevation_m = station.elevation_m.map(|m| (ELEVATION_STEP_M * (m / ELEVATION_STEP_M).round()) as i32);
        let time_zone = Clock::named(&station.time_zone)?.and_then(|clock| clock.iana_name());
        Ok(Some(Cell { elevation_m, time_zone, ..plain }))
    }

    pub fn latitude_deg(&self) -> f64 {
        f64::from(self.latitude) / 1000.0
    }

    pub fn longitude_deg(&self) -> f64 {
        f64::from(self.longitude) / 1000.0
    }

    /// Such as `open-meteo_43.6S_172.5E`. It is safe as the name of a file.
    pub fn name(&self) -> String {
        let side =
            |deg: f64, [above, below]: [char; 2]| format!("{}{}", deg.abs(), if deg < 0.0 { below } else { above });
        let mut parts = vec![self.service.name().to_owned()];
        parts.extend([side(self.latitude_deg(), ['N', 'S']), side(self.longitude_deg(), ['E', 'W'])]);
        parts.extend(self.elevation_m.map(|m| format!("{m}m")));
        parts.extend(self.time_zone.iter().map(|zone| zone.replace('/', "-")));
        parts.join("_")
    }

    /// The station of the fields that give only their location.
    pub fn station(&self, elevation_m: Option<f64>, time_zone: &str) -> proto::Station {
        proto::Station {
            name: self.name(),
            latitude: Some(self.latitude_deg()),
            longitude: Some(self.longitude_deg()),
            elevation_m,
            wind_height_m: Some(2.0),
            time_zone: time_zone.to_owned(),
            source: self.service.name().to_owned(),
        }
    }
}

/// Gives a field that has a location and no station that of its cell.
pub fn settle_station(field: &mut proto::Field) {
    if let (true, Ok(Some(cell))) = (field.station.is_empty(), Cell::of_field(field)) {
        field.station = cell.name();
    }
}
