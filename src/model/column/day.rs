//! The soil's day. [`Zones::advance`] gives the order of the processes.

use arrayvec::ArrayVec;

use super::constants::Constants;
use super::engines::WaterFlow;
use super::state::Column;
use super::workspace::{Day, MAIN, SECOND, Vegetation, ZoneDay};
use super::zones::Zones;
use crate::model::numbers::units::KG_HA_PER_MM_MG_L;
use crate::model::numbers::{Mask, Real, apply, draw, inlined};
use crate::model::process::activity::Activity;
use crate::model::process::nitrogen::Conversion;
use crate::model::process::organic_matter::Soil;
use crate::model::process::roots::{Transpiration, water_sufficiency};
use crate::model::process::water::evaporation::Shade;
use crate::model::process::water::movement::{self, Ground};
use crate::model::process::zones::{BETWEEN, STRIP};
use crate::model::weather::Forcing;

/// Rain that wets the whole surface.
const WETTING_RAIN_MM: f64 = 3.0;

#[apply(inlined)]
impl<R: Real> Zones<R> {
    pub fn advance(&mut self, soil: &Constants<R>, day: &mut Day<R>, crops: &mut (impl Vegetation<R> + ?Sized)) {
        let (shades, demands_mm) = self.shade(soil, day);
        for (column, shade) in self.columns.iter_mut().zip(&shades) {
            column.conduct_heat(soil, &day.air, shade);
        }
        self.receive_rain(soil, day);
        self.move_water(soil, &shades, &demands_mm, day);
        self.move_solutes(soil, day);
        for (index, crop) in day.crops.iter_mut().enumerate().take(demands_mm.len()) {
            let growth = crops.grow(index, crop.water_sufficiency, crop.aeration);
            (crop.nitrogen_demand, crop.nitrogen_need) = (growth.nitrogen_demand, growth.nitrogen_need);
            self.receive_shed(soil, &growth.shed, &crop.roots);
        }
        self.ask_for_nitrogen(soil, day);
        for (column, today) in self.columns.iter_mut().zip(&mut day.zones) {
            column.find_activity(soil, &mut today.activity);
            let volatilised = column.volatilise(soil, day.air.wind_2m_m_s, &today.activity[0]);
            column.turn_over(soil, day.air.wind_2m_m_s, today);
            today.fluxes.transformed.volatilised += volatilised;
            column.degrade_pesticides(soil, today);
        }
        self.feed(soil, day, crops);
    }

    /// The leaves over each zone, and what each crop would transpire. Rows shade both zones alike.
    fn shade(&self, soil: &Constants<R>, day: &Day<R>) -> ([Shade<R>; 2], ArrayVec<R, 2>) {
        let main = soil.params.evaporation.of_crop(&day.air, &day.crops[MAIN].canopy);
        let (mut shades, mut demands_mm) = ([main; 2], ArrayVec::new());
        demands_mm.push(main.transpiration_mm);
        if day.has_second_crop {
            let second = soil.params.evaporation.of_crop(&day.air, &day.crops[SECOND].canopy);
            let presence = day.crops[SECOND].roots.presence;
            shades = [main.over(&second, presence[STRIP]), main.over(&second, presence[BETWEEN])];
            demands_mm.push(main.ground_cover.complement() * second.transpiration_mm);
        }
        (shades, demands_mm)
    }

