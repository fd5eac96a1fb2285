//! A soil horizon, and the defaults for what is not known about it.

use std::collections::BTreeSet;

use super::pedotransfer::{PARTICLE_DENSITY_G_CM3, WaterLimits, limits_from_texture};
use super::retention::{RetentionCurve, WILTING_SUCTION_KPA};
use crate::model::numbers::{exp, parameters};

/// Keeps the water limits apart, whatever they were derived from.
const LEAST_SPACING: f64 = 0.002;
const SUBSOIL_SLAB_CM: f64 = 20.0;

parameters! {
    /// What stands in for unknown soil properties, and the state before any soil test.
    pub struct SoilDefaults {
        /// Organic carbon at the surface, where none is given.
        organic_carbon_pct = 1.5, "%", 0.0..=60.0, CHOSEN;
        /// Depth over which that default falls to 37 %.
        carbon_depth_cm = 45.0, "cm", 5.0..=500.0, CHOSEN;
        /// C:N ratio of soil organic matter, where only one of carbon and nitrogen is given.
        carbon_to_nitrogen = 11.0, "kg/kg", 5.0..=50.0, CHOSEN;
        /// pH, where none is given.
        ph = 6.5, "pH", 3.0..=10.0, CHOSEN;
        /// Suction at field capacity, for a soil given by a retention curve.
        field_capacity_kpa = 10.0, "kPa", 2.0..=50.0, CHOSEN;
        /// Water held more tightly than this is immobile.
        immobile_suction_kpa = 172.0, "kPa", 50.0..=1500.0, FITTED;
        /// Sorption coefficient of ammonium in a soil without clay.
        ammonium_sorption_cm3_g = 1.0, "cm³/g", 0.0..=50.0, CHOSEN;
        /// What each per cent of clay adds to it.
        ammonium_sorption_per_clay_pct = 0.15, "cm³/g", 0.0..=2.0, CHOSEN;
        /// Available water at the start, where no soil test gives it: 0 is wilting point, 1 is field capacity.
        initial_water = 0.8, "share", 0.0..=1.0, CHOSEN;
        /// Nitrate-N at the start, where no soil test gives it, as a share of organic N.
        initial_nitrate = 0.00216, "kg/kg", 0.0..=0.1, FITTED;
        /// Nitrate-N in the soil water besides, which earlier crops have left at every depth.
        initial_nitrate_mg_l = 12.1, "mg N/L", 0.0..=200.0, FITTED;
        /// Ammonium-N at the start, where no soil test gives it, as a share of organic N.
        initial_ammonium = 0.001, "kg/kg", 0.0..=0.1, CHOSEN;
    }
}

/// How a horizon's water holding is described.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Retention {
    Limits { wilting_point: f64, field_capacity: f64 },
    Curve(RetentionCurve),
    Texture { sand_pct: f64, clay_pct: f64 },
}

/// A horizon as given. Everything but `stones_pct` describes the fine earth.
#[derive(Debug, Clone, PartialEq)]
pub struct Horizon {
    pub top_cm: f64,
    pub bottom_cm: f64,
    pub retention: Retention,
    /// It may be given beside water limits.
    pub curve: Option<RetentionCurve>,
    pub saturation: Option<f64>,
    pub bulk_density_g_cm3: Option<f64>,
    pub clay_pct: Option<f64>,
    pub stones_pct: Option<f64>,
    pub organic_carbon_pct: Option<f64>,
    pub total_n_pct: Option<f64>,
    pub ph: Option<f64>,
    pub ksat_cm_h: Option<f64>,
    pub nitrate_sorption_cm3_g: Option<f64>,
    pub soluble_p_mg_kg: Option<f64>,
}

/// A horizon with nothing unknown.
#[derive(Debug, Clone, Copy)]
pub struct Properties {
    pub limits: WaterLimits,
    /// The one that the limits came from.
    pub curve: Option<RetentionCurve>,
    /// The driest that evaporation leaves it.
    pub air_dry: f64,
    pub immobile_water: f64,
    pub fine_earth_share: f64,
    pub bulk_density_g_cm3: f64,
    pub clay_pct: f64,
    pub organic_carbon_pct: f64,
    pub organic_n_pct: f64,
    pub ph: f64,
    pub ksat_cm_h: f64,
    pub is_ksat_measured: bool,
    pub nitrate_sorption_cm3_g: f64,
    pub ammonium_sorption_cm3_g: f64,
    pub soluble_p_mg_kg: Option<f64>,
}

/// A horizon where it is simulated.
#[derive(Debug, Clone, Copy)]
pub struct Stratum {
    pub top_cm: f64,
    pub bottom_cm: f64,
    pub soil: Properties,
}

/// The horizons, which have no gaps, cut off or continued to a depth. Defaults that are taken go into `assumed`.
pub fn strata(
    horizons: &[Horizon],
    depth_cm: f64,
    defaults: &SoilDefaults,
    assumed: &mut BTreeSet<String>,
) -> Vec<Stratum> {
    let stratum = |horizon: &Horizon| Stratum {
        top_cm: horizon.top_cm,
        bottom_cm: horizon.bottom_cm,
        soil: horizon.properties(defaults, assumed),
    };
    let mut strata: Vec<Stratum> = horizons.iter().filter(|horizon| horizon.top_cm < depth_cm).map(stratum).collect();
    if let Some(deepest) = strata.last_mut() {
        if deepest.bottom_cm < depth_cm {
            assumed.insert(format!("soil below {} cm like its deepest horizon", deepest.bottom_cm));
        }
        deepest.bottom_cm = depth_cm;
    }
    strata
}

