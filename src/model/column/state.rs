//! What changes in a column from day to day.

use serde::{Deserialize, Serialize};

use super::constants::Constants;
use super::engines::Engines;
use crate::model::numbers::units::KG_HA_PER_MM_MG_L;
use crate::model::numbers::{Each, Lanewise, List, Mask, Real, derive};
use crate::model::process::attribution::Attribution;
use crate::model::process::heat;
use crate::model::process::nitrogen::Minerals;
use crate::model::process::organic_matter::{Matter, Pools, Shed, microbial};
use crate::model::process::pesticide::Residue;
use crate::model::process::roots::Roots;
use crate::model::process::water::hydrology::Levels;
use crate::model::soil::{Domains, Layer};
use crate::model::weather::{Station, Weather};

/// What lies on top of the soil.
#[derive(Debug, Clone, Serialize, Deserialize, Lanewise!)]
pub struct Surface<R = f64> {
    pub snow_mm: R,
    pub pond_mm: R,
    /// Share of the surface that the last rain or irrigation wetted.
    pub wetted_share: R,
    pub residue: Matter<R>,
}

/// Lists run from the top layer down.
#[derive(Debug, Clone, Serialize, Deserialize, Lanewise!)]
pub struct Column<R: Real = f64> {
    pub surface: Surface<R>,
    pub water: List<Domains<R>>,
    pub levels: Each<Levels>,
    /// The layers, then the subsoil beneath them.
    pub temperature_c: List<R>,
    pub organic: List<Pools<R>>,
    pub nitrogen: Minerals<R>,
    pub attribution: Attribution<R>,
    /// The share of a dose of nitrification inhibitor that is left.
    pub inhibitor: R,
    /// In order of name.
    pub pesticides: List<Residue<R>>,
    pub engines: Engines<R>,
}

/// Sums over the layers, in mm and kg/ha.
#[derive(Debug, Clone, Copy, Lanewise!)]
pub struct Totals<R = f64> {
    pub water_mm: R,
    /// Snow and pond.
    pub surface_water_mm: R,
    pub nitrate: R,
    pub ammonium: R,
    /// In all forms, and with what lies on the surface.
    pub mineral_n: R,
    pub mineral_n_above_leaching_depth: R,
    pub organic: Matter<R>,
    pub residue: Matter<R>,
    pub microbial: Option<microbial::Totals<R>>,
}

impl Column {
    /// Before its first day, from the defaults. It follows origins, until told to forget them.
    pub fn initial(soil: &Constants, engines: Engines, station: &Station, first_day: &Weather, seed: u64) -> Column {
        let (layers, defaults) = (&soil.profile.layers, &soil.params.soil);
        let mut column = Column { engines, nitrogen: Minerals::none(layers.len()), ..Column::default() };
        column.surface.wetted_share = 1.0;
        column.temperature_c = heat::initial_c(layers, first_day.mean_c(), station);
        let usual_mm = |layer: &Layer| layer.wilting_mm + defaults.initial_water * layer.available_capacity_mm();
        let mut water_mm: Vec<f64> = layers.iter().map(usual_mm).collect();
        if let Some(hydrology) = soil.hydrology() {
            column.levels = Each(vec![hydrology.initial]);
            column.engines.water_flow.start(hydrology, &mut water_mm);
        }
        for (index, layer) in layers.iter().enumerate() {
            let water = Domains::settled_water(water_mm[index], layer);
            let dissolved =
                |kg_ha: f64, sorption_mm: f64| Domains::dissolved(kg_ha, water.capacity(layer, sorption_mm));
            // A soil that is given no nitrogen has none left over.
            let left_over_mg_l = if layer.organic_n_kg_ha > 0.0 { defaults.initial_nitrate_mg_l } else { 0.0 };
            let nitrate = defaults.initial_nitrate * layer.organic_n_kg_ha
                + left_over_mg_l * layer.field_capacity_mm * KG_HA_PER_MM_MG_L;
            column.water.push(water);
            column.nitrogen.nitrate[index] = dissolved(nitrate, layer.nitrate_sorption_mm);
            column.nitrogen.ammonium[index] =
                dissolved(defaults.initial_ammonium * layer.organic_n_kg_ha, layer.ammonium_sorption_mm);
            column.organic.push(column.engines.organic_matter.start_layer(layer, water, &soil.params));
        }
        column.attribution = Attribution::new(&column.nitrogen);
        if soil.hydrology().is_some() && soil.params.groundwater.no3_n_mg_l > 0.0 {
            column.attribution.follow_groundwater();
        }
        column.engines.transport.start(seed, first_day.date);
        column
    }

    /// It changes no other number.
    pub(super) fn forget_origins(&mut self) {
        if !self.engines.transport.needs_origins() {
            self.attribution = Attribution::default();
        }
    }
}

impl<R: Real> Column<R> {
    /// Makes the same change to the whole and to the part from each origin.
    pub fn change_nitrogen(&mut self, lane: usize, change: impl Fn(&mut Minerals<R>, &[Domains<R>])) {
        let parts = &mut self.attribution.parts[..self.attribution.origins.0[lane].len()];
        for minerals in [&mut self.nitrogen].into_iter().chain(parts) {
            change(minerals, &self.water);
        }
    }

    /// Dead tops stay on the surface, and dead roots where they were.
    #[inline(always)]
    pub(super) fn receive_shed(&mut self, soil: &Constants<R>, shed: &Shed<R>, roots: &Roots<R>, zone: usize) {
        self.surface.residue += shed.tops * roots.presence[zone];
        soil.params.residue.bury(shed.roots * roots.presence[zone], roots, &mut self.organic);
    }

    #[inline(always)]
    pub fn totals(&self, constants: &Constants<R>) -> Totals<R> {
        let Minerals { surface, nitrate, ammonium, urea } = &self.nitrogen;
        let (mut totals, mut all_urea) = (Totals::<R>::default(), R::default());
        for (index, layer) in constants.profile.layers.iter().enumerate() {
            totals.water_mm += self.water[index].total();
            totals.nitrate += nitrate[index].total();
            totals.ammonium += ammonium[index].total();
            all_urea += urea[index].total();
            totals.organic += self.organic[index].total();
            let so_far = totals.nitrate + totals.ammonium + all_urea;
            totals.mineral_n_above_leaching_depth += layer.ends_at_leaching_depth.pick(so_far, 0.0);
        }
        totals.mineral_n = surface.total() + totals.nitrate + totals.ammonium + all_urea;
        totals.surface_water_mm = self.surface.snow_mm + self.surface.pond_mm;
        totals.residue = self.surface.residue;
        totals.microbial = self.engines.organic_matter.totals(&constants.params);
        totals
    }
}
