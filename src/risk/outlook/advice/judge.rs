//! What a whole schedule comes to, and whether it is safe beside the grower's plans.

use super::rain::Rain;
use crate::model::numbers::Date;
use crate::risk::outlook::agenda::Agenda;
use crate::risk::outlook::ensemble::Member;
use crate::risk::outlook::fork::Fork;
use crate::risk::outlook::point::Point;
use crate::risk::outlook::present::Present;
use crate::risk::outlook::trial::Trial;
use crate::risk::outlook::turn::Turn;

/// A schedule is followed for this long after the outlook, so that it cannot win by leaving the soil dry or the nitrate deep.
const TAIL_DAYS: usize = 7;
/// In this many days, no single member may lose more than so many days of growth to the advice.
const NEAR: (usize, f64) = (7, 0.2);
/// Days of growth that may be given up in all, so as not to water into a storm. If it fails, the next advice waters.
/// It is at most this many times what the field's settings tolerate, so that stricter ones hold here too.
const STORM_TOLERATED: (f64, f64) = (0.18, 4.0);
/// More leaching than this must buy at least this many days of growth.
const TRIVIAL_KG_HA: f64 = 0.005;
const RELIEF_DAYS: f64 = 0.05;

/// What each thing is reckoned as bad as, in kg N/ha lost.
mod weight {
    pub const DAY_OF_GROWTH: f64 = 20.0;
    /// For a whole root zone's water past the refill point, for a day.
    pub const PAST_REFILL: f64 = 4.0;
    /// Drained or run off.
    pub const WASTED_MM: f64 = 0.04;
    pub const MM_BEFORE_RAIN: f64 = 0.2;
    pub const TURN_BEFORE_RAIN: f64 = 4.0;
    /// Water into a storm or on a day of harvest, or anything on waterlogged soil.
    pub const UNWORKABLE_TURN: f64 = 20.0;
    /// The trouble of adding a turn, of moving one, or of changing its amounts.
    pub const CHANGE: f64 = 0.4;
}

pub struct Judge<'a> {
    pub present: &'a Present<'a>,
    pub agenda: &'a Agenda,
    pub rain: &'a Rain,
    pub fork: &'a Fork<'a>,
    members: &'a [Member],
    /// The outlook's.
    pub days: usize,
    /// With the plans as they stand.
    pub planned: Trial,
}

/// The grower's plans come first, each in its place, and then what is added.
#[derive(Clone)]
pub struct Schedule {
    pub turns: Vec<Turn>,
    pub trial: Trial,
    /// In kg N/ha, or as bad.
    pub cost: f64,
}

