//! The microbial model in each layer of a field, with the phosphorus and salt around it.

use serde::{Deserialize, Serialize};

use super::Pool::*;
use super::{Conditions, Environment, Microbes, POPULATIONS, Sample, environment};
use crate::model::ledger::Fluxes;
use crate::model::math::{exp, met, ramp, share};
use crate::model::organic::Matter;
use crate::model::organic::litter_humus::Pools;
use crate::model::organic::mineral::{Conversion, Ions, LayerNitrogen};
use crate::model::parameters::{Parameters, parameters};
use crate::model::soil::Layer;
use crate::model::soil::pedotransfer::PARTICLE_DENSITY_G_CM3;
use crate::model::soil::profile::LITRES_HA_PER_MM;
use crate::model::solute::{self, Domains, Solute};

const MG_PER_KG: f64 = 1e6;
/// Brine. As soil dries, salts beyond this come out of solution.
const SALTIEST_G_L: f64 = 60.0;

parameters! {
    /// What the microbial model needs around it in a field.
    pub struct Host {
        /// Least share of plant residue that enters as refractory matter. The model makes none of its own.
        refractory_share = 0.2, "share", 0.0..=1.0, CHOSEN;
        /// Heterotrophs at the start, as a share of the decomposable carbon.
        initial_heterotrophs = 0.007, "share", 0.0..=0.05, CHOSEN;
        /// Autotrophs at the surface at the start.
        initial_autotrophs = 10000.0, "1/g", 1.0..=1e6, CHOSEN;
        /// Depth over which the populations that never die fall to 37 %. They set the slowest decay of the subsoil.
        population_depth_cm = 60.0, "cm", 5.0..=1e4, CHOSEN;
        /// C:P ratio of soil organic matter.
        carbon_to_phosphorus = 100.0, "kg/kg", 20.0..=1000.0, CHOSEN;
        /// Soluble phosphorus at the start, where the soil does not give it, as a share of organic carbon.
        initial_soluble_p = 0.001, "kg/kg", 0.0..=0.02, CHOSEN;
        /// Linear sorption coefficient of soluble phosphorus.
        phosphorus_sorption_cm3_g = 150.0, "cm³/g", 1.0..=1e4, CHOSEN;
        /// Phosphorus over nitrogen in a well-fed crop, and in a residue that does not say.
        plant_p_per_n = 0.14, "kg/kg", 0.02..=0.5, CHOSEN;
        /// The same in a manure that does not say.
        manure_p_per_n = 0.3, "kg/kg", 0.02..=2.0, CHOSEN;
        /// Roots' access to soluble phosphorus, over their access to nitrate.
        phosphorus_access = 0.3, "ratio", 0.001..=1.0, CHOSEN;
        /// Phosphorus in a crop, over that of a well-fed one, below which it grows less.
        sufficient_phosphorus = 0.7, "ratio", 0.1..=1.0, CHOSEN;
        /// Ionic strength of water with a gram of salts in a litre.
        ionic_strength_per_g_l = 0.0167, "mol/g", 0.005..=0.05, CHOSEN;
        /// Salts in irrigation water that does not say.
        water_salts_mg_l = 0.0, "mg/L", 0.0..=20000.0, LOCAL;
    }
}

/// What a field on the microbial model has besides litter, humus and mineral nitrogen. All in kg/ha.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Life {
    /// Carbon of the three populations in each layer.
    pub biomass: Vec<[f64; 3]>,
    pub soluble_p: Solute,
    pub fixed_p: Vec<f64>,
    pub crop_p: f64,
    pub salt: Solute,
    /// In water that has yet to soak in.
    pub surface_salt: f64,
}

impl Host {
    pub fn phosphorus_sorption_mm(&self, layer: &Layer) -> f64 {
        self.phosphorus_sorption_cm3_g * layer.soil_kg_ha / LITRES_HA_PER_MM
    }

    fn least_biomass_mg_kg(&self, layer: &Layer, microbes: &Microbes) -> [f64; 3] {
        let shallowness = exp(-layer.top_cm / self.population_depth_cm).max(0.01);
        microbes.least_biomass().map(|least| least * shallowness)
    }
}

fn matter_in(biomass: [f64; 3], microbes: &Microbes) -> Matter {
    let carbon: f64 = biomass.iter().sum();
    let phosphorus = biomass.iter().zip(microbes.phosphorus_shares()).map(|(carbon, share)| carbon * share).sum();
    Matter { carbon, nitrogen: carbon / microbes.carbon_to_nitrogen, phosphorus }
}

