//! Stations, with their weather and forecasts: from their own files, and as fetched.

use std::collections::BTreeSet;

use super::fetched::{self, Fetched};
use super::folder::{self, Folder};
use super::names::Names;
use super::problem::Problems;
use super::{check_name, columns, event, weather};
use crate::event::definition::StationDefinition;
use crate::event::forecast::Forecast;
use crate::event::location::Cell;
use crate::event::proto::event::Body;
use crate::event::sensor::Clock;
use crate::event::{self as events, proto, weather_day};
use crate::model::numbers::Date;

/// What a field needs to know of its station.
#[derive(Default)]
pub struct Known {
    /// The first and last day with temperatures.
    span: Option<(Date, Date)>,
    pub clock: Option<Clock>,
    is_fetched: bool,
    /// Weather or readings have been received for it.
    is_fed: bool,
}

impl Known {
    /// The days from a field's start to the last weather, and any warning.
    pub fn days_from(&self, start: Date, station: &str) -> Result<(usize, Option<String>), String> {
        let days = self.span.map_or(0, |(_, last)| (last - start + 1).max(0) as usize);
        match self.span {
            Some((first, last)) if start == Date::MIN || (first..=last).contains(&start) => Ok((days, None)),
            _ if self.is_fetched => {
                Ok((days, Some(format!("the weather for {start} has not been fetched. Run `lysim fetch`"))))
            }
            _ if self.is_fed => Ok((days, None)),
            None => Err(format!(
                "the station {station:?} has no weather. Put its file in the weather folder, named {station}.csv, or give it a source"
            )),
            Some((first, last)) => Err(format!(
                "start is {start}, but the weather of {station:?} runs from {first} to {last}. Move the start, or add weather"
            )),
        }
    }
}

pub struct Stations<'a> {
    folder: &'a Folder,
    pub names: Names<Known>,
    pub events: Vec<proto::Event>,
    /// Otherwise references to them are not checked, which would only repeat their errors.
    pub are_sound: bool,
}

