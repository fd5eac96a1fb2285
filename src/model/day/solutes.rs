//! The day's water through the profile, and everything that it carries.

use super::field::Field;
use super::{Day, Scratch};
use crate::model::lanes::{Mask, Real, read_lane, write_lane};
use crate::model::math::{draw, met, share, take};
use crate::model::organic::activity::Activity;
use crate::model::packets::field::Swarm;
use crate::model::packets::{Displacement, Slab};
use crate::model::pesticide::Conditions;
use crate::model::random::Random;
use crate::model::solute::minerals::Minerals;
use crate::model::solute::transport::{Carrier, Flow, Passed};
use crate::model::solute::{self, Domains, Solute};
use crate::model::state::Site;

#[derive(Default)]
pub struct Carriers<R> {
    nitrate: Carrier<R>,
    ammonium: Carrier<R>,
    urea: Carrier<R>,
}

/// One lane's day, for what only some fields have.
#[derive(Default)]
pub struct Alone {
    flow: Flow,
    carrier: Carrier,
    flow_mm: Vec<f64>,
    water: Vec<Domains>,
    nitrate: Solute,
    transpired_mm: Vec<f64>,
    activity: Vec<Activity>,
}

impl<R: Real> Minerals<R> {
    #[inline(always)]
    fn has_urea(&self) -> bool {
        (self.surface.dissolved.urea + solute::total(&self.urea)).above(0.0).any()
    }

    /// Moves ammonium and urea with the water. Returns what passed, and the nitrate that has entered and is yet to move.
    #[inline(always)]
    fn move_reduced(&mut self, carriers: &Carriers<R>, soaked_in: R) -> (Passed<R>, R) {
        let (has_urea, entering) = (self.has_urea(), self.surface.dissolved.take(soaked_in));
        let ammonium = carriers.ammonium.carry(&mut self.ammonium, entering.ammonium);
        let urea = if has_urea { carriers.urea.carry(&mut self.urea, entering.urea) } else { Passed::default() };
        (ammonium + urea, entering.nitrate)
    }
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
                fluxes.phosphorus.leached =
                    alone.carrier.follow(&alone.flow, profile, sorption_mm).carry(&mut life.soluble_p, 0.0);
                let entering = take(&mut life.surface_salt, soaked_in.lane(*lane));
                alone.carrier.follow(&alone.flow, profile, |_| 0.0).carry(&mut life.salt, entering);
                take(&mut life.surface_salt, spilled);
            }
            spilled
        });
        self.move_nitrogen(soaked_in, spilled);
    }

    /// `soaked_in` is a share of the water on the surface, and `spilled` a share of the rest.
    #[inline(always)]
    fn move_nitrogen(&mut self, soaked_in: R, spilled: R) {
        let (site, ground, Scratch { flow, flow_mm, carriers, alone, .. }) =
            (self.site, &mut *self.ground, &mut *self.scratch);
        carriers.ammonium.follow(flow, &site.profile, |layer| layer.ammonium_sorption_mm);
        let mut has_urea = ground.nitrogen.has_urea();
        for part in &ground.parts {
            has_urea = has_urea || part.has_urea();
        }
        if has_urea {
            carriers.urea.follow(flow, &site.profile, |_| 0.0);
        }
        let mut packet_water = Vec::new();
        if site.engines.packets {
            let size = (ground.nitrogen.total() * (2.0 / site.params.packets.most_packets))
                .max(site.params.packets.packet_kg_ha);
            packet_water.resize(R::LANES, None);
            for Field { lane, .. } in self.fields.iter() {
                read_lane(flow_mm, *lane, &mut alone.flow_mm);
                read_lane(&ground.water, *lane, &mut alone.water);
                packet_water[*lane] =
                    displacement(site, &alone.flow_mm, &alone.water).map(|water| (water, size.lane(*lane)));
            }
        } else {
            carriers.nitrate.follow(flow, &site.profile, |layer| layer.nitrate_sorption_mm);
        }

        let mut of_parts = Passed::default();
        for (index, part) in ground.parts.iter_mut().enumerate() {
            let (reduced, entering) = part.move_reduced(carriers, soaked_in);
            let nitrate = if site.engines.packets {
                self.fields.gather(|field| {
                    read_lane(&part.nitrate, field.lane, &mut alone.nitrate);
                    let water = packet_water[field.lane].as_ref();
                    let passed = field.move_packets(site, index, water, &mut alone.nitrate, entering.lane(field.lane));
                    write_lane(&mut part.nitrate, field.lane, &alone.nitrate);
                    passed
                })
            } else {
                carriers.nitrate.carry(&mut part.nitrate, entering)
            };
            part.surface.dissolved.take(spilled);
            of_parts = of_parts + nitrate;
            let leached = (nitrate + reduced).reporting_depth;
            if leached.above(0.0).any() {
                self.fields.scatter(leached, |Field { state, slot, .. }, leached| {
                    let part = state.nitrogen.parts.iter().flatten().nth(index).filter(|_| leached > 0.0);
                    slot.report.leached_by_origin.extend(part.map(|part| (part.origin.clone(), leached)));
                });
            }
        }

        let whole = &mut ground.nitrogen;
        let (reduced, entering) = whole.move_reduced(carriers, soaked_in);
        let nitrate = if site.engines.packets {
            whole.nitrate.fill(Domains::default());
            for part in &ground.parts {
                for (whole, own) in whole.nitrate.iter_mut().zip(&part.nitrate) {
                    *whole += *own;
                }
            }
            of_parts
        } else {
            carriers.nitrate.carry(&mut whole.nitrate, entering)
        };
        let runoff = whole.surface.dissolved.take(spilled).total();
        self.fields.scatter([nitrate, nitrate + reduced], |field, [nitrate, all]| {
            let fluxes = &mut field.slot.report.fluxes.nitrogen;
            (fluxes.nitrate_leached, fluxes.leached, fluxes.runoff) = (nitrate, all, runoff.lane(field.lane));
        });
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
                    slot.report.pesticides.push(residue.advance(
                        chemical,
                        &today,
                        &mut alone.carrier,
                        &site.params.pesticide,
                    ));
                }
            }
        }
    }
}

impl Field<'_> {
    /// Moves one origin's nitrate, if any water moves. With that water comes the mass of a new packet.
    fn move_packets(
        &mut self,
        site: &Site,
        origin: usize,
        water: Option<&(Displacement, f64)>,
        nitrate: &mut [Domains],
        entering: f64,
    ) -> Passed {
        let Some((part, &(ref water, size))) = self.state.nitrogen.parts.iter_mut().flatten().nth(origin).zip(water)
        else {
            nitrate[0].mobile += entering;
            return Passed::default();
        };
        let random = Random::keyed(&[self.seed, self.weather.date.0 as u64, origin as u64]);
        Swarm { packets: &mut part.packets, profile: &site.profile, size, random }.carry(
            nitrate,
            entering,
            water,
            &site.params.packets,
        )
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
