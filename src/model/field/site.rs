//! What is fixed about a field, and what changes from day to day.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::placement::{Delivery, Granules};
use super::probes::{Filter, Learned, Trust};
use crate::model::column::engines::Engines;
use crate::model::column::{Column, Constants, Zones};
use crate::model::numbers::Date;
use crate::model::process::crop::{Crop, Species};
use crate::model::process::pesticide::Chemical;
use crate::model::weather::{Station, Weather};

/// What a field says of its rows.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rows {
    pub spacing_m: Option<f64>,
    /// A field that gives it has drip lines.
    pub drip_depth_cm: Option<f64>,
    /// The crop that is between them from the start.
    pub inter_row: Option<String>,
    pub inter_row_share: Option<f64>,
    /// Of its vines or trees.
    pub planted: Option<Date>,
}

/// Everything about a field that the days do not change.
#[derive(Debug, Clone)]
pub struct Site {
    pub column: Constants,
    pub engines: Engines,
    pub rows: Rows,
    pub probes: Trust,
    pub crops: Arc<BTreeMap<String, Species>>,
    pub pesticides: Arc<BTreeMap<String, Chemical>>,
}

/// A crop, and the share of the field that it has. Its amounts are over that ground.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Planting {
    pub crop: Crop,
    pub ground_share: f64,
}

/// A field at the end of a day.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct State {
    /// How many days it has been through.
    pub days: u32,
    /// Running mean of the air temperature.
    pub recent_air_c: f64,
    /// The main crop, and the second.
    pub crops: [Option<Planting>; 2],
    pub granules: Vec<Granules>,
    pub last_watering: Delivery,
    pub zones: Zones,
    /// These two begin with its first probe.
    pub learned: Option<Learned>,
    pub filter: Option<Box<Filter>>,
}

impl State {
    /// The field before its first day. Soil tests on that day then overwrite it. `seed` keys its random numbers.
    pub fn initial(site: &Site, station: &Station, first_day: &Weather, seed: u64) -> State {
        let column = Column::initial(&site.column, site.engines.clone(), station, first_day, seed);
        State { recent_air_c: first_day.mean_c(), zones: Zones::new(column), ..State::default() }
    }

    /// What has been applied and has not yet entered the soil, and all that is in it above a depth.
    pub fn mineral_n_kg_ha(&self, site: &Site, depth_cm: f64) -> f64 {
        let in_zone = |zone: usize| {
            let minerals = &self.zones.columns[zone].nitrogen;
            let in_layer =
                |at: usize| minerals.nitrate[at].total() + minerals.ammonium[at].total() + minerals.urea[at].total();
            let layers = site.column.profile.layers.iter().enumerate();
            minerals.surface.total()
                + layers.map(|(at, layer)| layer.share_between(0.0, depth_cm) * in_layer(at)).sum::<f64>()
        };
        self.zones.mean(0, in_zone) + self.granules.iter().map(|granules| granules.nitrogen.total()).sum::<f64>()
    }

    /// That of the main crop, or with none, of the second.
    pub fn crop_name(&self) -> Option<&str> {
        self.crops.iter().flatten().next().map(|planting| planting.crop.name.as_str())
    }
}
