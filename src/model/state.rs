//! What is fixed about a field, and what changes from day to day.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::catalog::Catalog;
use super::crop::Crop;
use super::microbial::field::Life;
use super::organic::Matter;
use super::organic::litter_humus::Pools;
use super::parameters::Parameters;
use super::pesticide::Residue;
use super::soil::temperature::HeatFlow;
use super::soil::{Horizon, Layer, Profile};
use super::solute::minerals::{MineralNitrogen, Minerals};
use super::solute::{Domains, Solute};
use super::weather::{Station, Weather};

/// The alternatives that a field has chosen.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Engines {
    /// In place of litter and humus.
    pub microbial: bool,
    /// In place of mobile and immobile water, for nitrate.
    pub packets: bool,
    /// Follow where mineral nitrogen came from. Packets always do.
    pub origins: bool,
}

/// Everything about a field that the days do not change. Fields that share one can be advanced together.
#[derive(Debug, Clone)]
pub struct Site {
    pub profile: Profile,
    pub params: Parameters,
    pub catalog: Arc<Catalog>,
    pub engines: Engines,
    pub heat_flow: HeatFlow,
    pub evaporation_weights: Vec<f64>,
    /// The defaults that stand in for unknown soil properties.
    pub assumed: BTreeSet<String>,
}

impl Site {
    pub fn new(
        horizons: &[Horizon],
        leaching_depth_cm: f64,
        mut params: Parameters,
        catalog: Arc<Catalog>,
        engines: Engines,
    ) -> Site {
        if engines.microbial {
            params.residue.humus_share = params.residue.humus_share.max(params.microbial_field.refractory_share);
        }
        let mut assumed = BTreeSet::new();
        let profile = Profile::new(horizons, leaching_depth_cm, &params, &mut assumed);
        Site {
            heat_flow: HeatFlow::new(&profile, &params.temperature),
            evaporation_weights: params.evaporation.weights(&profile.layers),
            profile,
            params,
            catalog,
            engines,
            assumed,
        }
    }
}

/// What lies on top of the soil.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Surface {
    pub snow_mm: f64,
    pub pond_mm: f64,
    /// Share of the surface that the last rain or irrigation wetted.
    pub wetted_share: f64,
    pub residue: Matter,
}

/// A field at the end of a day. Vectors run from the top layer down.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct State {
    /// How many days it has been through.
    pub days: u32,
    pub surface: Surface,
    pub water: Vec<Domains>,
    pub nitrogen: MineralNitrogen,
    pub organic: Vec<Pools>,
    /// Only with the microbial model.
    pub life: Option<Life>,
    /// The layers, then the subsoil beneath them.
    pub temperature_c: Vec<f64>,
    /// Running mean of the air temperature.
    pub recent_air_c: f64,
    pub crop: Option<Crop>,
    /// In order of name.
    pub pesticides: Vec<Residue>,
}

impl State {
    /// The field before its first day, from the defaults. Soil tests on that day then overwrite them.
    pub fn initial(site: &Site, station: &Station, first_day: &Weather) -> State {
        let (layers, defaults) = (&site.profile.layers, &site.params.soil);
        let moist = |layer: &Layer| {
            Domains::settled_water(layer.wilting_mm + defaults.initial_water * layer.available_capacity_mm(), layer)
        };
        let mineral = |share_of_organic: f64, sorption_mm: fn(&Layer) -> f64| -> Solute {
            let dissolved = |layer: &Layer| {
                let mut mass = Domains::default();
                mass.dissolve(
                    share_of_organic * layer.organic_n_kg_ha,
                    moist(layer).capacity(layer, sorption_mm(layer)),
                );
                mass
            };
            layers.iter().map(dissolved).collect()
        };
        let whole = Minerals {
            nitrate: mineral(defaults.initial_nitrate, |layer| layer.nitrate_sorption_mm),
            ammonium: mineral(defaults.initial_ammonium, |layer| layer.ammonium_sorption_mm),
            ..Minerals::none(layers.len())
        };
        let water: Vec<Domains> = layers.iter().map(moist).collect();
        let mut organic: Vec<Pools> = layers.iter().map(|layer| Pools::initial(layer, &site.params.organic)).collect();
        State {
            days: 0,
            surface: Surface { wetted_share: 1.0, ..Surface::default() },
            nitrogen: MineralNitrogen::new(whole, site.engines.origins || site.engines.packets),
            life: site.engines.microbial.then(|| Life::initial(layers, &water, &mut organic, &site.params)),
            water,
            organic,
            temperature_c: site.heat_flow.initial_c(first_day.mean_c(), station),
            recent_air_c: first_day.mean_c(),
            crop: None,
            pesticides: Vec::new(),
        }
    }
}
