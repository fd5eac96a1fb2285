//! The day's warmth and rain, and the water that returns to the air.

use super::Day;
use super::field::Field;
use crate::model::fertiliser::{KG_HA_PER_MM_MG_L, MineralN};
use crate::model::lanes::{Lanewise, Real};
use crate::model::math::{decayed, draw, met};
use crate::model::parameters::Parameters;
use crate::model::solute::minerals::Source;
use crate::model::water::evaporation::Demand;
use crate::model::water::transpiration::{RootZone, transpire};

/// Days over which the running mean of air temperature forgets 63 % of the past.
const RECENT_DAYS: f64 = 20.0;
/// Rain that wets the whole surface.
const WETTING_RAIN_MM: f64 = 3.0;

impl Field<'_> {
    /// Notes the air's demand, and returns what of it the crop would meet from this root zone.
    fn thirst_mm(&mut self, zone: RootZone, params: &Parameters) -> f64 {
        let (surface, hunger) = (&self.state.surface, 1.0 - self.slot.report.sufficiency.nitrogen);
        let residue_kg_ha = surface.residue.dry_matter_kg_ha();
        self.slot.demand =
            params.evaporation.demand(self.weather, &self.slot.canopy, surface.wetted_share, residue_kg_ha);
        self.slot.demand.transpiration_mm *= 1.0 - params.stress.nitrogen_on_transpiration * hunger;
        let demand_mm = self.slot.demand.transpiration_mm;
        self.species().map_or(0.0, |species| demand_mm * zone.sufficiency(species.depletion_fraction, demand_mm))
    }

    /// Evaporates from any pond and snow, and returns the demand that is left for the soil.
    fn dry_the_surface(&mut self, params: &Parameters) -> Demand {
        let (surface, demand) = (&mut self.state.surface, self.slot.demand);
        let mut gone_mm = draw(&mut surface.pond_mm, demand.evaporation_mm);
        gone_mm += draw(&mut surface.snow_mm, (demand.evaporation_mm - gone_mm) * params.snow.sublimation);
        self.slot.report.fluxes.water.evaporation_mm = gone_mm;
        Demand { evaporation_mm: if surface.snow_mm == 0.0 { demand.evaporation_mm - gone_mm } else { 0.0 }, ..demand }
    }
}

impl<R: Real> Day<'_, '_, R> {
    #[inline(always)]
    pub(super) fn root_zone(&self) -> RootZone<R> {
        RootZone::new(&self.scratch.roots.layers, &self.site.profile.layers, &self.ground.water)
    }

    #[inline(always)]
    pub(super) fn warm_soil(&mut self) {
        let surface_c = self.fields.gather(|Field { state, weather, slot, .. }| {
            state.recent_air_c += (weather.mean_c() - state.recent_air_c) / RECENT_DAYS;
            let sunshine = weather.radiation_mj_m2 * (1.0 - slot.canopy.ground_cover);
            self.site.params.temperature.surface_c(weather.mean_c(), sunshine, state.surface.snow_mm)
        });
        self.site.heat_flow.conduct(&mut self.ground.temperature_c, surface_c);
    }

    #[inline(always)]
    pub(super) fn receive_rain(&mut self) {
        let params = &self.site.params;
        let liquid_mm: R =
            self.fields.gather(|field| params.snow.release_mm(&mut field.state.surface.snow_mm, field.weather));
        let runoff_mm = params.runoff.storm_mm(liquid_mm, &self.site.profile, &self.ground.water);
        let pond_mm: R = self.fields.gather(|field| {
            let (liquid_mm, runoff_mm) = (liquid_mm.lane(field.lane), runoff_mm.lane(field.lane));
            let (surface, fluxes) = (&mut field.state.surface, &mut field.slot.report.fluxes);
            (fluxes.water.rain_mm, fluxes.water.runoff_mm) = (field.weather.rain_mm, runoff_mm);
            surface.pond_mm += liquid_mm - runoff_mm;
            if liquid_mm >= WETTING_RAIN_MM {
                surface.wetted_share = 1.0;
            }
            fluxes.nitrogen.deposited = field.weather.rain_mm * params.fertiliser.rain_n_mg_l * KG_HA_PER_MM_MG_L;
            if fluxes.nitrogen.deposited > 0.0 {
                let deposited = MineralN { nitrate: 0.5, ammonium: 0.5, urea: 0.0 } * fluxes.nitrogen.deposited;
                field.with_soil(self.ground, |Field { state, .. }| {
                    state
                        .nitrogen
                        .receive(Source::Deposition.into(), |minerals| minerals.surface.dissolved += deposited)
                });
            }
            field.state.surface.pond_mm
        });
        let dissolved = decayed(pond_mm * (1.0 / params.fertiliser.dissolving_mm));
        self.ground.nitrogen.surface.dissolve(dissolved);
        for part in &mut self.ground.parts {
            part.surface.dissolve(dissolved);
        }
    }

    #[inline(always)]
    pub(super) fn evaporate_and_transpire(&mut self) {
        let (layers, params, zone) = (&self.site.profile.layers, &self.site.params, self.root_zone());
        let wanted_mm = self.fields.gather(|field| field.thirst_mm(zone.lane(field.lane), params));
        let (by_layer_mm, water) = (&mut self.scratch.transpired_mm, &mut self.ground.water);
        by_layer_mm.clear();
        by_layer_mm.resize(layers.len(), R::default());
        let transpired_mm = transpire(wanted_mm, &self.scratch.roots.layers, layers, water, by_layer_mm);

        let demand = self.fields.gather(|field| field.dry_the_surface(params));
        let evaporated_mm = params.evaporation.evaporate(&demand, &self.site.evaporation_weights, layers, water);
        let zone = self.root_zone();
        for Field { lane, slot, .. } in self.fields.iter_mut() {
            let water = &mut slot.report.fluxes.water;
            water.transpiration_mm = transpired_mm.lane(*lane);
            water.evaporation_mm += evaporated_mm.lane(*lane);
            slot.report.sufficiency.water = met(water.transpiration_mm, slot.demand.transpiration_mm);
            slot.report.root_zone = zone.lane(*lane);
        }
    }
}
