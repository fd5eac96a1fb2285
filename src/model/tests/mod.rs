//! The model as a whole, driven by events. Every run also checks the daily balances.

mod closed_form;
mod crops;
mod drip;
mod evaporation;
mod groundwater;
mod hindsight;
mod horticulture;
mod live;
mod microbial;
mod packets;
mod probes;
mod processes;
mod properties;
mod richards;
mod traps;
mod uncertainty;
mod vineyard;
mod weather;
mod zones;

use serde_json::json;

pub use closed_form::maize_on;

use crate::testing::Plot;

pub fn blenheim() -> Option<Plot> {
    let plot = Plot::new().weather_file("data/weather/blenheim.csv", json!({"latitude": -41.5, "elevation_m": 4}))?;
    Some(plot.set("output.profile_interval_days", 0.0))
}

fn maricopa() -> Option<Plot> {
    let station = json!({"latitude": 33.069, "elevation_m": 361, "wind_height_m": 3});
    Some(Plot::new().weather_file("data/et0/maricopa-weather.csv", station)?.set("output.profile_interval_days", 0.0))
}

/// No organic matter, and soil at field capacity and at the air's 20 °C, so that only what a test adds can act.
fn sterile() -> Plot {
    let mut plot = Plot::new()
        .soil(json!({"organic_carbon_pct": 0}))
        .set("soil.initial_water", 1.0)
        .set("temperature.warming_c_per_mj_m2", 0.0);
    // The first guess at the subsoil's temperature is 20 °C here.
    plot.station = json!({"name": "mast", "latitude": 0, "elevation_m": 1750});
    plot
}