impl Life {
    /// Gives the organic matter its phosphorus, and takes the populations out of the humus.
    pub fn initial(layers: &[Layer], water: &[Domains], organic: &mut [Pools], params: &Parameters) -> Life {
        let (host, microbes) = (&params.microbial_field, &params.microbial);
        let empty = vec![Domains::default(); layers.len()];
        let mut life = Life {
            biomass: Vec::new(),
            soluble_p: empty.clone(),
            fixed_p: Vec::new(),
            crop_p: 0.0,
            salt: empty,
            surface_salt: 0.0,
        };
        for (index, (layer, pools)) in layers.iter().zip(organic).enumerate() {
            for matter in [&mut pools.litter, &mut pools.humus, &mut pools.inert] {
                matter.phosphorus = matter.carbon / host.carbon_to_phosphorus;
            }
            let least = host.least_biomass_mg_kg(layer, microbes).map(|mg_kg| mg_kg * layer.soil_kg_ha / MG_PER_KG);
            let autotrophs = least[1] * (host.initial_autotrophs / microbes.least_autotrophs).max(1.0);
            let wanted = [least[0].max(host.initial_heterotrophs * pools.humus.carbon), autotrophs, least[2]];
            let (needed, humus) = (matter_in(wanted, microbes), &mut pools.humus);
            // Never more than half of what there is, so that a poor soil gets small populations and keeps its balance.
            let afforded = met(0.5 * humus.carbon, needed.carbon)
                .min(met(0.5 * humus.nitrogen, needed.nitrogen))
                .min(met(0.5 * humus.phosphorus, needed.phosphorus));
            *humus += needed * -afforded;
            life.biomass.push(wanted.map(|carbon| carbon * afforded));
            let soluble = layer.soluble_p_kg_ha.unwrap_or(host.initial_soluble_p * layer.organic_carbon_kg_ha);
            life.soluble_p[index].dissolve(soluble, water[index].capacity(layer, host.phosphorus_sorption_mm(layer)));
            life.fixed_p.push(soluble * (1.0 - microbes.phosphorus_availability) / microbes.phosphorus_availability);
        }
        life
    }

    pub fn populations(&self) -> [f64; 3] {
        std::array::from_fn(|population| self.biomass.iter().map(|layer| layer[population]).sum())
    }

    /// What it holds that the field's other pools do not.
    pub fn matter(&self, microbes: &Microbes) -> Matter {
        let mut matter = matter_in(self.populations(), microbes);
        matter.phosphorus += solute::total(&self.soluble_p) + self.fixed_p.iter().sum::<f64>() + self.crop_p;
        matter
    }

    /// Growth over that of a crop with phosphorus enough, for one that holds `crop_n`.
    pub fn phosphorus_sufficiency(&self, crop_n: f64, params: &Parameters) -> f64 {
        let host = &params.microbial_field;
        let enough = params.microbial.phosphorus * host.sufficient_phosphorus * host.plant_p_per_n * crop_n;
        ramp(self.crop_p, 0.3 * enough, enough)
    }

    /// Roots take phosphorus to match the crop's nitrogen, and never all of a pool. Returns what they got.
    ///
    /// `nitrate_access` is the share of a layer's nitrate that they could take today.
    pub fn feed_crop(&mut self, crop_n: f64, nitrate_access: impl Fn(usize) -> f64, params: &Parameters) -> f64 {
        let (host, layers) = (&params.microbial_field, self.soluble_p.len());
        let access = |index: usize| host.phosphorus_access * nitrate_access(index);
        let on_offer: f64 = (0..layers).map(|index| access(index) * self.soluble_p[index].total()).sum();
        let asked = met((params.microbial.phosphorus * host.plant_p_per_n * crop_n - self.crop_p).max(0.0), on_offer);
        let taken: f64 = (0..layers).map(|index| self.soluble_p[index].take(asked * access(index))).sum();
        self.crop_p += taken;
        taken
    }

