//! The constants of the microbial model.

use crate::model::numbers::units::LITRES_HA_PER_MM;
use crate::model::numbers::{Mask, Real, SWITCH, exp, parameters};
use crate::model::soil::Layer;

/// The source's rounded constants, which its coefficients go with.
pub(super) const GAS_CONSTANT_KCAL: f64 = 1.99e-3;
pub(super) const KELVIN: f64 = 273.15;
/// Each of these absorbs the units of the other factors in its rate.
const COEFFICIENT: &str = "s/d, scaled";

parameters! {
    /// Populations, their rates and their yields.
    pub struct Microbes {
        /// Aerobic decay of labile matter (A_L).
        labile_decay = 4e-6, COEFFICIENT, 1e-9..=1e-4, CHOSEN;
        /// Aerobic decay of refractory matter (A_R).
        refractory_decay = 6e-9, COEFFICIENT, 1e-12..=1e-6, CHOSEN;
        /// Uptake of phosphate by heterotrophs (A_P).
        phosphate_uptake = 2e-5, COEFFICIENT, 1e-8..=1e-3, CHOSEN;
        /// Nitrification (A_n).
        nitrification = 2e-6, COEFFICIENT, 0.0..=1e-4, CHOSEN;
        /// Denitrification (A_d).
        denitrification = 1e-13, COEFFICIENT, 0.0..=1e-11, RZWQM;
        /// Methanogenesis (A_m).
        methanogenesis = 1e-15, COEFFICIENT, 0.0..=1e-12, RZWQM;
        /// Hydrolysis of urea (A_u).
        hydrolysis = 2.5e-4, "s/d", 0.0..=1e-2, RZWQM;
        /// Death of heterotrophs (A_h).
        heterotroph_death = 1.5e-30, COEFFICIENT, 1e-32..=1e-27, CHOSEN;
        /// Death of autotrophs (A_a).
        autotroph_death = 5e-32, COEFFICIENT, 1e-33..=1e-29, CHOSEN;
        /// Death of anaerobes (A_x).
        anaerobe_death = 1e-27, COEFFICIENT, 1e-29..=1e-24, CHOSEN;
        /// Activation energy of decay, nitrification, denitrification and methanogenesis (E).
        energy_kcal_mol = 15.1, "kcal/mol", 14.0..=17.0, MOHID;
        /// The same for death (E_d).
        death_energy_kcal_mol = 15.19, "kcal/mol", 14.0..=17.0, MOHID;
        /// The same for hydrolysis (E_u).
        hydrolysis_energy_kcal_mol = 12.6, "kcal/mol", 11.0..=15.0, CHOSEN;
        /// What ionic strength adds to each energy (β).
        salt_energy = 12.3, "kcal L/mol²", 0.0..=30.0, MOHID;
        /// Temperature of greatest activity. Above it, the response is mirrored.
        optimum_c = 30.0, "°C", 15.0..=40.0, MOHID;
        /// Share of the mineral nitrogen that can be immobilised in a day (k_I).
        immobilisation_per_day = 0.45, "1/d", 0.01..=2.0, MOHID;
        /// Share of what heterotrophs eat that they keep (Y).
        heterotroph_yield = 0.267, "share", 0.05..=0.6, RZWQM;
        /// The same for anaerobes (Y_x).
        anaerobe_yield = 0.267, "share", 0.05..=0.6, CHOSEN;
        /// Share of the ammonium nitrified that autotrophs keep (ε_n).
        nitrification_efficiency = 0.01, "share", 0.0..=0.1, RZWQM;
        /// Share of the nitrate denitrified that is not lost as gas (ε_d).
        denitrification_efficiency = 0.1, "share", 0.0..=0.5, RZWQM;
        /// Share of the carbon used in methanogenesis that is not lost as methane (ε_m).
        methane_efficiency = 0.1, "share", 0.0..=0.5, MOHID;
        /// Carbon decayed for each milligram of nitrate-N denitrified (γ).
        carbon_per_nitrate = 0.1, "mg/mg", 0.0..=2.0, MOHID;
        /// Nitrate-N in solution below which anaerobes make methane (c*).
        methane_below_mg_l = 0.1, "mg N/L", 0.001..=10.0, CHOSEN;
        /// Pores filled with water above which they do (s_m).
        methane_above_pct = 80.0, "%", 50.0..=100.0, RZWQM;
        /// C:N ratio of all three populations (r).
        carbon_to_nitrogen = 8.0, "mg/mg", 4.0..=15.0, MOHID;
        /// C:P ratio of heterotrophs and anaerobes (q_h, q_x).
        carbon_to_phosphorus = 60.0, "mg/mg", 10.0..=300.0, MOHID;
        /// C:P ratio of autotrophs (q_a).
        autotroph_carbon_to_phosphorus = 2000.0, "mg/mg", 10.0..=5000.0, MOHID;
        /// Heterotrophs in a microgram of carbon (ν_h).
        heterotrophs_per_ug = 950.0, "1/µg", 100.0..=20000.0, RZWQM;
        /// Autotrophs or anaerobes in a microgram of carbon (ν_a, ν_x).
        others_per_ug = 9500.0, "1/µg", 100.0..=50000.0, RZWQM;
        /// Heterotrophs that never die.
        least_heterotrophs = 50000.0, "1/g", 1.0..=1e6, CHOSEN;
        /// Autotrophs that never die.
        least_autotrophs = 500.0, "1/g", 1.0..=1e5, CHOSEN;
        /// Anaerobes that never die.
        least_anaerobes = 5000.0, "1/g", 1.0..=1e5, CHOSEN;
        /// Fixation of soluble phosphorus (k_f). Release is ten times slower.
        fixation_per_day = 0.07, "1/d", 0.0..=1.0, MOHID;
        /// Share of added phosphate that stays soluble (p). It is a property of the soil.
        phosphorus_availability = 0.4, "share", 0.001..=0.95, CHOSEN;
        /// Simulate phosphorus. Off, its pools stand still and limit nothing.
        phosphorus = true, SWITCH, MOHID;
        /// Let anaerobes also live as aerobic heterotrophs, as they do in RZWQM.
        facultative_anaerobes = false, SWITCH, RZWQM;
        /// Immobilise ammonium before any nitrate, as RZWQM does, and not both in proportion.
        ammonium_first = false, SWITCH, RZWQM;
    }
}