    fn receive_rain(&mut self, soil: &Constants<R>, day: &mut Day<R>) {
        let (params, air, catchment) = (&soil.params, &day.air, self.layout.catchment(&soil.params.strips));
        let deposited = air.rain_mm * params.fertiliser.rain_n_mg_l * KG_HA_PER_MM_MG_L;
        if deposited.above(0.0).any() {
            self.receive_deposition(deposited, catchment);
        }
        for ((column, ZoneDay { fluxes, .. }), caught) in self.columns.iter_mut().zip(&mut day.zones).zip(catchment) {
            let surface = &mut column.surface;
            let liquid_mm = params.snow.release_mm(&mut surface.snow_mm, air.rain_mm * caught, air.mean_c);
            fluxes.runoff_mm =
                params.runoff.storm_mm(liquid_mm, &soil.runoff_weights, &soil.profile.layers, &column.water);
            fluxes.n_deposited = deposited * caught;
            surface.pond_mm += liquid_mm - fluxes.runoff_mm;
            surface.wetted_share = liquid_mm.below(WETTING_RAIN_MM).pick(surface.wetted_share, 1.0);
            let dissolved = params.fertiliser.dissolved(surface.pond_mm);
            column.nitrogen.surface.dissolve(dissolved);
            for part in column.attribution.parts.iter_mut() {
                part.surface.dissolve(dissolved);
            }
        }
    }

    /// Infiltration, flow, transpiration and evaporation.
    fn move_water(&mut self, soil: &Constants<R>, shades: &[Shade<R>], demands_mm: &[R], day: &mut Day<R>) {
        let (layers, params) = (&soil.profile.layers, &soil.params);
        let (openness, deepest_mm) = (self.layout.openness(&params.strips), self.deepest_ponds_mm(soil));
        let (mut zones, mut engines) = (ArrayVec::<_, 2>::new(), ArrayVec::<_, 2>::new());
        for (zone, (column, today)) in self.columns.iter_mut().zip(&mut day.zones).enumerate() {
            let surface = &mut column.surface;
            let (wetted, mulch_kg_ha) = (surface.wetted_share, surface.residue.dry_matter_kg_ha());
            let mut demand =
                params.evaporation.demand(day.air.et0_mm, &shades[zone], wetted, mulch_kg_ha, openness[zone]);
            let sublimation_mm = draw(&mut surface.snow_mm, demand.evaporation_mm * params.snow.sublimation);
            demand.evaporation_mm = surface.snow_mm.above(0.0).pick(0.0, demand.evaporation_mm - sublimation_mm);
            today.fluxes.evaporation_mm = sublimation_mm;
            today.steps.clear(layers.len());
            engines.push(&mut column.engines.water_flow);
            zones.push(movement::Soil {
                layers,
                water: &mut column.water,
                pond_mm: &mut surface.pond_mm,
                temperature_c: &column.temperature_c,
                demand,
                deepest_pond_mm: deepest_mm[zone],
                hydrology: &soil.hydrology.0,
                levels: &mut column.levels.0,
                moved: &mut today.moved,
                uptake: &mut today.water_uptake,
                steps: &mut today.steps,
            });
        }
        let mut crops = ArrayVec::<_, 2>::new();
        for (crop, &demand_mm) in day.crops.iter().zip(demands_mm) {
            crops.push(Transpiration {
                roots: &crop.roots,
                air_need: crop.canopy.air_need,
                depletion_fraction: crop.canopy.depletion_fraction,
                demand_mm,
                drawn_mm: demand_mm,
                aeration: demand_mm,
            });
        }
        let ground = Ground { zones: &mut zones, layout: &self.layout, crops: &mut crops, sideways: &mut day.sideways };
        WaterFlow::advance(&mut engines, ground, soil, &mut day.water_flow);

        let mut supplied = ArrayVec::<_, 2>::new();
        for crop in &crops {
            supplied.push((water_sufficiency(crop.drawn_mm, crop.demand_mm * crop.aeration), crop.aeration));
        }
        let count = zones.len();
        drop((zones, crops));
        for (crop, supplied) in day.crops.iter_mut().zip(supplied) {
            (crop.water_sufficiency, crop.aeration) = supplied;
        }
        for ZoneDay { fluxes, moved, .. } in &mut day.zones[..count] {
            fluxes.runoff_mm += moved.overflow_mm;
            fluxes.evaporation_mm += moved.evaporation_mm;
            fluxes.transpiration_mm = moved.transpiration_mm;
            fluxes.drainage_mm = moved.drainage_mm;
            fluxes.is_unresolved = moved.is_unresolved;
        }
    }