impl<'a> Stations<'a> {
    /// `fed` are those for which something has been received.
    pub fn read(folder: &'a Folder, is_required: bool, fed: &BTreeSet<&str>, problems: &mut Problems) -> Stations<'a> {
        let errors_before = problems.errors.len();
        let mut all = Stations { folder, names: Names::new("station"), events: Vec::new(), are_sound: false };
        let table = folder.table("stations", columns::STATIONS, is_required, problems);
        let mut stations = Vec::new();
        if let Some(table) = &table {
            table.read(problems, |row| {
                let station = columns::station(row);
                let defined = row
                    .check(check_name(Body::Station(station.clone())).and_then(|()| StationDefinition::new(&station)));
                let known = Known { is_fed: fed.contains(station.name.as_str()), ..Known::default() };
                stations.extend(row.check(all.names.define(&station.name, known)).map(|_| (station, defined)));
            });
        }
        let [weather_files, forecast_files] = ["weather", "forecast"].map(|subfolder| {
            let mut files = vec![Vec::new(); stations.len()];
            for file in folder.files_in(subfolder) {
                // A station may have a file for each year: wageningen.1987, or wageningen.1987.csv.
                let stem = folder::stem(&file);
                match all.names.position(stem).or_else(|| all.names.position(folder::stem(stem))) {
                    Some(index) => files[index].push(file),
                    None if problems.errors.len() > errors_before && table.is_none() => {}
                    None => problems.warn(&file, None, "is not named after a station, and is not read"),
                }
            }
            files
        });
        for (index, (mut station, defined)) in stations.into_iter().enumerate() {
            let (clock, cell) = defined.map(|defined| (defined.clock, defined.cell)).unwrap_or_default();
            all.names.entries[index].1.clock = clock;
            let mut forecast = all.read_forecast(index, &forecast_files[index], problems);
            all.read_own(index, &mut station, &weather_files[index], cell.is_some(), problems);
            if let Some(cell) = cell {
                let fetched = all.read_fetched(&cell, problems);
                forecast = later(forecast, fetched.forecast(&cell, &station.name));
                all.add_fetched(index, &cell, &fetched);
            }
            all.events.extend(forecast.map(Body::Forecast).into_iter().chain([Body::Station(station)]).map(event));
        }
        Stations { are_sound: problems.errors.len() == errors_before, ..all }
    }

    /// Adds the station of a cell, unless it is there.
    pub fn add_cell(&mut self, cell: &Cell, problems: &mut Problems) {
        let Ok(index) = self.names.define(&cell.name(), Known::default()) else { return };
        let fetched = self.read_fetched(cell, problems);
        let station = fetched.station(cell);
        self.names.entries[index].1.clock = Clock::known(&station.time_zone);
        self.add_fetched(index, cell, &fetched);
        let forecast = fetched.forecast(cell, &station.name).map(Body::Forecast);
        self.events.extend(forecast.into_iter().chain([Body::Station(station)]).map(event));
    }

    /// Files that cannot be read are fetched again, so they do not stop the folder.
    fn read_fetched(&self, cell: &Cell, problems: &mut Problems) -> Fetched {
        let fetched = Fetched::read(&self.folder.path(fetched::FOLDER), cell).map_err(|bad| bad.to_string()).and_then(
            |fetched| {
                let forecast = fetched.forecast(cell, "").map_or(Ok(()), |forecast| Forecast::new(&forecast).map(drop));
                forecast
                    .and(StationDefinition::new(&fetched.station(cell)))
                    .map(|_| fetched)
                    .map_err(|problem| problem.0)
            },
        );
        fetched.unwrap_or_else(|problem| {
            let first = problem.lines().next().unwrap_or_default();
            problems.warn(
                fetched::FOLDER,
                None,
                format!("{first}. Delete the files of {}, and run `lysim fetch`", cell.name()),
            );
            Fetched::default()
        })
    }

    fn add_fetched(&mut self, index: usize, cell: &Cell, fetched: &Fetched) {
        let (name, known) = &mut self.names.entries[index];
        let widest = |(a, b): (Date, Date), (c, d): (Date, Date)| (a.min(c), b.max(d));
        (known.span, known.is_fetched) = (known.span.into_iter().chain(fetched.history.span()).reduce(widest), true);
        self.events.extend(fetched.days(cell, name).map(event));
    }

    fn read_own(
        &mut self,
        index: usize,
        station: &mut proto::Station,
        files: &[String],
        is_filled: bool,
        problems: &mut Problems,
    ) {
        let Some(file) = files.first() else { return };
        let record = self.read_files(index, files, is_filled, problems);
        if record.days.keys().any(|(member, _)| member.is_some()) {
            problems.error(file, None, "has ensemble members, so it is a forecast. Move it to the forecast folder");
        }
        match (station.wind_height_m, record.wind_height_m) {
            (Some(stated), Some(found)) if stated != found => {
                let message =
                    format!("its wind is measured at {found} m, but the station's wind_height_m of {stated} is used");
                problems.warn(file, None, message);
            }
            (stated, found) => station.wind_height_m = stated.or(found),
        }
        self.names.entries[index].1.span = record.span();
        if !is_filled {
            record.report_gaps(file, problems);
        }
        // The files' own time, so that a folder gives the same results whenever it is run or published.
        let written_at = files.iter().filter_map(|file| self.folder.written_at(file)).max();
        self.events.extend(record.days.into_iter().map(|((_, date), day)| {
            let finished = Some(written_at.is_none_or(|at| weather_day::is_finished(date, at, station.longitude)));
            event(Body::Weather(proto::Weather { station: station.name.clone(), finished, ..day }))
        }));
    }

    fn read_files(&self, index: usize, files: &[String], is_filled: bool, problems: &mut Problems) -> weather::Record {
        let (mut record, clock) = (weather::Record::default(), self.names.entries[index].1.clock.as_ref());
        for file in files {
            let Some((sheet, options)) = self.folder.sheet(file, problems) else { continue };
            let read = if is_filled { weather::read_any_columns } else { weather::read };
            record.merge(read(&sheet, &options, clock, problems), file, problems);
        }
        record
    }

    fn read_forecast(&self, index: usize, files: &[String], problems: &mut Problems) -> Option<proto::Forecast> {
        let forecast = self.read_files(index, files, false, problems).as_forecast(&self.names.entries[index].0)?;
        problems
            .check(files.first()?, None, events::validate(&event(Body::Forecast(forecast.clone()))))
            .map(|_| forecast)
    }
}

/// The farm's own forecast stands, unless the fetched one is of a later day.
fn later(own: Option<proto::Forecast>, fetched: Option<proto::Forecast>) -> Option<proto::Forecast> {
    let issued_on = |forecast: &proto::Forecast| Forecast::new(forecast).ok().map(|forecast| forecast.issued_on);
    fetched.into_iter().chain(own).max_by_key(issued_on)
}
