//! Takes fields through their days, as many at once as the CPU has lanes.

use std::borrow::Cow;

use arrayvec::ArrayVec;

use super::day::{Soils, Today};
use super::report::Report;
use super::site::{Site, State};
use super::stand::Field;
use crate::model::numbers::vectors::{self, Job};
use crate::model::numbers::{Lanewise, MOST_LANES, Real};

/// A field, or one member of its outlook, with days to go through.
pub trait Simulation<'a> {
    fn site(&self) -> &'a Site;
    /// Hands over its state, which the batch then keeps. `state` below makes a copy of it.
    fn start(&mut self) -> Cow<'a, State>;
    /// Moves on to the next day, if there is one.
    fn begin_day(&mut self) -> bool;
    fn today(&self) -> Today<'_>;
    fn end_day(&mut self, report: &Report, state: &dyn Fn() -> State);
    /// Once there is no next day.
    fn end(&mut self, state: &dyn Fn() -> State);
}

/// Takes each to its end, with up to `together` neighbours on the same engines at once. No result depends on which.
pub fn advance<'a>(simulations: &mut [impl Simulation<'a>], together: usize) {
    let alike = simulations.chunk_by_mut(|a, b| a.site().engines.names() == b.site().engines.names());
    for batch in alike.flat_map(|alike| alike.chunks_mut(together.clamp(1, vectors::widest()))) {
        Batch(batch.iter_mut().map(|simulation| simulation as &mut dyn Simulation).collect()).advance();
    }
}

/// It is not generic, so that the day is compiled once for each width.
struct Batch<'b, 'a>(Vec<&'b mut dyn Simulation<'a>>);

impl Batch<'_, '_> {
    fn advance(self) {
        vectors::run(self.0.len(), self);
    }
}

impl Job for Batch<'_, '_> {
    #[inline(always)]
    fn run<R: Real>(self) {
        let (Batch(mut simulations), mut soils, mut fields) = (self, Soils::<R>::default(), Vec::new());
        for (lane, simulation) in simulations.iter_mut().enumerate() {
            let (site, state) = (simulation.site(), simulation.start());
            soils.constants.set_lane(lane, &site.column);
            state.learned.iter().for_each(|learned| soils.adopt(lane, site, learned));
            soils.zones.set_lane(lane, &state.zones);
            fields.push(Field::new(lane, site, &state));
        }
        soils.take_stock(&mut fields);
        loop {
            for index in (0..fields.len()).rev() {
                if !simulations[index].begin_day() {
                    let field = fields.remove(index);
                    simulations.remove(index).end(&|| field.state(&soils.zones));
                    if fields.is_empty() {
                        return;
                    }
                    soils.vacate(field.lane);
                }
            }
            let todays: ArrayVec<Today<'_>, MOST_LANES> = simulations.iter().map(|one| one.today()).collect();
            soils.advance(&mut fields, &todays);
            drop(todays);
            for (simulation, field) in simulations.iter_mut().zip(&fields) {
                simulation.end_day(&field.report, &|| field.state(&soils.zones));
            }
        }
    }
}
