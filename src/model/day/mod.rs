//! One day, of one field or of several that share a site.
//!
//! The soils move in step, a field to each lane of the numbers. Crops, the surface and what people do stay each field's own.

mod batch;
mod field;
mod ground;
mod report;
mod solutes;
mod turnover;
mod water;
mod work;

pub use batch::{Course, Today, advance};
pub use report::Report;

use field::Fields;
use ground::Ground;

use super::crop::roots::Roots;
use super::lanes::Real;
use super::organic::activity::Activity;
use super::organic::mineral::Ions;
use super::solute::transport::Flow;
use super::state::Site;

impl<R: Real> Day<'_, '_, R> {
    #[inline(always)]
    fn run(&mut self) {
        self.look_at_crop();
        self.work_in_the_morning();
        self.irrigate_automatically();
        self.warm_soil();
        self.receive_rain();
        self.move_water_and_solutes();
        self.evaporate_and_transpire();
        self.grow_crop();
        self.weather_the_surface();
        self.turn_over_and_take_up();
        self.degrade_pesticides();
        self.work_in_the_evening();
        self.take_stock();
    }
}

struct Day<'a, 'f, R> {
    site: &'a Site,
    fields: &'a mut Fields<'f>,
    ground: &'a mut Ground<R>,
    scratch: &'a mut Scratch<R>,
}

/// Buffers that spare the day from allocating. No result depends on what they held before.
#[derive(Default)]
struct Scratch<R> {
    roots: Roots<R>,
    flow: Flow<R>,
    flow_mm: Vec<R>,
    transpired_mm: Vec<R>,
    activity: Vec<Activity<R>>,
    on_offer: Vec<Ions<R>>,
    alone: solutes::Alone,
}
