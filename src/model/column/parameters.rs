//! Every constant of the model. Each group is declared beside the process that uses it.

use crate::model::numbers::parameter_set;
use crate::model::process::organic_matter::{self, litter_humus, microbial};
use crate::model::process::water::bucket::{drainage, percolation};
use crate::model::process::water::{evaporation, irrigation, richards, runoff, snow, tile_drains};
use crate::model::process::{activity, crop, heat, nitrogen, pesticide, roots, transport, zones};
use crate::model::{soil, weather};

parameter_set! {
    /// The constants of every process.
    pub struct Parameters {
        weather: weather::WeatherParameters as "weather",
        layers: soil::Layering as "layers",
        soil: soil::SoilDefaults as "soil",
        conduction: heat::Conduction as "temperature",
        snow: snow::Snow as "snow",
        runoff: runoff::Runoff as "runoff",
        drainage: drainage::Drainage as "drainage",
        groundwater: soil::subsurface::Groundwater as "groundwater",
        pipes: tile_drains::Pipes as "drains",
        grading: richards::Grading as "richards",
        accuracy: richards::Accuracy as "richards",
        spreading: transport::Spreading as "dispersion",
        evaporation: evaporation::Evaporation as "evaporation",
        irrigation: irrigation::Irrigation as "irrigation",
        strips: zones::Strips as "zones",
        mobile_immobile: percolation::MobileImmobile as "transport",
        activity: activity::Response as "activity",
        decomposition: litter_humus::Decomposition as "organic",
        residue: organic_matter::Residues as "residue",
        hydrolysis: nitrogen::Hydrolysis as "nitrogen",
        nitrification: nitrogen::Nitrification as "nitrogen",
        denitrification: nitrogen::Denitrification as "nitrogen",
        immobilisation: litter_humus::Immobilisation as "nitrogen",
        inhibitor: nitrogen::Inhibitor as "inhibitor",
        fertiliser: nitrogen::Fertiliser as "fertiliser",
        volatilisation: nitrogen::Volatilisation as "volatilisation",
        roots: roots::RootParameters as "roots",
        development: crop::Development as "development",
        stress: crop::Stress as "stress",
        pesticide: pesticide::Fate as "pesticide",
        microbial: microbial::Microbes as "microbial",
        microbial_field: microbial::InField as "microbial_field",
        crop_phosphorus: crop::PhosphorusNutrition as "microbial_field",
        packets: transport::packets::Dispersion as "packets",
    }
}

impl Parameters {
    /// No water yet, of the field's usual kind.
    pub fn usual_watering(&self) -> irrigation::Watering {
        irrigation::Watering {
            water_mm: 0.0,
            method: None,
            wetted_share: None,
            no3_n_mg_l: self.irrigation.water_no3_n_mg_l,
            salts_mg_l: self.microbial_field.water_salts_mg_l,
        }
    }
}