    /// One day in one layer, after the roots have had their `uptake`.
    pub fn transform(
        &mut self,
        index: usize,
        nitrogen: LayerNitrogen<'_>,
        uptake: Ions,
        today: &Today<'_>,
        fluxes: &mut Fluxes,
    ) -> Conversion {
        let (layer, host, microbes) = (today.layer, &today.params.microbial_field, &today.params.microbial);
        let (to_mg_kg, to_kg_ha) = (MG_PER_KG / layer.soil_kg_ha, layer.soil_kg_ha / MG_PER_KG);
        let (held, urea) =
            (Ions { ammonium: nitrogen.ammonium.total(), nitrate: nitrogen.nitrate.total() }, nitrogen.urea.total());
        let Pools { litter, humus, .. } = nitrogen.organic;
        let [heterotrophs, autotrophs, anaerobes] = self.biomass[index];
        let mut sample = Sample::new(
            [
                (LabileC, litter.carbon),
                (LabileN, litter.nitrogen),
                (LabileP, litter.phosphorus),
                (RefractoryC, humus.carbon),
                (RefractoryN, humus.nitrogen),
                (RefractoryP, humus.phosphorus),
                (Heterotrophs, heterotrophs),
                (Autotrophs, autotrophs),
                (Anaerobes, anaerobes),
                (Ammonium, held.ammonium - uptake.ammonium),
                (Nitrate, held.nitrate - uptake.nitrate),
                (Urea, urea),
                (SolubleP, self.soluble_p[index].total()),
                (FixedP, self.fixed_p[index]),
            ]
            .map(|(pool, kg_ha)| (pool, kg_ha * to_mg_kg)),
        );
        let environment = Environment::new(&today.conditions(self.salt[index].total()), microbes);
        super::advance(
            &mut sample,
            &Environment { least_biomass: host.least_biomass_mg_kg(layer, microbes), ..environment },
            microbes,
        );

        let kg_ha = |pool| sample[pool] * to_kg_ha;
        *litter = Matter { carbon: kg_ha(LabileC), nitrogen: kg_ha(LabileN), phosphorus: kg_ha(LabileP) };
        *humus = Matter { carbon: kg_ha(RefractoryC), nitrogen: kg_ha(RefractoryN), phosphorus: kg_ha(RefractoryP) };
        (self.biomass[index], self.fixed_p[index]) = (POPULATIONS.map(kg_ha), kg_ha(FixedP));
        self.soluble_p[index].reach(
            kg_ha(SolubleP),
            0.0,
            today.water.capacity(layer, host.phosphorus_sorption_mm(layer)).mobile_share(),
        );
        let hydrolysed = nitrogen.urea.remove((urea - kg_ha(Urea)).max(0.0));
        // Within its day the sample is well mixed, so what is released meets the same sinks as what was there.
        let (released, nitrified) = (hydrolysed + kg_ha(Mineralised), kg_ha(Nitrified));
        let ammonium_kept = share(kg_ha(Ammonium), held.ammonium + released);
        let nitrate_kept = share(kg_ha(Nitrate), held.nitrate + nitrified);
        nitrogen.ammonium.reach(kg_ha(Ammonium), ammonium_kept * released, nitrogen.mobile_shares.ammonium);
        nitrogen.nitrate.reach(kg_ha(Nitrate), nitrate_kept * nitrified, nitrogen.mobile_shares.nitrate);

        let (n, taken_up) = (&mut fluxes.nitrogen, uptake.ammonium + uptake.nitrate);
        let lost = kg_ha(NitrogenGas) + kg_ha(Ammonia);
        n.mineralised +=
            kg_ha(Ammonium) + kg_ha(Nitrate) - (held.ammonium + held.nitrate) - hydrolysed + taken_up + lost;
        n.uptake += taken_up;
        n.nitrified += kg_ha(Nitrified);
        n.denitrified += kg_ha(NitrogenGas);
        n.volatilised += kg_ha(Ammonia);
        fluxes.carbon.respired += kg_ha(CarbonDioxide);
        fluxes.carbon.methane += kg_ha(Methane);
        Conversion {
            hydrolysed: share(hydrolysed, urea),
            mineralised_kg_ha: kg_ha(Mineralised),
            ammonium_kept: [ammonium_kept; 2],
            ammonium_nitrified: [share(nitrate_kept * nitrified, held.ammonium + released); 2],
            nitrate_kept,
        }
    }
}

/// One layer's day.
pub struct Today<'a> {
    pub layer: &'a Layer,
    pub water: Domains,
    pub temperature_c: f64,
    pub wind_m_s: f64,
    pub params: &'a Parameters,
}

impl Today<'_> {
    fn conditions(&self, salt_kg_ha: f64) -> Conditions {
        let layer = self.layer;
        let bulk_density_g_cm3 = layer.soil_kg_ha / (layer.fine_earth_mm * LITRES_HA_PER_MM);
        let salinity_g_kg = share(1000.0 * salt_kg_ha, self.water.total() * LITRES_HA_PER_MM).min(SALTIEST_G_L);
        Conditions {
            temperature_c: self.temperature_c,
            water: self.water.total() / layer.fine_earth_mm,
            // A stated saturation is often far below the porosity, and would make a drained soil look airless.
            porosity: (layer.saturation_mm / layer.fine_earth_mm)
                .max(1.0 - bulk_density_g_cm3 / PARTICLE_DENSITY_G_CM3),
            bulk_density_g_cm3,
            ph: layer.ph,
            ionic_strength_mol_l: self.params.microbial_field.ionic_strength_per_g_l * salinity_g_kg,
            salinity_g_kg,
            wind_km_d: self.wind_m_s * 86.4,
            ammonium_sorption_cm3_g: layer.ammonium_sorption_mm * LITRES_HA_PER_MM / layer.soil_kg_ha,
            exposure: if layer.top_cm < 50.0 { environment::exposure(layer.top_cm, layer.bottom_cm) } else { 0.0 },
        }
    }
}
