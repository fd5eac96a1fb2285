//! The day's water through the profile, and everything that it carries.

use arrayvec::ArrayVec;

use super::field::Field;
use super::{Day, Scratch};
use crate::model::lanes::{Lanewise, Mask, Real, read_lane, write_lane};
use crate::model::math::{draw, met, share, take};
use crate::model::organic::activity::Activity;
use crate::model::packets::field::Swarm;
use crate::model::packets::{Displacement, Slab};
use crate::model::pesticide::Conditions;
use crate::model::random::Random;
use crate::model::solute::minerals::MOST_ORIGINS;
use crate::model::solute::transport::{Flow, Load, Passed};
use crate::model::solute::{self, Domains, Solute};
use crate::model::state::Site;

/// One form of nitrogen: the whole, and then each origin's part.
type Loads<'a, R> = ArrayVec<Load<'a, R>, { 1 + MOST_ORIGINS }>;

/// One lane's day, for what only some fields have.
#[derive(Default)]
pub struct Alone {
    flow: Flow,
    flow_mm: Vec<f64>,
    water: Vec<Domains>,
    nitrate: Solute,
    transpired_mm: Vec<f64>,
    activity: Vec<Activity>,
}

impl<R: Real> Day<'_, '_, R> {
    #[inline(always)]
    pub(super) fn move_water_and_solutes(&mut self) {
        let (site, ground) = (self.site, &mut *self.ground);
        let (profile, params, Scratch { flow, flow_mm, alone, .. }) = (&site.profile, &site.params, &mut *self.scratch);
        let pond_mm = self.fields.gather(|field| field.state.surface.pond_mm);
        flow_mm.resize(profile.layers.len() + 1, R::default());
        params.drainage.route(pond_mm, &profile.layers, &ground.water, &ground.temperature_c, flow_mm);
        flow.move_water(flow_mm, profile, &mut ground.water, &params.transport);

        let soaked_in = met(flow_mm[0], pond_mm);
        let spilled = self.fields.gather(|Field { lane, state, slot, .. }| {
            let (pond_mm, fluxes) = (&mut state.surface.pond_mm, &mut slot.report.fluxes);
            let past = |layers: usize| flow_mm[layers].lane(*lane);
            fluxes.water.drainage_mm =
                Passed { reporting_depth: past(profile.reported_layers), bottom: past(profile.layers.len()) };
            *pond_mm -= past(0);
            let overflow_mm = params.runoff.overflow_mm(*pond_mm);
            let spilled = share(overflow_mm, *pond_mm);
            fluxes.water.runoff_mm += draw(pond_mm, overflow_mm);
            if let Some(life) = &mut state.life {
                flow.read_lane(*lane, &mut alone.flow);
                let sorption_mm = |layer: &_| params.microbial_field.phosphorus_sorption_mm(layer);
                fluxes.phosphorus.leached = alone.flow.carry_one(&mut life.soluble_p, 0.0, profile, sorption_mm);
                let entering = take(&mut life.surface_salt, soaked_in.lane(*lane));
                alone.flow.carry_one(&mut life.salt, entering, profile, |_| 0.0);
                take(&mut life.surface_salt, spilled);
            }
            spilled
        });
        self.move_nitrogen(soaked_in, spilled);
    }

    /// `soaked_in` is a share of the water on the surface, and `spilled` a share of the rest.
    #[inline(always)]
    fn move_nitrogen(&mut self, soaked_in: R, spilled: R) {
        let (site, ground, Scratch { flow, flow_mm, alone, .. }) = (self.site, &mut *self.ground, &mut *self.scratch);
        let held = if site.engines.packets { ground.nitrogen.total() } else { R::default() };
        let (mut nitrate, mut ammonium, mut urea) = (Loads::new(), Loads::new(), Loads::new());
        let (mut runoff, mut is_any_urea) = (None, false);
        for minerals in [&mut ground.nitrogen].into_iter().chain(&mut ground.parts) {
            let entering = minerals.surface.dissolved.take(soaked_in);
            runoff.get_or_insert(minerals.surface.dissolved.take(spilled).total());
            let has_urea = (entering.urea + solute::total(&minerals.urea)).above(0.0).any();
            is_any_urea |= has_urea;
            nitrate.push(Load::new(&mut minerals.nitrate, entering.nitrate));
            ammonium.push(Load::new(&mut minerals.ammonium, entering.ammonium));
            urea.push(Load::new(if has_urea { &mut minerals.urea } else { &mut [] }, entering.urea));
        }
        flow.carry(&mut ammonium, &site.profile, |layer| layer.ammonium_sorption_mm);
        if is_any_urea {
            flow.carry(&mut urea, &site.profile, |_| 0.0);
        }
        if site.engines.packets {
            for field in self.fields.iter_mut() {
                read_lane(flow_mm, field.lane, &mut alone.flow_mm);
                read_lane(&ground.water, field.lane, &mut alone.water);
                let water = displacement(site, &alone.flow_mm, &alone.water);
                field.move_packets(site, water.as_ref(), held.lane(field.lane), &mut nitrate, &mut alone.nitrate);
            }
        } else {
            flow.carry(&mut nitrate, &site.profile, |layer| layer.nitrate_sorption_mm);
        }

        let (leached, runoff) = (nitrate[0].passed + ammonium[0].passed + urea[0].passed, runoff.unwrap_or_default());
        self.fields.scatter([nitrate[0].passed, leached], |field, [nitrate, all]| {
            let fluxes = &mut field.slot.report.fluxes.nitrogen;
            (fluxes.nitrate_leached, fluxes.leached, fluxes.runoff) = (nitrate, all, runoff.lane(field.lane));
        });
        for index in 1..nitrate.len() {
            let leached = (nitrate[index].passed + ammonium[index].passed + urea[index].passed).reporting_depth;
            if leached.above(0.0).any() {
                self.fields.scatter(leached, |Field { state, slot, .. }, leached| {
                    let part =
                        state.nitrogen.parts.as_ref().and_then(|parts| parts.get(index - 1)).filter(|_| leached > 0.0);
                    slot.report.leached_by_origin.extend(part.map(|part| (part.origin.clone(), leached)));
                });
            }
        }
    }