/// Adds the soil down to drains, a barrier or a water table. It is the deepest horizon's, with less and less organic matter.
pub fn with_subsoil(
    mut strata: Vec<Stratum>,
    depth_cm: f64,
    defaults: &SoilDefaults,
    assumed: &mut BTreeSet<String>,
) -> Vec<Stratum> {
    let Some(deepest) = strata.last().copied().filter(|deepest| deepest.bottom_cm < depth_cm) else { return strata };
    assumed.insert(format!("soil below {} cm like its deepest horizon, with less organic matter", deepest.bottom_cm));
    let mut top_cm = deepest.bottom_cm;
    while top_cm < depth_cm {
        let (bottom_cm, mut soil) = ((top_cm + SUBSOIL_SLAB_CM).min(depth_cm), deepest.soil);
        let deeper_cm = 0.5 * (top_cm + bottom_cm - deepest.top_cm - deepest.bottom_cm);
        let left = exp(-deeper_cm / defaults.carbon_depth_cm);
        soil.organic_carbon_pct *= left;
        soil.organic_n_pct *= left;
        strata.push(Stratum { top_cm, bottom_cm, soil });
        top_cm = bottom_cm;
    }
    strata
}

impl Horizon {
    /// Fills in what is unknown, and adds a line to `assumed` for each default that it takes.
    pub fn properties(&self, defaults: &SoilDefaults, assumed: &mut BTreeSet<String>) -> Properties {
        let mut given_or = |given: Option<f64>, default: f64, what: &str| {
            given.unwrap_or_else(|| {
                assumed.insert(format!("soil {what}"));
                default
            })
        };
        let middle_cm = 0.5 * (self.top_cm + self.bottom_cm);
        let organic_carbon_pct = match self.total_n_pct {
            Some(n_pct) => given_or(
                self.organic_carbon_pct,
                n_pct * defaults.carbon_to_nitrogen,
                "organic_carbon_pct from total_n_pct",
            ),
            None => given_or(
                self.organic_carbon_pct,
                defaults.organic_carbon_pct * exp(-middle_cm / defaults.carbon_depth_cm),
                "organic_carbon_pct typical of its depth",
            ),
        };
        let porosity = self.bulk_density_g_cm3.map(|density| 1.0 - density / PARTICLE_DENSITY_G_CM3);
        let estimate = match self.retention {
            Retention::Limits { wilting_point, field_capacity } => WaterLimits {
                wilting_point,
                field_capacity,
                saturation: (0.36 + 0.3 * field_capacity).max(field_capacity + 0.05),
            },
            Retention::Curve(curve) => WaterLimits {
                wilting_point: curve.water_at(WILTING_SUCTION_KPA),
                field_capacity: curve.water_at(defaults.field_capacity_kpa),
                saturation: curve.saturation,
            },
            Retention::Texture { sand_pct, clay_pct } => {
                given_or(None, 0.0, "wilting_point and field_capacity from texture");
                limits_from_texture(sand_pct, clay_pct, organic_carbon_pct)
            }
        };
        let likely_saturation = porosity.map_or(estimate.saturation, |pores| pores.max(estimate.field_capacity + 0.02));
        let saturation =
            given_or(self.saturation, likely_saturation.min(0.995), "saturation from density or water limits");
        let field_capacity = estimate.field_capacity.min(saturation - LEAST_SPACING).max(2.0 * LEAST_SPACING);
        let limits = WaterLimits {
            wilting_point: estimate.wilting_point.min(field_capacity - LEAST_SPACING),
            field_capacity,
            saturation: saturation.max(field_capacity + LEAST_SPACING),
        };
        let immobile_water = match self.retention {
            Retention::Curve(curve) => curve.water_at(defaults.immobile_suction_kpa),
            _ => limits.water_at(defaults.immobile_suction_kpa),
        };
        // A stated saturation is often the wettest that the field gets, well short of the pore space that conducts.
        let conducting = WaterLimits { saturation: limits.saturation.max(likely_saturation), ..limits };
        let clay_pct = self.clay_pct.unwrap_or_else(|| limits.implied_clay_pct());
        Properties {
            limits,
            curve: self.curve.filter(|curve| self.retention == Retention::Curve(*curve)),
            // FAO-56, equation 73.
            air_dry: 0.5 * limits.wilting_point,
            is_ksat_measured: self.ksat_cm_h.is_some(),
            immobile_water: immobile_water.max(limits.wilting_point).min(field_capacity - 0.5 * LEAST_SPACING),
            fine_earth_share: 1.0 - self.stones_pct.unwrap_or(0.0) / 100.0,
            bulk_density_g_cm3: given_or(
                self.bulk_density_g_cm3,
                PARTICLE_DENSITY_G_CM3 * (1.0 - conducting.saturation),
                "bulk_density_g_cm3 from saturation",
            ),
            clay_pct,
            organic_carbon_pct,
            soluble_p_mg_kg: self.soluble_p_mg_kg,
            organic_n_pct: given_or(
                self.total_n_pct,
                organic_carbon_pct / defaults.carbon_to_nitrogen,
                "total_n_pct from organic carbon",
            ),
            ph: given_or(self.ph, defaults.ph, &format!("ph {}", defaults.ph)),
            ksat_cm_h: given_or(self.ksat_cm_h, conducting.ksat_cm_h(), "ksat_cm_h from water limits"),
            nitrate_sorption_cm3_g: given_or(self.nitrate_sorption_cm3_g, 0.0, "nitrate_sorption_cm3_g 0"),
            ammonium_sorption_cm3_g: defaults.ammonium_sorption_cm3_g
                + defaults.ammonium_sorption_per_clay_pct * clay_pct,
        }
    }
}
