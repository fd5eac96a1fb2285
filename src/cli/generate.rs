//! `lysim generate`

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Args, value_parser};
use serde_json::json;

use super::output::{Output, count};
use crate::farm::synthetic::Plan;
use crate::model::numbers::Date;

const FIELDS_FOR_A_STATION: usize = 500;
/// The first day and the number of days, when neither is given: three summers, to 10 July 2024.
const SEVERAL_YEARS: (&str, i32) = ("2022-01-01", 922);
/// The same for whichever is left out, when the other is given.
const ONE_YEAR: (&str, i32) = ("2024-01-01", 366);

/// Write a synthetic farm of any size: a soil for each field, drip, drains, probes, plans and past years.
///
/// With neither --start nor --days, its fields run from 2022 to 10 July 2024.
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  lysim generate big --fields 10000 --days 730")]
pub struct Generate {
    /// A folder that is new or empty.
    dir: PathBuf,
    /// How many fields.
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=10_000_000))]
    fields: u32,
    /// How many stations. Default: one for every 500 fields, and at least 3.
    #[arg(long, value_parser = value_parser!(u32).range(1..=100_000))]
    stations: Option<u32>,
    /// The fields' first day. With --days alone, it is 2024-01-01.
    #[arg(long)]
    start: Option<Date>,
    /// How many days the fields have been through. With --start alone, it is 366.
    #[arg(long, value_parser = value_parser!(i32).range(1..=54_000))]
    days: Option<i32>,
    /// Years of weather before the first day, from which outlooks are made.
    #[arg(long, default_value_t = 20, value_parser = value_parser!(i32).range(0..=100))]
    past_years: i32,
    /// The same seed gives the same farm.
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

impl Generate {
    pub fn run(self, out: &mut Output) -> Result<()> {
        let (usual_start, usual_days) =
            if self.start.is_none() && self.days.is_none() { SEVERAL_YEARS } else { ONE_YEAR };
        let first = self.start.map_or_else(|| usual_start.parse(), Ok).map_err(anyhow::Error::msg)?;
        let (fields, last) = (self.fields as usize, first + (self.days.unwrap_or(usual_days) - 1));
        let first_weather = first.years_before(self.past_years).max(Date::MIN);
        ensure!(last <= Date::MAX, "the weather would run past {}", Date::MAX);
        let stations = self
            .stations
            .map_or(fields.div_ceil(FIELDS_FOR_A_STATION).max(3), |stations| stations as usize)
            .min(fields);
        super::init::new_folder(&self.dir)?;
        let mut tables = BTreeMap::<String, BufWriter<File>>::new();
        let append = |name: &str, text: &str| -> io::Result<()> {
            match tables.entry(name.to_owned()) {
                Entry::Vacant(_) if name.contains('/') => fs::write(self.dir.join(name), text),
                Entry::Vacant(entry) => {
                    entry.insert(BufWriter::new(File::create(self.dir.join(name))?)).write_all(text.as_bytes())
                }
                Entry::Occupied(mut entry) => entry.get_mut().write_all(text.as_bytes()),
            }
        };
        let dir = self.dir.display();
        let written = Plan { fields, stations, first_weather, first, last, seed: self.seed }.generate(append);
        written
            .and_then(|()| tables.values_mut().try_for_each(Write::flush))
            .with_context(|| format!("cannot write to {dir}"))?;
        let sentence = format!(
            "Wrote a synthetic farm of {} and {} to {dir}.",
            count(fields, "field"),
            count(stations, "station")
        );
        out.say(sentence, json!({ "farm": dir.to_string(), "fields": fields, "stations": stations }))
    }
}
