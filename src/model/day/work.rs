//! The crop's part in the day, what people do, and the day's books.

use super::Day;
use super::field::Field;
use super::ground::Ground;
use crate::model::action::{Action, Work};
use crate::model::crop::roots::Roots;
use crate::model::lanes::Real;
use crate::model::soil::test::{self, SoilTest};
use crate::model::state::Site;
use crate::model::water::irrigation::Watering;

const TIDY_EVERY_DAYS: u32 = 16;

impl Field<'_> {
    fn work<'w>(&'w mut self, site: &'w Site) -> Work<'w> {
        let report = &mut self.slot.report;
        Work {
            site,
            weather: self.weather,
            state: self.state,
            fluxes: &mut report.fluxes,
            remarks: &mut report.remarks,
        }
    }

    /// Takes the field's soil out of the lanes for `change`, and puts it back.
    pub fn with_soil<R: Real>(&mut self, ground: &mut Ground<R>, change: impl FnOnce(&mut Self)) {
        ground.store(self.lane, self.state);
        change(self);
        ground.load(self.lane, self.state);
    }

    fn work_in_the_morning<R: Real>(&mut self, site: &Site, ground: &mut Ground<R>, actions: &[Action]) {
        let all = |field: &mut Self| {
            let as_test = |action: &Action| if let Action::SoilTest(test) = action { Some(*test) } else { None };
            let tests: Vec<SoilTest> = actions.iter().filter_map(as_test).collect();
            if !tests.is_empty() {
                test::apply(&tests, site, field.state, &mut field.slot.report.fluxes);
            }
            actions.iter().for_each(|action| field.work(site).in_the_morning(action));
        };
        if actions.iter().any(|action| action.touches_ground() && !action.is_in_the_evening()) {
            self.with_soil(ground, all);
        } else {
            all(self);
        }
    }

    fn work_in_the_evening<R: Real>(&mut self, site: &Site, ground: &mut Ground<R>, all_roots: &Roots<R>) {
        let mut roots = Roots::default();
        all_roots.read_lane(self.lane, &mut roots);
        self.with_soil(ground, |field| {
            field.actions.iter().for_each(|action| field.work(site).in_the_evening(action, &roots));
        });
        self.slot.look_up_species(site, self.state);
    }
}

impl<R: Real> Day<'_, '_, R> {
    #[inline(always)]
    pub(super) fn look_at_crop(&mut self) {
        let depth_cm = self.fields.gather(|field| field.look_at_crop(self.site));
        self.scratch.roots.reach_to(depth_cm, &self.site.profile.layers, &self.site.params.roots);
    }

    #[inline(always)]
    pub(super) fn work_in_the_morning(&mut self) {
        for field in self.fields.iter_mut().filter(|field| !field.actions.is_empty()) {
            field.work_in_the_morning(self.site, self.ground, field.actions);
        }
    }

    #[inline(always)]
    pub(super) fn irrigate_automatically(&mut self) {
        let params = &self.site.params;
        if params.irrigation.automatic == 1.0 {
            let zone = self.root_zone();
            self.fields.scatter(zone, |field, zone| {
                let water_mm = params.irrigation.automatic_mm(&zone);
                if water_mm > 0.0 && field.is_growing() && field.state.surface.pond_mm == 0.0 {
                    let watering = Action::Irrigate(Watering { water_mm, ..Watering::usual(params) });
                    field.work_in_the_morning(self.site, self.ground, &[watering]);
                }
            });
        }
    }

    #[inline(always)]
    pub(super) fn grow_crop(&mut self) {
        let dead = self.fields.gather(|field| field.grow_crop(self.site));
        self.scratch.roots.bury(dead, self.site.params.residue.humus_share, &mut self.ground.organic);
    }

    #[inline(always)]
    pub(super) fn work_in_the_evening(&mut self) {
        let dead = self.fields.gather(|field| {
            field.note_crop();
            if field.actions.iter().any(Action::is_in_the_evening) {
                field.work_in_the_evening(self.site, self.ground, &self.scratch.roots);
            }
            field.tend_woody_crop()
        });
        self.scratch.roots.bury(dead, self.site.params.residue.humus_share, &mut self.ground.organic);
    }

    #[inline(always)]
    pub(super) fn take_stock(&mut self) {
        let totals = self.ground.totals(self.site.profile.reported_layers);
        self.fields.scatter(totals, |field, totals| {
            field.take_stock(self.site, totals);
            field.state.days += 1;
            if field.state.days.is_multiple_of(TIDY_EVERY_DAYS) && field.state.nitrogen.parts.is_some() {
                field.with_soil(self.ground, |field| field.state.nitrogen.retire_applications());
            } else if field.needs_soil {
                self.ground.store(field.lane, field.state);
            }
        });
    }
}
