//! Stations and their weather, soils, settings and fields.

use std::collections::BTreeMap;

use prost::Message;
use xxhash_rust::xxh3::xxh3_64;

use super::folder::{self, Folder};
use super::names::Names;
use super::problem::Problems;
use super::records::{Draft, Tally};
use super::{FieldEvents, columns, event, settings_file, weather};
use crate::event::catalog::Catalog;
use crate::event::definition::{FieldDefinition, StationDefinition};
use crate::event::proto::event::Body;
use crate::event::{self as events, Identity, proto, weather_day};
use crate::model::numbers::Date;

/// The first and last day with temperatures.
type Span = Option<(Date, Date)>;

/// The shared events, and the fields unless their table cannot be read.
///
/// A table with errors is left out of the checks on references to it, which would only repeat those errors.
pub fn read(
    folder: &Folder,
    catalog: Option<&Catalog>,
    problems: &mut Problems,
) -> (Vec<proto::Event>, Option<Names<Draft>>) {
    let mut shared = Vec::new();
    let mut stations = stations(folder, &mut shared, problems);
    let mut soils = soils(folder, &mut shared, problems);
    let Some(table) = folder.table("fields", columns::FIELDS, true, problems) else { return (shared, None) };
    let mut fields = Names::new("field");
    let mut settings = FolderSettings::default();
    table.read(problems, |row| {
        let mut field = columns::field(row);
        settings.attach(folder, &mut field);
        let defined = row.check(check_name(Body::Field(field.clone())).and_then(|()| FieldDefinition::new(&field)));
        if let Some((defined, catalog)) = defined.as_ref().zip(catalog) {
            row.check(defined.inter_row(catalog));
        }
        let start = defined.map_or(Date::MIN, |field| field.start);
        if let Some(soils) = &mut soils {
            row.check(soils.resolve(&mut field.soil));
        }
        let span = stations.as_mut().and_then(|stations| row.check(stations.resolve(&mut field.station)).copied());
        let days = span.and_then(|span| row.check(days_from(start, &field.station, span))).unwrap_or(0);
        let name = field.name.clone();
        row.check(fields.define(
            &name,
            Draft {
                events: FieldEvents { definition: field, records: Vec::new(), days },
                start,
                tally: Tally::default(),
            },
        ));
    });
    if fields.entries.is_empty() {
        problems.error(table.file(), None, "has no fields. Add a row for each");
    }
    let farms: Vec<&str> = fields.entries.iter().map(|(_, field)| field.events.definition.farm.as_str()).collect();
    let unused_farms = folder.settings.farms.keys().filter(|farm| !farms.contains(&farm.as_str()));
    for name in unused_farms.chain(
        folder
            .settings
            .fields
            .keys()
            .filter(|name| fields.position(name).is_none_or(|at| fields.entries[at].0 != **name)),
    ) {
        problems.error(
            settings_file::NAME,
            folder.settings.line_of(name),
            format!("no field or farm in {} is called {name:?}", table.file()),
        );
    }
    shared.splice(0..0, settings.used.into_values().map(|settings| event(Body::Settings(settings))));
    (shared, Some(fields))
}