    /// What the strip alone was given spreads beside it before any runs off.
    fn deepest_ponds_mm(&self, soil: &Constants<R>) -> [R; 2] {
        let limit_mm = soil.params.runoff.pond_limit_mm();
        let [strip, between] = &self.columns[..] else { return [limit_mm; 2] };
        let own_mm = (strip.surface.pond_mm - between.surface.pond_mm).max(0.0);
        [limit_mm + self.layout.is_divided().pick(own_mm, 0.0), limit_mm]
    }
}

#[apply(inlined)]
impl<R: Real> Column<R> {
    fn conduct_heat(&mut self, soil: &Constants<R>, air: &Forcing<R>, shade: &Shade<R>) {
        let sunshine_mj_m2 = air.radiation_mj_m2 * shade.ground_cover.complement();
        let surface_c = soil.params.conduction.surface_c(air.mean_c, sunshine_mj_m2, self.surface.snow_mm);
        soil.heat_flow.conduct(&mut self.temperature_c, surface_c);
    }

    fn find_activity(&mut self, soil: &Constants<R>, activity: &mut Vec<Activity<R>>) {
        let (response, rise_per_c) = (soil.params.activity, soil.activity_rise_per_c);
        activity.clear();
        for ((layer, water), &celsius) in soil.profile.layers.iter().zip(&*self.water).zip(&*self.temperature_c) {
            activity.push(response.activity(layer, water.total(), celsius, rise_per_c));
        }
        soil.params.inhibitor.act(&mut self.inhibitor, &soil.profile.layers, activity);
    }

    /// Hydrolyses the urea on the surface, and returns the ammonia that is lost from there.
    fn volatilise(&mut self, soil: &Constants<R>, wind_m_s: R, top: &Activity<R>) -> R {
        let hydrolysed = soil.params.hydrolysis.hydrolysed(top);
        let mut exposed = self.nitrogen.surface.hydrolyse(hydrolysed);
        for part in self.attribution.parts.iter_mut() {
            exposed += part.surface.hydrolyse(hydrolysed);
        }
        if !exposed.above(0.0).any() {
            return R::default();
        }
        let (params, ph) = (&soil.params.volatilisation, soil.profile.layers[0].ph);
        let plain = params.volatilised(ph, top.temperature_factor, wind_m_s);
        let alkaline = params.volatilised(ph + params.alkaline_rise_ph, top.temperature_factor, wind_m_s);
        for part in self.attribution.parts.iter_mut() {
            part.surface.lose_ammonia(plain, alkaline);
        }
        self.nitrogen.surface.lose_ammonia(plain, alkaline)
    }

    /// The roots' uptake is one of the sinks.
    fn turn_over(&mut self, soil: &Constants<R>, wind_m_s: R, day: &mut ZoneDay<R>) {
        let (layers, params) = (&soil.profile.layers[..], &soil.params);
        let ZoneDay { activity, uptake, conversions, .. } = day;
        let residue = &mut self.surface.residue;
        params.residue.work_in(residue, activity[0].temperature_factor, &soil.residue_weights, &mut self.organic);
        conversions.resize_with(if self.attribution.parts.is_empty() { 0 } else { layers.len() }, Conversion::default);
        let (water, minerals) = (&self.water[..], &mut self.nitrogen);
        let (temperature_c, organic) = (&self.temperature_c, &mut self.organic);
        let today = Soil { layers, water, temperature_c, wind_m_s, activity, uptake, organic, minerals, conversions };
        day.fluxes.transformed = self.engines.organic_matter.turn_over(today, params);
        self.attribution.follow(conversions);
    }

    fn degrade_pesticides(&mut self, soil: &Constants<R>, day: &mut ZoneDay<R>) {
        let (layers, transpired_mm) = ((&soil.profile.layers[..], &self.water[..]), &day.water_uptake.by_layer_mm);
        for (residue, account) in self.pesticides.iter_mut().zip(&mut day.pesticides) {
            residue.degrade(layers, transpired_mm, &day.activity, &soil.params.pesticide, account);
        }
    }
}
