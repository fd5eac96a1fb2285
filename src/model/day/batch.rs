//! Takes fields through their days, as many at once as the CPU has lanes.

use super::field::{Field, Fields, Slot};
use super::{Day, Ground, Report, Scratch};
use crate::model::action::Action;
use crate::model::lanes::{self, Job, Lanewise, Real};
use crate::model::state::{Site, State};
use crate::model::weather::Weather;

/// A field, or one member of its outlook, with days to go through.
pub trait Course {
    /// Moves on to the next day. Once there is none, it is not asked again.
    fn begin_day(&mut self) -> bool;
    fn today(&mut self) -> Today<'_>;
    fn end_day(&mut self, report: &Report);
    /// Its soil is up to date before the first day, and after any day that `needs_soil`.
    fn state(&mut self) -> &mut State;
    /// Where to put the soil once there is no next day, if it is wanted.
    fn last_state(&mut self) -> Option<&mut State>;
}

pub struct Today<'a> {
    pub state: &'a mut State,
    pub weather: &'a Weather,
    /// In the order of [`Action`].
    pub actions: &'a [Action],
    /// Keys the field's random numbers.
    pub seed: u64,
    /// Whether [`Course::end_day`] will look at the layers.
    pub needs_soil: bool,
}

/// Takes each course to its end, at most `together` at once. No result depends on which go together.
pub fn advance(site: &Site, courses: &mut [impl Course], together: usize) {
    for batch in courses.chunks_mut(together.clamp(1, lanes::widest())) {
        advance_batch(site, batch.iter_mut().map(|course| course as &mut dyn Course).collect());
    }
}

/// It is not generic, so that the day is compiled once for each width.
fn advance_batch<'a>(site: &'a Site, courses: Vec<&'a mut dyn Course>) {
    lanes::run(courses.len(), Batch { site, courses });
}

struct Batch<'a> {
    site: &'a Site,
    courses: Vec<&'a mut dyn Course>,
}

impl Job for Batch<'_> {
    #[inline(always)]
    fn run<R: Real>(self) {
        let Batch { site, mut courses } = self;
        let (mut ground, mut scratch) = (Ground::<R>::like(courses[0].state()), Scratch::default());
        courses.iter_mut().enumerate().for_each(|(lane, course)| ground.load(lane, course.state()));
        let totals = ground.totals(site.profile.reported_layers);
        let slot = |(lane, course): (usize, &mut &mut dyn Course)| Slot::new(site, course.state(), totals.lane(lane));
        let mut slots: Vec<Slot> = courses.iter_mut().enumerate().map(slot).collect();
        loop {
            let mut fields = Fields::default();
            for (lane, (course, slot)) in
                courses.iter_mut().zip(&mut slots).enumerate().filter(|(_, (_, slot))| !slot.has_ended)
            {
                slot.has_ended = !course.begin_day();
                if slot.has_ended {
                    // The lane runs on, unheeded.
                    course.last_state().into_iter().for_each(|state| ground.store(lane, state));
                } else {
                    fields.push(Field::new(lane, course.today(), slot));
                }
            }
            if fields.is_empty() {
                return;
            }
            Day { site, fields: &mut fields, ground: &mut ground, scratch: &mut scratch }.run();
            drop(fields);
            for (course, slot) in courses.iter_mut().zip(&slots).filter(|(_, slot)| !slot.has_ended) {
                course.end_day(&slot.report);
            }
        }
    }
}
