//! Gathers what one field needs for its replay.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;

use super::cache::Cache;
use super::facts::Facts;
use crate::event::definition::{FieldDefinition, StationDefinition};
use crate::event::operation::Operation;
use crate::event::proto::FieldResult;
use crate::event::sensor::field_day::FieldDays;
use crate::event::settings::{Configuration, DEFAULT_SETTINGS, Settings};
use crate::event::weather_day::{FinishedDays, WeatherDays, with_rain_so_far};
use crate::event::{Fact, Named};
use crate::field;
use crate::field::metering::LOGGED_WITHIN_DAYS;
use crate::field::setup::{self, Setup, SharedSite};
use crate::model::field::Rows;
use crate::model::numbers::{Date, Group};
use crate::model::soil::{Horizon, subsurface};
use crate::model::weather::Observation;
use crate::model::weather::series::Series;
use crate::risk::outlook::ensemble::Ensemble;

/// It is at most two dates at once, and a reading may be a day ahead.
const MOST_UNFINISHED_DAYS: usize = 3;
/// What each takes of a cache, in days of weather. Few soils are kept, since many serve one field only.
const COST_OF_A_DEFINITION: usize = 100;
const COST_OF_A_SOIL: usize = 1000;

/// A field that has all that it needs.
pub struct Job {
    pub setup: Setup,
    pub weather: Arc<Series>,
    pub ensemble: Arc<Ensemble>,
    pub operations: Vec<Operation>,
    pub sensed: FieldDays,
    /// How many days it will simulate, at most.
    pub days: usize,
    /// As far as can be told beforehand.
    has_zones: bool,
}

