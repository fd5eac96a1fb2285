//! `lysim init`

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use serde_json::json;

use super::output::Output;
use crate::event::catalog::{Catalog, normal_name};
use crate::event::location::Cell;
use crate::event::sensor::Clock;
use crate::event::{self, proto};
use crate::model::numbers::Date;
use crate::pipeline::telemetry;

const SOIL_CM: f64 = 150.0;
/// Before sowing, so that the soil's water comes from the weather and not from a guess.
const SETTLING_DAYS: i32 = 90;

macro_rules! example {
    ($($path:literal),+) => { [$(($path, include_str!(concat!("../../examples/mixed-farm/", $path)))),+] };
}

const FILES: &[(&str, &str)] = &example!(
    "README.md",
    "fields.csv",
    "stations.csv",
    "soils.csv",
    "events.csv",
    "soil_tests.csv",
    "lysim.toml",
    "weather/synthetic.csv",
    "forecast/synthetic.csv"
);

/// Write a starter farm folder, with synthetic weather, to run and then make your own. Or one for a field of yours.
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  lysim init farm && lysim run farm --out out\n  lysim init farm --latitude 38.0 --longitude -8.4 --soil loam --crop maize"
)]
pub struct Init {
    /// A folder that is new or empty.
    dir: PathBuf,
    #[command(flatten)]
    own: Option<OwnField>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "A field of your own")]
#[group(requires_all = ["latitude", "longitude", "soil", "crop"])]
struct OwnField {
    /// Degrees, negative in the south.
    #[arg(long, required = false, allow_negative_numbers = true)]
    latitude: f64,
    /// Degrees, negative in the west.
    #[arg(long, required = false, allow_negative_numbers = true)]
    longitude: f64,
    /// Its soil's texture class, such as loam or "sandy loam".
    #[arg(long, required = false, value_name = "TEXTURE")]
    soil: String,
    /// Such as maize. `lysim params` lists them.
    #[arg(long, required = false)]
    crop: String,
    /// The day on which it was or will be sown or planted, as YYYY-MM-DD. Default: today.
    #[arg(long, value_name = "DATE")]
    sown: Option<Date>,
}

impl OwnField {
    /// Its files, and the day of sowing.
    fn files(&self) -> Result<(Vec<(&'static str, String)>, Date)> {
        let (latitude, longitude, texture) = (self.latitude, self.longitude, normal_name(&self.soil));
        Cell::of_field(&proto::Field { latitude: Some(latitude), longitude: Some(longitude), ..Default::default() })?;
        let horizon = proto::Horizon {
            top_cm: Some(0.0),
            bottom_cm: Some(SOIL_CM),
            texture: texture.clone(),
            ..Default::default()
        };
        event::horizons(&[horizon]).map_err(|(_, problem)| problem)?;
        let catalog = Catalog::built_in();
        let (crop, _) =
            catalog.crops.find(&self.crop).map_err(|problem| anyhow!("the crop {:?} {problem}", self.crop))?;
        let today = Clock::by_the_sun(longitude).date(telemetry::now_s());
        let sown = self.sown.unwrap_or(today);
        let start = sown.min(today) - SETTLING_DAYS;
        let files = vec![
            (
                "fields.csv",
                format!(
                    "field,latitude,longitude,soil,start,area_ha\n{crop},{latitude},{longitude},{texture},{start},\n"
                ),
            ),
            ("soils.csv", format!("soil,top_cm,bottom_cm,texture\n{texture},0,{SOIL_CM},{texture}\n")),
            (
                "events.csv",
                format!("field,date,event,crop,water_mm,total_n_kg_ha,planned\n{crop},{sown},sow,{crop},,,\n"),
            ),
        ];
        Ok((files, sown))
    }
}

/// Makes the folder, and refuses one with files that could be overwritten.
pub fn new_folder(dir: &Path) -> Result<()> {
    let has_files = fs::read_dir(dir)
        .into_iter()
        .flatten()
        .flatten()
        .any(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    ensure!(!has_files, "{} already has files in it. Give a folder that is new or empty", dir.display());
    fs::create_dir_all(dir.join("weather")).with_context(|| format!("cannot create {}", dir.display()))
}

impl Init {
    pub fn run(self, out: &mut Output) -> Result<()> {
        let dir = self.dir.display();
        let (files, said) = match self.own.as_ref().map(OwnField::files).transpose()? {
            Some((files, sown)) => {
                let said = format!(
                    "Wrote one field to {dir}, sown on {}. Log its water and fertiliser in events.csv.",
                    sown.spoken()
                );
                (files, format!("{said}\nNext: lysim fetch {dir}, then lysim advise {dir}"))
            }
            None => (
                FILES.iter().map(|(name, text)| (*name, text.to_string())).collect(),
                format!("Wrote a starter farm to {dir}. Its weather is synthetic.\nNext: lysim run {dir} --out out"),
            ),
        };
        new_folder(&self.dir)?;
        for (name, text) in files {
            let path = self.dir.join(name);
            fs::create_dir_all(path.parent().unwrap_or(&self.dir))
                .and_then(|()| fs::write(&path, text))
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
        out.say(said, json!({ "farm": dir.to_string() }))
    }
}