    #[inline(always)]
    pub(super) fn degrade_pesticides(&mut self) {
        let (site, Scratch { flow, flow_mm, transpired_mm, activity, alone, .. }) = (self.site, &mut *self.scratch);
        for Field { lane, state, slot, .. } in self.fields.iter_mut().filter(|field| !field.state.pesticides.is_empty())
        {
            flow.read_lane(*lane, &mut alone.flow);
            read_lane(&self.ground.water, *lane, &mut alone.water);
            read_lane(transpired_mm, *lane, &mut alone.transpired_mm);
            read_lane(activity, *lane, &mut alone.activity);
            let today = Conditions {
                profile: &site.profile,
                flow: &alone.flow,
                infiltration_mm: flow_mm[0].lane(*lane),
                water: &alone.water,
                transpired_mm: &alone.transpired_mm,
                activity: &alone.activity,
            };
            for residue in &mut state.pesticides {
                if let Some(chemical) = site.catalog.pesticides.get(&residue.name) {
                    slot.report.pesticides.push(residue.advance(chemical, &today, &site.params.pesticide));
                }
            }
        }
    }
}

impl Field<'_> {
    /// Moves each origin's nitrate, and makes the whole their sum. The field holds `held_kg_ha` of mineral nitrogen.
    fn move_packets<R: Real>(
        &mut self,
        site: &Site,
        water: Option<&Displacement>,
        held_kg_ha: f64,
        loads: &mut [Load<'_, R>],
        own: &mut Solute,
    ) {
        let [whole, loads @ ..] = loads else { return };
        let (lane, params) = (self.lane, &site.params.packets);
        let size = params.packet_kg_ha.max(2.0 * held_kg_ha / params.most_packets);
        whole.mass.iter_mut().for_each(|layer| layer.set_lane(lane, Domains::default()));
        for ((part, load), origin) in self.state.nitrogen.parts.iter_mut().flatten().zip(loads).zip(0..) {
            read_lane(load.mass, lane, own);
            let entering = load.entering.lane(lane);
            if let Some(water) = water {
                let random = Random::keyed(&[self.seed, self.weather.date.0 as u64, origin]);
                let mut swarm = Swarm { packets: &mut part.packets, profile: &site.profile, size, random };
                let passed = swarm.carry(own, entering, water, params);
                load.passed.set_lane(lane, passed);
                whole.passed.set_lane(lane, whole.passed.lane(lane) + passed);
            } else {
                own[0].mobile += entering;
            }
            write_lane(load.mass, lane, own);
            for (layer, own) in whole.mass.iter_mut().zip(own.iter()) {
                let mut sum = layer.lane(lane);
                sum += *own;
                layer.set_lane(lane, sum);
            }
        }
    }
}

/// The day's water as packets meet it, if any moves.
fn displacement(site: &Site, flow_mm: &[f64], water: &[Domains]) -> Option<Displacement> {
    let (layers, deepest) = (&site.profile.layers, flow_mm.iter().rposition(|flow| *flow > 0.0)?);
    let slabs = layers.iter().zip(water).zip(flow_mm.windows(2)).map(|((layer, water), flows)| Slab {
        bottom_cm: layer.bottom_cm,
        before_mm: (water.total() - flows[0] + flows[1]).max(0.0),
        after_mm: water.total(),
        sorption_mm: layer.nitrate_sorption_mm,
    });
    let front_cm = layers.get(deepest).map_or(f64::INFINITY, |layer| layer.bottom_cm.next_down());
    let floor_cm = layers[site.profile.reported_layers - 1].bottom_cm;
    let water = Displacement::new(slabs, flow_mm[0], front_cm, floor_cm, &site.params.packets);
    Some(water.sealed_if(flow_mm[site.profile.reported_layers] == 0.0))
}