impl<R: Real> Microbes<R> {
    /// C:P of each population.
    pub fn phosphorus_ratios(&self) -> [R; 3] {
        [self.carbon_to_phosphorus, self.autotroph_carbon_to_phosphorus, self.carbon_to_phosphorus]
    }

    /// Phosphorus in each milligram of a population's carbon. None while phosphorus is not simulated.
    #[inline(always)]
    pub fn phosphorus_share(&self, population: usize) -> R {
        self.phosphorus.pick(self.phosphorus_ratios()[population].inverse(), 0.0)
    }
}

impl Microbes {
    /// Cells in a gram of soil, for each mg/kg of a population's carbon.
    pub fn cells(&self) -> [f64; 3] {
        [self.heterotrophs_per_ug, self.others_per_ug, self.others_per_ug]
    }

    /// The carbon below which each population does not die, in mg/kg.
    pub fn least_biomass(&self) -> [f64; 3] {
        let (least, cells) = ([self.least_heterotrophs, self.least_autotrophs, self.least_anaerobes], self.cells());
        std::array::from_fn(|population| least[population] / cells[population])
    }
}

parameters! {
    /// What the microbial model needs around it in a field.
    pub struct InField {
        /// Decay of labile matter in a field, over that in the laboratory.
        labile_decay_factor = 1.11, "ratio", 0.01..=100.0, FITTED;
        /// The same for refractory matter.
        refractory_decay_factor = 0.994, "ratio", 0.01..=100.0, FITTED;
        /// The same for nitrification.
        nitrification_factor = 1.15, "ratio", 0.01..=100.0, FITTED;
        /// The same for denitrification.
        denitrification_factor = 1.09, "ratio", 0.01..=100.0, FITTED;
        /// Activation energy in a field over that in the laboratory. Rates at 20 °C stay as they are.
        warmth_factor = 1.13, "ratio", 0.2..=1.8, FITTED;
        /// Share of the protection by clay, and of the stability of rich soils, that holds for this engine too.
        protected_share = 0.852, "share", 0.0..=2.0, FITTED;
        /// Least share of plant residue that enters as refractory matter. The model makes none of its own.
        refractory_share = 0.2, "share", 0.0..=1.0, CHOSEN;
        /// Heterotrophs at the start, as a share of the decomposable carbon.
        initial_heterotrophs = 0.0115, "share", 0.0..=0.05, FITTED;
        /// Autotrophs at the surface at the start.
        initial_autotrophs = 10000.0, "1/g", 1.0..=1e6, CHOSEN;
        /// Depth over which the populations that never die fall to 37 %. They set the slowest decay of the subsoil.
        population_depth_cm = 47.5, "cm", 5.0..=1e4, FITTED;
        /// C:P ratio of soil organic matter.
        carbon_to_phosphorus = 100.0, "kg/kg", 20.0..=1000.0, CHOSEN;
        /// Soluble phosphorus at the start, where the soil does not give it, as a share of organic carbon.
        initial_soluble_p = 0.001, "kg/kg", 0.0..=0.02, CHOSEN;
        /// Linear sorption coefficient of soluble phosphorus.
        phosphorus_sorption_cm3_g = 150.0, "cm³/g", 1.0..=1e4, CHOSEN;
        /// Phosphorus over nitrogen in a manure that does not say.
        manure_p_per_n = 0.3, "kg/kg", 0.02..=2.0, CHOSEN;
        /// Roots' access to soluble phosphorus, over their access to nitrate.
        phosphorus_access = 0.3, "ratio", 0.001..=1.0, CHOSEN;
        /// Ionic strength of water with a gram of salts in a litre.
        ionic_strength_per_g_l = 0.0167, "mol/g", 0.005..=0.05, CHOSEN;
        /// Salts in irrigation water that does not say.
        water_salts_mg_l = 0.0, "mg/L", 0.0..=20000.0, LOCAL;
    }
}