fn check_name(body: Body) -> Result<(), events::Invalid> {
    events::identity(&event(body)).map(|_: Identity<'_>| ())
}

fn days_from(start: Date, station: &str, span: Span) -> Result<usize, String> {
    match span {
        None => Err(format!(
            "the station {station:?} has no weather. Put its file in the weather folder, named {station}.csv"
        )),
        Some((first, last)) if start != Date::MIN && !(first..=last).contains(&start) => Err(format!(
            "start is {start}, but the weather of {station:?} runs from {first} to {last}. Move the start, or add weather"
        )),
        Some((_, last)) => Ok((last - start + 1) as usize),
    }
}

/// Settings are named by their content, so that two folders sent to one cluster cannot overwrite each other's.
#[derive(Default)]
struct FolderSettings {
    used: BTreeMap<String, proto::Settings>,
    by_farm: BTreeMap<String, Vec<String>>,
}

impl FolderSettings {
    fn attach(&mut self, folder: &Folder, field: &mut proto::Field) {
        let names = self.by_farm.entry(field.farm.clone()).or_insert_with(|| {
            let of_farm = folder.settings.farms.get(&field.farm).map(|scope| scope.parameters()).unwrap_or_default();
            let layers = [folder.settings.settings(), proto::Settings { parameters: of_farm, ..Default::default() }];
            let name = |settings: proto::Settings| {
                let name = format!("{}#{:016x}", settings_file::NAME, xxh3_64(&settings.encode_to_vec()));
                self.used.insert(name.clone(), proto::Settings { name: name.clone(), ..settings });
                name
            };
            layers.into_iter().filter(|settings| *settings != proto::Settings::default()).map(name).collect()
        });
        field.settings.clone_from(names);
        field
            .parameters
            .extend(folder.settings.fields.get(&field.name).map(|scope| scope.parameters()).unwrap_or_default());
    }
}

fn stations(folder: &Folder, shared: &mut Vec<proto::Event>, problems: &mut Problems) -> Option<Names<Span>> {
    let errors_before = problems.errors.len();
    let mut names = Names::new("station");
    let table = folder.table("stations", columns::STATIONS, true, problems);
    let mut stations = Vec::new();
    if let Some(table) = &table {
        table.read(problems, |row| {
            let station = columns::station(row);
            row.check(check_name(Body::Station(station.clone())).and_then(|()| StationDefinition::new(&station)));
            stations.extend(row.check(names.define(&station.name, None)).map(|_| station));
        });
    }
    let mut files_in = |subfolder: &str| {
        let mut files = vec![Vec::new(); stations.len()];
        for file in folder.files_in(subfolder) {
            // A station may have a file for each year: wageningen.1987, or wageningen.1987.csv.
            match names.position(folder::stem(&file)).or_else(|| names.position(folder::stem(folder::stem(&file)))) {
                Some(index) => files[index].push(file),
                None if table.is_some() => problems.warn(&file, None, "is not named after a station, and is not read"),
                None => {}
            }
        }
        files
    };
    let files = files_in("weather").into_iter().zip(files_in("forecast"));
    for ((mut station, (files, forecasts)), (_, span)) in stations.into_iter().zip(files).zip(&mut names.entries) {
        let record = read_weather(folder, &files, problems);
        if record.days.keys().any(|(member, _)| member.is_some()) {
            problems.error(
                &files[0],
                None,
                "has ensemble members, so it is a forecast. Move it to the forecast folder",
            );
        }
        shared.extend(forecast(folder, &station.name, &forecasts, problems));
        match (station.wind_height_m, record.wind_height_m) {
            (Some(stated), Some(found)) if stated != found => {
                problems.warn(
                    &files[0],
                    None,
                    format!("its wind is measured at {found} m, but the station's wind_height_m of {stated} is used"),
                );
            }
            (stated, found) => station.wind_height_m = stated.or(found),
        }
        *span = record.span();
        record.report_gaps(files.first().map_or("", String::as_str), problems);
        // The files' own time, so that a folder gives the same results whenever it is run or published.
        let written_at = files.iter().filter_map(|file| folder.written_at(file)).max();
        let days = record.days.into_iter().map(|((_, date), day)| {
            let finished = Some(written_at.is_none_or(|at| weather_day::is_finished(date, at, station.longitude)));
            event(Body::Weather(proto::Weather { station: station.name.clone(), finished, ..day }))
        });
        shared.extend(days);
        shared.push(event(Body::Station(station)));
    }
    (problems.errors.len() == errors_before).then_some(names)
}

fn read_weather(folder: &Folder, files: &[String], problems: &mut Problems) -> weather::Record {
    let mut record = weather::Record::default();
    for file in files {
        let Some((sheet, options)) = folder.sheet(file, problems) else { continue };
        record.merge(weather::read(&sheet, &options, problems), file, problems);
    }
    record
}

fn forecast(folder: &Folder, station: &str, files: &[String], problems: &mut Problems) -> Option<proto::Event> {
    let mut members = BTreeMap::<Option<String>, proto::ForecastMember>::new();
    for ((member, _), day) in read_weather(folder, files, problems).days {
        members.entry(member).or_default().days.push(day);
    }
    let members: Vec<_> = members.into_values().collect();
    let file = files.first().filter(|_| !members.is_empty())?;
    let forecast =
        event(Body::Forecast(proto::Forecast { station: station.to_owned(), members, ..Default::default() }));
    problems.check(file, None, events::validate(&forecast)).map(|_| forecast)
}

fn soils(folder: &Folder, shared: &mut Vec<proto::Event>, problems: &mut Problems) -> Option<Names<()>> {
    let table = folder.table("soils", columns::SOILS, true, problems)?;
    let errors_before = problems.errors.len();
    let mut names = Names::new("soil");
    let mut soils: Vec<(proto::Soil, Vec<usize>)> = Vec::new();
    for (line, (name, horizon)) in table.read(problems, |row| (row.name("soil"), columns::horizon(row))) {
        let index = names.position(&name).or_else(|| names.define(&name, ()).ok())?;
        if index == soils.len() {
            soils.push((proto::Soil { name, horizons: Vec::new() }, Vec::new()));
        }
        soils[index].0.horizons.push(horizon);
        soils[index].1.push(line);
    }
    if problems.errors.len() > errors_before {
        return None;
    }
    for (soil, lines) in soils {
        if let Err((index, problem)) = events::horizons(&soil.horizons) {
            problems.error(table.file(), lines[index], problem);
        }
        problems.check(table.file(), lines[0], check_name(Body::Soil(soil.clone())));
        shared.push(event(Body::Soil(soil)));
    }
    Some(names)
}
