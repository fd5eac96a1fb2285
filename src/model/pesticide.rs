//! Pesticides: sorbed to organic carbon, degraded at a first-order rate, and carried by mobile water.

use std::f64::consts::LN_2;

use serde::{Deserialize, Serialize};

use super::math::{decayed, share, take};
use super::organic::activity::Activity;
use super::parameters::parameters;
use super::soil::profile::LITRES_HA_PER_MM;
use super::soil::{Layer, Profile};
use super::solute::transport::{Flow, Passed};
use super::solute::{self, Domains, Solute};

parameters! {
    /// What holds for every pesticide.
    pub struct Fate {
        /// Infiltration that washes 63 % of a spray into the soil.
        wash_in_mm = 3.0, "mm", 0.1..=50.0, CHOSEN;
        /// Share of the rate of degradation that goes on in dry soil and on the surface.
        dry_degradation = 0.2, "share", 0.0..=1.0, CHOSEN;
    }
}

parameters! {
    /// An active ingredient.
    pub struct Chemical {
        /// Sorption coefficient on organic carbon (Koc).
        koc_l_kg = 100.0, "L/kg", 0.0..=1e6, CHOSEN;
        /// Half-life in moist soil at 20 °C.
        half_life_days = 30.0, "d", 0.01..=1e6, CHOSEN;
        /// Loss to the air while it lies on the surface, at 20 °C.
        volatilisation_per_day = 0.0, "1/d", 0.0..=10.0, CHOSEN;
        /// Its concentration in the water that roots take up, over that in the soil water.
        uptake_factor = 0.0, "ratio", 0.0..=1.0, SPASMO;
    }
}

/// One pesticide in a field, in g/ha.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Residue {
    pub name: String,
    pub surface: f64,
    pub soil: Solute,
    /// Sprayed today, and not yet in the day's account.
    pub fresh: f64,
}

/// One pesticide's day, in g/ha.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Account {
    pub name: String,
    pub applied: f64,
    pub degraded: f64,
    pub volatilised: f64,
    pub taken_up: f64,
    pub leached: Passed,
    pub remaining: f64,
    pub balance_error: f64,
}

/// The day's water and warmth, as pesticides meet them.
pub struct Conditions<'a> {
    pub profile: &'a Profile,
    pub flow: &'a Flow,
    pub infiltration_mm: f64,
    pub water: &'a [Domains],
    pub transpired_mm: &'a [f64],
    pub activity: &'a [Activity],
}

impl Chemical {
    /// `Kd = Koc·foc`, as a depth of water.
    pub fn sorption_mm(&self, layer: &Layer) -> f64 {
        self.koc_l_kg * layer.organic_carbon_kg_ha / LITRES_HA_PER_MM
    }
}

impl Residue {
    fn total(&self) -> f64 {
        self.surface + solute::total(&self.soil)
    }

    pub fn advance(&mut self, chemical: &Chemical, today: &Conditions<'_>, params: &Fate) -> Account {
        let before = self.total();
        let mut account =
            Account { name: self.name.clone(), applied: take(&mut self.fresh, 1.0), ..Account::default() };
        self.surface += account.applied;
        let washed_in = take(&mut self.surface, decayed(today.infiltration_mm / params.wash_in_mm));
        account.leached =
            today.flow.carry_one(&mut self.soil, washed_in, today.profile, |layer| chemical.sorption_mm(layer));

        let rate = LN_2 / chemical.half_life_days;
        let degrading = |activity: &Activity| rate * activity.warmth * activity.moisture.max(params.dry_degradation);
        let (to_air, to_decay) =
            (chemical.volatilisation_per_day * today.activity[0].warmth, degrading(&today.activity[0]));
        let mut lost = take(&mut self.surface, decayed(to_air + to_decay));
        account.volatilised = take(&mut lost, share(to_air, to_air + to_decay));
        account.degraded = lost;
        for (index, (mass, layer)) in self.soil.iter_mut().zip(&today.profile.layers).enumerate() {
            let to_decay = degrading(&today.activity[index]);
            let to_roots = chemical.uptake_factor
                * share(today.transpired_mm[index], today.water[index].total() + chemical.sorption_mm(layer));
            let mut lost = mass.take(decayed(to_decay + to_roots));
            account.taken_up += take(&mut lost, share(to_roots, to_decay + to_roots));
            account.degraded += lost;
        }
        account.remaining = self.total();
        let gone = account.degraded + account.volatilised + account.taken_up + account.leached.bottom;
        account.balance_error = account.remaining - before - account.applied + gone;
        account
    }
}