/// Fields share lanes best in this order. A batch lasts as long as its longest field, and each day as its wettest.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Likeness {
    /// Its engines, and whether it is likely to have two zones. Fields that differ in these do not share a batch.
    pub kind: ([&'static str; 3], bool),
    has_groundwater: bool,
    days: usize,
    weather_address: usize,
    layers: usize,
}

impl Job {
    pub fn likeness(&self) -> Likeness {
        Likeness {
            kind: (self.setup.site.engines.names(), self.has_zones),
            has_groundwater: self.setup.site.column.hydrology().is_some(),
            days: self.days,
            weather_address: Arc::as_ptr(&self.weather).addr(),
            layers: self.setup.site.column.profile.layers.len(),
        }
    }
}

pub enum Loaded {
    Ready(Box<Job>),
    Idle(Box<FieldResult>),
}

/// A field's configuration, or why it must wait.
type Configured = Result<Arc<Configuration>, String>;
type Bits = Vec<u64>;
type NamedBits = Vec<(String, u64)>;
/// The soil, the leaching depth, the engines, what lies under it, its rows, and the address of its configuration.
type SiteKey = (String, u64, [&'static str; 3], subsurface::Key, RowsKey, usize);
type RowsKey = ([Option<u64>; 3], Option<String>, Option<Date>);

/// Work that is the same for every field of a station, soil or settings, done once. Threads may load at once.
#[derive(Default)]
pub struct Shared {
    stations: Cache<String, Option<StationDefinition>>,
    soils: Cache<String, Option<Arc<Vec<Horizon>>>>,
    /// By preset, settings and the field's own parameters.
    configurations: Cache<(&'static str, Vec<String>, NamedBits), Configured>,
    /// Each holds its configuration, so that no other can take that address.
    sites: Cache<SiteKey, (SharedSite, Arc<Configuration>)>,
    /// By station and weather parameters, with the first day that each is right from.
    series: Cache<(String, Bits), (Date, Arc<Series>)>,
    /// By station, first day, and parameters with any rain that a field has measured since.
    ensembles: Cache<(String, Date, Bits), Arc<Ensemble>>,
}

impl Shared {
    /// `checkpoint` is the date of the latest one that is still valid.
    pub fn load(&self, facts: &impl Facts, name: &str, checkpoint: Option<Date>) -> Result<Loaded> {
        let Some(Fact::Field(definition)) = facts.definition(Named::Field, name)? else {
            return undefined(facts, name);
        };
        let station = self.stations.or_make(
            definition.station.clone(),
            |_| COST_OF_A_DEFINITION,
            || {
                Ok(if let Some(Fact::Station(station)) = facts.definition(Named::Station, &definition.station)? {
                    Some(station)
                } else {
                    None
                })
            },
        )?;
        let horizons = self.soils.or_make(
            definition.soil.clone(),
            |_| COST_OF_A_SOIL,
            || {
                Ok(if let Some(Fact::Soil(horizons)) = facts.definition(Named::Soil, &definition.soil)? {
                    Some(Arc::new(horizons))
                } else {
                    None
                })
            },
        )?;
        let waiting = |reason: String| Ok(Loaded::Idle(Box::new(field::waiting(name, Some(&definition), reason))));
        let (station, horizons, configuration) = match (station, horizons, self.configuration(facts, &definition)?) {
            (None, ..) if definition.is_at_a_location => {
                return waiting("the weather for its location has not been fetched. Run `lysim fetch`".to_owned());
            }
            (None, ..) => return waiting(format!("the station {:?} is not defined", definition.station)),
            (_, None, _) => return waiting(format!("the soil {:?} is not defined", definition.soil)),
            (.., Err(reason)) => return waiting(reason),
            (Some(station), Some(horizons), Ok(configuration)) => (station, horizons, configuration),
        };
        if let Err(problem) = definition.inter_row(&configuration.catalog) {
            return waiting(problem.0);
        }
        let first = checkpoint.map_or(definition.start, |date| date + 1);
        let own = facts.field_weather(name, &definition.station, first - Series::LOOK_BACK_DAYS)?;
        let weather = self.series(facts, &own, &definition.station, &station, &configuration, first)?;
        let operations = facts.operations(name, checkpoint.map_or(Date::MIN, |date| date + 1))?;
        let sensed = facts.sensed(name, checkpoint.map_or(Date::MIN, |_| first - LOGGED_WITHIN_DAYS))?;
        let crops = if definition.leaching_depth_cm.is_none() { facts.crops(name)? } else { Vec::new() };
        let days = weather.from(first).0.len();
        let ensemble =
            self.ensemble(facts, &own, &definition.station, &station, &configuration, first + days as i32)?;
        let (soil, engines, under) = (definition.soil.clone(), definition.engines.names(), definition.subsurface.key());
        let has_zones = definition.rows.inter_row.is_some()
            || definition.rows.drip_depth_cm.is_some()
            || operations.iter().any(Operation::makes_strips);
        let Rows { spacing_m, drip_depth_cm, inter_row, inter_row_share, planted } = definition.rows.clone();
        let rows =
            ([spacing_m, drip_depth_cm, inter_row_share].map(|given| given.map(f64::to_bits)), inter_row, planted);
        let setup = Setup::new(name, *definition, &station, &horizons, &configuration, &crops, |depth_cm, make| {
            let key = (soil, depth_cm.to_bits(), engines, under, rows, Arc::as_ptr(&configuration).addr());
            if let Some((site, _)) = self.sites.get(&key) {
                return site;
            }
            let site = make();
            self.sites.put(key, (site.clone(), configuration.clone()), COST_OF_A_SOIL);
            site
        });
        Ok(Loaded::Ready(Box::new(Job { setup, days, has_zones, ensemble, operations, sensed, weather })))
    }

    fn configuration(&self, facts: &impl Facts, field: &FieldDefinition) -> Result<Configured> {
        let settings = |name: &str| -> Result<Option<Settings>> {
            Ok(if let Some(Fact::Settings(settings)) = facts.definition(Named::Settings, name)? {
                Some(settings)
            } else {
                None
            })
        };
        let own = field.parameters.iter().map(|(name, value)| (name.clone(), value.to_bits())).collect();
        self.configurations.or_make(
            (field.preset.0, field.settings.clone(), own),
            |_| COST_OF_A_DEFINITION,
            || {
                let mut named = Vec::new();
                for name in &field.settings {
                    let Some(found) = settings(name)? else {
                        return Ok(Err(format!("the settings {name:?} are not defined")));
                    };
                    named.push(found);
                }
                let configured = setup::configure(settings(DEFAULT_SETTINGS)?.as_ref(), field.preset.1, &named)
                    .and_then(|mut configuration| {
                        configuration.set_all(&field.parameters)?;
                        Ok(Arc::new(configuration))
                    });
                Ok(configured.map_err(|problem| problem.0))
            },
        )
    }

    fn ensemble(
        &self,
        facts: &impl Facts,
        own: &WeatherDays,
        name: &str,
        station: &StationDefinition,
        configuration: &Configuration,
        first: Date,
    ) -> Result<Arc<Ensemble>> {
        let (params, settings) = (&configuration.model.weather, &configuration.outlook);
        let gauged = || own.range(first..).take(MOST_UNFINISHED_DAYS);
        let rain = gauged()
            .filter_map(|(date, reading)| {
                Some([f64::from(date.0), reading.seen.rain_mm?, reading.seen.rain_cover.unwrap_or(1.0)])
            })
            .flatten();
        let bits = params.values().into_iter().chain(settings.values()).chain(rain).map(f64::to_bits).collect();
        let days_held = |ensemble: &Arc<Ensemble>| {
            let all = [&ensemble.members, &ensemble.seasons];
            COST_OF_A_DEFINITION + all.into_iter().flatten().map(|member| member.len()).sum::<usize>()
        };
        self.ensembles.or_make((name.to_owned(), first, bits), days_held, || {
            let forecast = facts.forecast(name)?;
            let forecast = if let Some(Fact::Forecast(forecast)) = &forecast { Some(forecast) } else { None };
            let mut past = BTreeMap::new();
            for (from, to) in Ensemble::stretches(first, settings).filter(|_| settings.days > 0.0) {
                // The latest year's stretch must not take in days that are not over.
                let to = to.min(first - 1);
                if facts.weather(Named::Station, name, from, 1)?.keys().any(|date| *date > to) {
                    continue;
                }
                let days = facts.station_weather(name, from, (to - from + 1) as usize)?;
                past.extend(days.into_iter().filter(|(date, _)| *date <= to).map(|(date, day)| (date, day.seen)));
            }
            let readings = facts.station_weather(name, first, MOST_UNFINISHED_DAYS)?;
            let mut so_far: BTreeMap<Date, Observation> =
                readings.into_iter().map(|(date, day)| (date, day.seen)).collect();
            for (date, reading) in gauged() {
                let day = so_far.entry(*date).or_default();
                *day = with_rain_so_far(*day, reading);
            }
            Ok(Arc::new(Ensemble::new(first, forecast, &so_far, &past, &station.place, params, settings)))
        })
    }

    fn series(
        &self,
        facts: &impl Facts,
        own: &WeatherDays,
        station_name: &str,
        station: &StationDefinition,
        configuration: &Configuration,
        first: Date,
    ) -> Result<Arc<Series>> {
        let (params, from) = (&configuration.model.weather, first - Series::LOOK_BACK_DAYS);
        let key = (station_name.to_owned(), params.values().into_iter().map(f64::to_bits).collect());
        if let Some((_, series)) =
            self.series.get(&key).filter(|(right_from, _)| own.is_empty() && *right_from <= first)
        {
            return Ok(series);
        }
        let readings = facts.station_weather(station_name, from, usize::MAX)?;
        let FinishedDays { days, unfinished } = FinishedDays::new(&readings, own, station.longitude_deg);
        let mut series = Series::new(&days, &station.place, params);
        series.unfinished = unfinished;
        let series = Arc::new(series);
        if own.is_empty() {
            self.series.put(key, (first, series.clone()), COST_OF_A_DEFINITION + days.len());
        }
        Ok(series)
    }
}

/// A field with no definition waits if anything else has come for it, and is otherwise gone.
fn undefined(facts: &impl Facts, name: &str) -> Result<Loaded> {
    let events = facts.operations(name, Date::MIN)?.len()
        + facts.weather(Named::Field, name, Date::MIN, usize::MAX)?.len()
        + facts.sensed(name, Date::MIN)?.len();
    let result = match events {
        0 => field::removed(name),
        1 => field::waiting(name, None, "the field is not defined, and 1 event waits for it".into()),
        _ => field::waiting(name, None, format!("the field is not defined, and {events} events wait for it")),
    };
    Ok(Loaded::Idle(Box::new(result)))
}
