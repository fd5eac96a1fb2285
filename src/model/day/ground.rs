//! The soils of a batch, a field to each lane. While a field is in a batch, the soil in its own state is out of date.

use super::report::SoilTotals;
use crate::model::lanes::{MOST_LANES, Real, read_lane, write_lane};
use crate::model::organic::litter_humus::Pools;
use crate::model::solute::minerals::Minerals;
use crate::model::solute::{self, Domains};
use crate::model::state::State;

pub struct Ground<R> {
    pub water: Vec<Domains<R>>,
    pub nitrogen: Minerals<R>,
    /// Each lane's first origin, then its second, and so on. Lanes with fewer origins are empty in the rest.
    pub parts: Vec<Minerals<R>>,
    pub organic: Vec<Pools<R>>,
    pub temperature_c: Vec<R>,
    origins: [usize; MOST_LANES],
}

impl<R: Real> Ground<R> {
    /// With room for soils like this one, and every lane empty.
    pub fn like(state: &State) -> Ground<R> {
        let layers = state.water.len();
        Ground {
            water: vec![Domains::default(); layers],
            nitrogen: Minerals::none(layers),
            parts: Vec::new(),
            organic: vec![Pools::default(); layers],
            temperature_c: vec![R::default(); state.temperature_c.len()],
            origins: [0; MOST_LANES],
        }
    }

    pub fn load(&mut self, lane: usize, state: &State) {
        write_lane(&mut self.water, lane, &state.water);
        write_lane(&mut self.organic, lane, &state.organic);
        write_lane(&mut self.temperature_c, lane, &state.temperature_c);
        self.nitrogen.write_lane(lane, &state.nitrogen.whole);
        let (own, layers) = (state.nitrogen.parts.as_deref().unwrap_or_default(), self.water.len());
        let before = std::mem::replace(&mut self.origins[lane], own.len());
        self.parts.resize_with(self.origins.into_iter().max().unwrap_or(0), || Minerals::none(layers));
        self.parts.iter_mut().zip(own).for_each(|(all, part)| all.write_lane(lane, &part.minerals));
        for all in self.parts.iter_mut().take(before).skip(own.len()) {
            all.write_lane(lane, &Minerals::none(layers));
        }
    }

    pub fn store(&self, lane: usize, state: &mut State) {
        read_lane(&self.water, lane, &mut state.water);
        read_lane(&self.organic, lane, &mut state.organic);
        read_lane(&self.temperature_c, lane, &mut state.temperature_c);
        self.nitrogen.read_lane(lane, &mut state.nitrogen.whole);
        for (all, part) in self.parts.iter().zip(state.nitrogen.parts.iter_mut().flatten()) {
            all.read_lane(lane, &mut part.minerals);
        }
    }

    #[inline(always)]
    pub fn totals(&self, reported_layers: usize) -> SoilTotals<R> {
        let Minerals { surface, nitrate, ammonium, urea } = &self.nitrogen;
        let (mut totals, mut urea_kg_ha) = (SoilTotals::<R>::default(), R::default());
        for index in 0..self.water.len() {
            totals.nitrate_kg_ha += nitrate[index].total();
            totals.ammonium_kg_ha += ammonium[index].total();
            urea_kg_ha += urea[index].total();
            totals.organic += self.organic[index].total();
            if index + 1 == reported_layers {
                totals.mineral_n_above_leaching_depth_kg_ha = totals.nitrate_kg_ha + totals.ammonium_kg_ha + urea_kg_ha;
            }
        }
        totals.water_mm = solute::total(&self.water);
        totals.mineral_n_kg_ha = surface.total() + totals.nitrate_kg_ha + totals.ammonium_kg_ha + urea_kg_ha;
        totals
    }
}
