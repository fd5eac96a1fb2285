//! What temperature, water, pH, salt and wind do to the rates. None of it changes within a day.

use std::f64::consts::LN_10;

use super::coefficients::{GAS_CONSTANT_KCAL, KELVIN, Microbes};
use crate::model::numbers::{exp, ln};

/// Rounded as in the source.
const BOLTZMANN_OVER_PLANCK: f64 = 1.383e-23 / 6.63e-34;
const OXYGEN_MG_MOL: f64 = 32_000.0;
const NITROGEN_MG_MOL: f64 = 14_000.0;
const LEAST_WATER: f64 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Conditions {
    pub temperature_c: f64,
    pub water: f64,
    pub porosity: f64,
    pub bulk_density_g_cm3: f64,
    pub ph: f64,
    pub ionic_strength_mol_l: f64,
    pub salinity_g_kg: f64,
    pub wind_km_d: f64,
    pub ammonium_sorption_cm3_g: f64,
    /// How freely ammonia escapes from this depth (f_z).
    pub exposure: f64,
}

/// Each rate, less the factors that depend on the pools.
#[derive(Debug, Clone, Copy)]
pub struct Environment {
    pub aerobic: f64,
    pub nitrifying: f64,
    pub anaerobic: f64,
    pub aerobic_death: f64,
    pub anaerobic_death: f64,
    pub hydrolysis_per_day: f64,
    pub can_make_methane: bool,
    /// mg/L in solution for each mg/kg.
    pub nitrate_mg_l: f64,
    pub ammonium_mg_l: f64,
    /// Pressure of ammonia in atm for each mg/kg of ammonium.
    pub ammonia_atm: f64,
    pub ventilation: f64,
    pub least_biomass: [f64; 3],
}

/// The aerobic and the anaerobic factor, from the percentage of pores that hold water.
pub fn aeration(filled_pct: f64) -> (f64, f64) {
    let aerobic = match filled_pct {
        ..=20.0 => (0.0075 * filled_pct).max(0.01),
        ..59.0 => 0.0203 * filled_pct - 0.253,
        _ => (41.1 * exp(-0.0625 * filled_pct)).min(1.0),
    };
    (aerobic, if filled_pct < 60.0 { 1e-5 } else { (0.000304 * exp(0.0815 * filled_pct)).min(1.0) })
}

/// Greatest at pH 7.
pub fn ph_factor(ph: f64) -> f64 {
    if ph <= 7.0 { exp(0.167 * LN_10 * ph) } else { 3159.7 * exp(-0.333 * LN_10 * ph) }
}

/// Oxygen in water that is saturated with air (Benson and Krause).
pub fn oxygen_mg_l(temperature_c: f64, salinity_g_kg: f64) -> f64 {
    let per_kelvin = 1.0 / (temperature_c.clamp(0.0, 40.0) + KELVIN);
    let fresh = -139.34411
        + per_kelvin * (1.575701e5 + per_kelvin * (-6.642308e7 + per_kelvin * (1.2438e10 - per_kelvin * 8.621949e11)));
    exp(fresh - salinity_g_kg * (0.017674 + per_kelvin * (-10.754 + per_kelvin * 2140.7)))
}

/// The mean of `exp(-0.25·z)` over a layer, with z in cm.
pub fn exposure(top_cm: f64, bottom_cm: f64) -> f64 {
    (exp(-0.25 * top_cm) - exp(-0.25 * bottom_cm)) / (0.25 * (bottom_cm - top_cm))
}

impl Environment {
    pub fn new(now: &Conditions, microbes: &Microbes) -> Environment {
        let kelvin = KELVIN + now.temperature_c.min(2.0 * microbes.optimum_c - now.temperature_c);
        let barrier =
            |energy: f64| (energy + microbes.salt_energy * now.ionic_strength_mol_l) / (GAS_CONSTANT_KCAL * kelvin);
        let eyring = |exponent: f64| BOLTZMANN_OVER_PLANCK * kelvin * exp(exponent);
        let (activity, death) =
            (eyring(-barrier(microbes.energy_kcal_mol)), eyring(barrier(microbes.death_energy_kcal_mol)));
        let water = now.water.max(LEAST_WATER);
        let filled_pct = (100.0 * water / now.porosity).min(100.0);
        let ((aerobic, anaerobic), ph) = (aeration(filled_pct), ph_factor(now.ph));
        let oxygen_mol_l = oxygen_mg_l(now.temperature_c, now.salinity_g_kg) / OXYGEN_MG_MOL;
        let ammonium_mg_l = 1.0 / (water / now.bulk_density_g_cm3 + now.ammonium_sorption_cm3_g);
        let is_windy = now.wind_km_d > 1.0 && now.exposure > 1e-6;
        let warmth = || 29_447.0 * exp(-6.0 / (GAS_CONSTANT_KCAL * (now.temperature_c + KELVIN)));
        Environment {
            aerobic: activity * aerobic * oxygen_mol_l * ph,
            nitrifying: activity * aerobic * oxygen_mol_l.sqrt() * ph,
            anaerobic: activity * anaerobic * ph,
            aerobic_death: death / (aerobic * oxygen_mol_l * ph),
            anaerobic_death: death / (anaerobic * ph),
            hydrolysis_per_day: microbes.hydrolysis * eyring(-barrier(microbes.hydrolysis_energy_kcal_mol)),
            can_make_methane: filled_pct >= microbes.methane_above_pct,
            nitrate_mg_l: now.bulk_density_g_cm3 / water,
            ammonium_mg_l,
            ammonia_atm: if is_windy { 8.79e-12 * ammonium_mg_l / NITROGEN_MG_MOL * exp(LN_10 * now.ph) } else { 0.0 },
            ventilation: if is_windy { 1000.0 * ln(now.wind_km_d) * now.exposure * warmth() } else { 0.0 },
            least_biomass: microbes.least_biomass(),
        }
    }
}
