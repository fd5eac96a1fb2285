//! The rest of a crop's season, simulated with any doses of nitrogen and with water as it is needed.

use super::system::System;
use crate::event::operation::Kind;
use crate::model::field::{Action, Harvest};
use crate::model::numbers::Date;
use crate::model::process::crop::{Crop, Phase, Species};
use crate::risk::outlook::agenda::Agenda;
use crate::risk::outlook::ensemble::{AFTER_HARVEST_DAYS, LONGEST_SEASON_DAYS, Member};
use crate::risk::outlook::fork::Fork;
use crate::risk::outlook::present::Present;
use crate::risk::outlook::trial::{Refill, Task, Trial};
use crate::risk::outlook::turn::Amounts;

/// A sowing that is further off is not yet fed for.
const SOWING_NOTICE_DAYS: i32 = 60;
/// A sward has no end, so it is fed for this long at a time, or to a cut that is not sooner than the shortest.
const SWARD_DAYS: i32 = 45;
const SHORTEST_DAYS: i32 = 14;
/// A crop is followed this much further at a time, until it is mature.
const STRETCH_DAYS: usize = 20;

/// A day, and kg N/ha.
pub type Dose = (Date, f64);

pub struct Season<'a> {
    present: &'a Present<'a>,
    fork: &'a Fork<'a>,
    members: &'a [Member],
    system: &'a System,
    /// All but the plans of water and fertiliser.
    settled: Vec<Task>,
    refill: Option<Refill>,
    pub name: &'a str,
    pub species: &'a Species,
    /// Nothing if it is yet to be sown.
    pub standing: Option<&'a Crop>,
    pub start: Date,
    pub end: Date,
    pub yield_goal_t_ha: Option<f64>,
}

fn sown(task: &Task) -> Option<&str> {
    task.actions
        .iter()
        .find_map(|action| if let Action::Sow(sowing) = action { Some(sowing.crop.as_str()) } else { None })
}