impl<R: Real> InField<R> {
    #[inline(always)]
    pub fn phosphorus_sorption_mm(&self, layer: &Layer<R>) -> R {
        self.phosphorus_sorption_cm3_g * layer.soil_kg_ha / layer.soil_kg_ha.alike(LITRES_HA_PER_MM)
    }
}

impl InField {
    /// Turns the published rates into those of a field.
    pub fn adjust(&self, microbes: &mut Microbes) {
        let added_kcal_mol = (self.warmth_factor - 1.0) * microbes.energy_kcal_mol;
        let at_20_c = exp(added_kcal_mol / (GAS_CONSTANT_KCAL * (KELVIN + 20.0)));
        microbes.energy_kcal_mol += added_kcal_mol;
        microbes.labile_decay *= self.labile_decay_factor * at_20_c;
        microbes.refractory_decay *= self.refractory_decay_factor * at_20_c;
        microbes.nitrification *= self.nitrification_factor * at_20_c;
        microbes.denitrification *= self.denitrification_factor * at_20_c;
        microbes.phosphate_uptake *= at_20_c;
        microbes.methanogenesis *= at_20_c;
    }

    pub fn least_biomass_mg_kg(&self, layer: &Layer, microbes: &Microbes) -> [f64; 3] {
        let shallowness = exp(-layer.top_cm / self.population_depth_cm).max(0.01);
        microbes.least_biomass().map(|least| least * shallowness)
    }
}