impl<'a> Judge<'a> {
    pub fn new(
        present: &'a Present<'a>,
        (agenda, rain): (&'a Agenda, &'a Rain),
        fork: &'a Fork<'a>,
        members: &'a [Member],
        days: usize,
    ) -> Judge<'a> {
        let tail_days = if present.settings.advises { TAIL_DAYS } else { 0 };
        let planned = fork.run(members, (days + tail_days).min(members[0].len()), agenda.with(&agenda.plans));
        Judge { present, agenda, rain, fork, members, days, planned }
    }

    /// Nothing if they are no fewer.
    pub fn on_fewer(&self, members: &'a [Member]) -> Option<Judge<'a>> {
        let is_fewer = members.len() < self.members.len();
        is_fewer.then(|| Judge::new(self.present, (self.agenda, self.rain), self.fork, members, self.days))
    }

    pub fn as_planned(&self) -> Schedule {
        self.costed(self.agenda.plans.clone(), self.planned.clone())
    }

    /// Nothing if it is not safe.
    pub fn try_out(&self, turns: Vec<Turn>) -> Option<Schedule> {
        self.try_each(vec![turns]).next()
    }

    /// Those that are safe.
    pub fn try_each(&self, options: Vec<Vec<Turn>>) -> impl Iterator<Item = Schedule> {
        let sets = options.iter().map(|turns| self.agenda.with(turns));
        let tried = self.fork.run_each(self.members, self.planned.days(), sets, None).into_iter().zip(options);
        tried.filter(|(trial, _)| self.is_safe(trial)).map(|(trial, turns)| self.costed(turns, trial))
    }

    fn is_safe(&self, trial: &Trial) -> bool {
        let meets_a_storm = self.agenda.plans.iter().any(|plan| self.waters_into_a_storm(plan));
        let usual = self.present.settings.tolerated_stress_days;
        let tolerated = if meets_a_storm { STORM_TOLERATED.0.min(STORM_TOLERATED.1 * usual).max(usual) } else { usual };
        let last = self.days - 1;
        let more = |day: usize, of: fn(&Point) -> f64| trial.mean(day, of) - self.planned.mean(day, of);
        let more_stress = |day: usize| more(day, |point| point.stress_days);
        let near = NEAR.0.min(self.days) - 1;
        let mut members = trial.0.iter().zip(&self.planned.0);
        more_stress(last).max(more_stress(trial.days() - 1)) <= tolerated
            && (meets_a_storm
                || members
                    .all(|(own, planned)| own[near].stress_days - planned[near].stress_days <= NEAR.1.max(tolerated)))
            && (more(last, |point| point.flows.n_leached_kg_ha) <= TRIVIAL_KG_HA || more_stress(last) <= -RELIEF_DAYS)
    }

    fn costed(&self, turns: Vec<Turn>, trial: Trial) -> Schedule {
        let lost = |point: &Point| {
            let wasted_mm = point.flows.drainage_mm + point.runoff_mm;
            point.flows.n_leached_kg_ha + point.nitrogen.escaped + weight::WASTED_MM * wasted_mm
        };
        let suffered = |point: &Point| {
            weight::DAY_OF_GROWTH * (point.drought_days + point.n_stress_days)
                + weight::PAST_REFILL * point.past_refill_days
        };
        let plans = &self.agenda.plans;
        let changes = |(at, turn): (usize, &Turn)| {
            plans
                .get(at)
                .map_or(1.0, |plan| f64::from(turn.date() != plan.date()) + f64::from(turn.amounts != plan.amounts))
        };
        let cost = trial.mean(trial.days() - 1, lost)
            + trial.mean(self.days - 1, suffered)
            + weight::CHANGE * turns.iter().enumerate().map(changes).sum::<f64>()
            + turns.iter().filter(|turn| !turn.is_skipped()).map(|turn| self.awkwardness(turn)).sum::<f64>();
        Schedule { turns, trial, cost }
    }

    fn awkwardness(&self, turn: &Turn) -> f64 {
        let (date, water_mm) = (turn.date(), turn.amounts.water_mm);
        let is_unworkable = self.is_waterlogged(date)
            || self.waters_into_a_storm(turn)
            || water_mm > 0.0 && self.agenda.harvests_on(date);
        let is_before_rain = water_mm > 0.0 && self.awaits_rain(date);
        weight::UNWORKABLE_TURN * f64::from(is_unworkable)
            + (weight::TURN_BEFORE_RAIN + weight::MM_BEFORE_RAIN * water_mm) * f64::from(is_before_rain)
    }

    pub fn waters_into_a_storm(&self, turn: &Turn) -> bool {
        turn.amounts.water_mm > 0.0 && self.rain.is_stormy(turn.date()) && self.awaits_rain(turn.date())
    }

    /// Whether changing a plan could save more than it is trouble.
    pub fn could_gain(&self, schedule: &Schedule) -> bool {
        schedule.cost > weight::CHANGE
    }

    pub fn day(&self, date: Date) -> usize {
        (date - self.present.first()) as usize
    }

    pub fn covers(&self, date: Date) -> bool {
        (1..=self.days as i32).contains(&(date - self.present.date))
    }

    /// The day after a storm counts too, as the soil is then still draining.
    pub fn awaits_rain(&self, date: Date) -> bool {
        self.rain.soon_mm(date) >= self.present.settings.awaited_rain_mm || self.rain.follows_a_storm(date)
    }

    /// Little leaches from waterlogged soil, but its nitrogen goes to the air or runs off.
    pub fn is_waterlogged(&self, date: Date) -> bool {
        self.planned.chance(self.day(date), |point| point.is_waterlogged) >= 0.5
    }
}