impl<'a> Season<'a> {
    /// That of the crop which is growing, or else of the next to be sown, or else of one that is ripe.
    pub fn new(
        present: &'a Present<'a>,
        fork: &'a Fork<'a>,
        members: &'a [Member],
        agenda: &'a Agenda,
        system: &'a System,
    ) -> Option<Season<'a>> {
        let first = present.first();
        let standing = present.state.crops.iter().flatten().next().map(|planting| &planting.crop);
        let is_fed = |crop: &&Crop| present.site.crops.get(&crop.name).is_some_and(|species| !species.catch_crop);
        let growing = standing.filter(|crop| crop.phase != Phase::Ripe).filter(is_fed);
        let soon = agenda.settled.iter().filter(|task| task.date - first <= SOWING_NOTICE_DAYS);
        let next = soon.filter_map(|task| Some((sown(task)?, task.date))).next().filter(|_| growing.is_none());
        let (name, start) = next.or(standing.map(|crop| (crop.name.as_str(), first)))?;
        let a_turn = system.turn(first, Amounts { water_mm: 1.0, n_kg_ha: 0.0 }, present).filter(|_| system.irrigates);
        let refill = a_turn.and_then(|turn| match turn.task.actions.first()? {
            Action::Irrigate(watering) => Some(Refill { watering: *watering, interval_days: system.interval_days }),
            _ => None,
        });
        let mut season = Season {
            present,
            fork,
            members,
            system,
            settled: agenda.settled.clone(),
            refill,
            name,
            species: present.site.crops.get(name)?,
            standing: standing.filter(|_| next.is_none()),
            start,
            end: first + (LONGEST_SEASON_DAYS - 1).min(members.first()?.len() as i32 - 1),
            yield_goal_t_ha: None,
        };
        season.find_end(agenda);
        let own = agenda.calendar.iter().filter(|(date, ..)| (start..=season.end).contains(date));
        let logged = agenda.habits.yield_goal_t_ha.filter(|_| next.is_none());
        season.yield_goal_t_ha =
            own.filter_map(|(.., goal)| *goal).next().or(logged).filter(|goal| *goal > 0.0 && !season.species.sward);
        Some(season)
    }

    /// Its last harvest on record, or else the day on which it matures, when it is then taken to be harvested.
    fn find_end(&mut self, agenda: &Agenda) {
        let (species, start) = (self.species, self.start);
        let own =
            agenda.calendar.iter().filter(|(date, kind, _)| *date > start || *date == start && *kind != Kind::Sow);
        let own = own.take_while(|(date, ..)| *date <= self.end).map(|(date, kind, _)| (*date, *kind));
        if species.sward {
            let cuts: Vec<Date> =
                own.filter(|(_, kind)| kind.is_harvest() || *kind == Kind::Mow).map(|(date, _)| date).collect();
            // A cut that is too soon to feed for begins the season.
            self.start =
                cuts.first().filter(|cut| **cut - start < SHORTEST_DAYS).map_or(start, |cut| *cut + 1).min(self.end);
            let next = cuts.into_iter().find(|cut| (SHORTEST_DAYS..=2 * SWARD_DAYS).contains(&(*cut - self.start)));
            self.end = next.unwrap_or(self.start + SWARD_DAYS).min(self.end);
            return;
        }
        let before_the_next = own.take_while(|(_, kind)| *kind != Kind::Sow || species.woody);
        let mut harvests =
            before_the_next.filter(|(_, kind)| kind.is_harvest() || *kind == Kind::End && !species.woody);
        let harvest = if species.picked { harvests.last() } else { harvests.find(|(_, kind)| *kind != Kind::Pick) };
        if let Some((date, _)) = harvest {
            self.end = date;
            return;
        }
        let (most_days, after_sowing) =
            (self.day(self.end) + 1, self.day(start) + usize::from(self.standing.is_none()));
        let mature = (1..=most_days.div_ceil(STRETCH_DAYS)).find_map(|stretches| {
            let trial = self.fork.run(&self.members[..1], most_days.min(stretches * STRETCH_DAYS), self.settled.iter());
            (after_sowing..trial.days()).find(|day| trial.0[0][*day].stage >= 1.0)
        });
        self.end = mature.map_or(self.end, |day| self.present.first() + day as i32);
        // One that is past its usual maturity, and still green, is left to grow for a while.
        if self.standing.is_some_and(|crop| crop.phase == Phase::Growing && crop.stage >= 1.0) {
            self.end = self.present.first() + (SHORTEST_DAYS.min(most_days as i32) - 1);
        }
        if !species.woody {
            self.settled.push(Task { date: self.end, actions: vec![Action::Harvest(Harvest::default())] });
        }
    }

    /// The last on which a dose is of use.
    pub fn last_dose_date(&self) -> Date {
        self.end - if self.species.sward { SHORTEST_DAYS } else { self.system.dosing().lead_days }
    }

    pub fn is_irrigated(&self) -> bool {
        self.refill.is_some()
    }

    pub fn day(&self, date: Date) -> usize {
        (date - self.present.first()) as usize
    }

    /// The nitrogen that it gets whatever the advice.
    pub fn settled_kg_ha(&self) -> f64 {
        let actions = || self.settled.iter().filter(|task| task.date <= self.end).flat_map(|task| &task.actions);
        let in_manure =
            |action: &Action| if let Action::Amend { dose, .. } = action { dose.nitrogen.total() } else { 0.0 };
        Action::n_kg_ha(actions()) + actions().map(in_manure).sum::<f64>()
    }

    pub fn tasks(&self, doses: &[Dose]) -> Vec<Task> {
        let turn = |&(date, n_kg_ha): &Dose| {
            // What one turn cannot carry goes on in the next ones.
            let parts = (n_kg_ha / self.system.dosing().greatest_kg_ha.max(1.0)).ceil();
            let amounts = Amounts { water_mm: 0.0, n_kg_ha: n_kg_ha / parts };
            (0..parts as i32).filter_map(move |part| {
                self.system.turn(date + part * self.system.interval_days, amounts, self.present)
            })
        };
        doses.iter().flat_map(turn).map(|turn| turn.task).collect()
    }

    /// How many trials cost little more than one.
    pub fn trials_at_once(&self) -> usize {
        Fork::trials_at_once(self.members)
    }

    /// A trial with each set of tasks.
    pub fn run(&self, sets: &[Vec<Task>]) -> Vec<Trial> {
        self.through(self.day(self.end), sets)
    }

    /// The same, and on through the months after it.
    pub fn run_on(&self, sets: &[Vec<Task>]) -> Vec<Trial> {
        self.through(self.day(self.end + AFTER_HARVEST_DAYS).min(self.members[0].len() - 1), sets)
    }

    fn through(&self, last: usize, sets: &[Vec<Task>]) -> Vec<Trial> {
        let sets = sets.iter().map(|tasks| self.settled.iter().chain(tasks));
        self.fork.run_each(self.members, last + 1, sets, self.refill)
    }
}
