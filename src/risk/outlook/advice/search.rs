//! From the grower's plans to one schedule, a change at a time. Each is judged with all those before it.

use super::judge::{Judge, Schedule};
use super::need::Need;
use super::system::System;
use crate::event::operation::Kind;
use crate::model::numbers::Date;
use crate::risk::outlook::tracks;
use crate::risk::outlook::turn::{Amounts, Turn};

/// The shares of its room that a turn fills. The rest is left for rain.
const FILLED_SHARES: [f64; 2] = [0.8, 0.4];
/// The share of the members that must need water on a day for it to be looked at.
const DRY_CHANCE: f64 = 0.25;
/// How long before that day a turn may be added or enlarged for it.
const EARLIER_DAYS: i32 = tracks::EARLIER_DAYS as i32;
const SMALLER_SHARES: [f64; 4] = [0.75, 0.5, 0.25, 0.0];
/// Seedlings keep this much of their water, unless rain is coming.
const ESTABLISHING_SHARE: f64 = 0.5;
/// The nearest first.
const SHIFTS_DAYS: [i32; 9] = [1, -1, 2, -2, 3, -3, 4, 5, 6];
/// A turn is not put off to where it would be followed for less, or it would win by running out of days.
const LEAST_FOLLOWED_DAYS: usize = 4;
/// In kg N/ha for each day, so that a dose is not put off again and again for next to nothing.
const LATENESS: f64 = 0.2;
/// The most new days that are tried for a dose.
const MOST_DOSE_DAYS: usize = 3;
/// A smaller cut is not worth a word.
const LEAST_CUT_KG_HA: f64 = 5.0;

pub struct Search<'a> {
    judge: &'a Judge<'a>,
    system: &'a System,
    need: Option<&'a Need>,
    best: Schedule,
    /// For each plan, what was cut because the crop cannot use it.
    unusable_kg_ha: Vec<f64>,
}

pub struct Found {
    pub turns: Vec<Turn>,
    pub unusable_kg_ha: Vec<f64>,
}

/// To what a timer or a meter is set.
fn settable_mm(water_mm: f64) -> f64 {
    if water_mm < 5.0 { (2.0 * water_mm).round() / 2.0 } else { water_mm.round() }
}

pub fn search(judge: &Judge<'_>, system: &System, need: Option<&Need>) -> Found {
    let unusable_kg_ha = vec![0.0; judge.agenda.plans.len()];
    let mut search = Search { judge, system, need, best: judge.as_planned(), unusable_kg_ha };
    need.into_iter().for_each(|need| search.cut_excess(need));
    search.relieve_drought();
    need.into_iter().for_each(|need| search.feed(need));
    for at in 0..judge.agenda.plans.len() {
        if judge.could_gain(&search.best) {
            search.improve(at);
        }
    }
    if !judge.agenda.plans.is_empty() {
        search.relieve_drought();
        search.drop_needless();
    }
    Found { turns: search.best.turns, unusable_kg_ha: search.unusable_kg_ha }
}

impl Search<'_> {
    /// The best so far, with one turn on another day or with other amounts.
    fn changing(&self, at: usize, date: Date, amounts: Amounts) -> Option<Vec<Turn>> {
        self.changing_in(self.best.turns.clone(), at, date, amounts)
    }

    fn changing_in(&self, mut turns: Vec<Turn>, at: usize, date: Date, amounts: Amounts) -> Option<Vec<Turn>> {
        let turn = &turns[at];
        let is_only_moved = amounts == turn.amounts && self.system.can_give(turn);
        let fitted = if is_only_moved { amounts } else { self.system.fit(amounts, turn.injects()) };
        if (date, fitted) == (turn.date(), turn.amounts) || fitted.n_kg_ha < amounts.n_kg_ha {
            return None;
        }
        turns[at] = turn.changed(date, fitted, &self.system.feed, self.judge.present)?;
        Some(turns)
    }

    fn adding(&self, date: Date, amounts: Amounts) -> Option<Vec<Turn>> {
        let turn = self.system.turn(date, amounts, self.judge.present)?;
        self.can_take(date, &turn, None).then(|| [self.best.turns.clone(), vec![turn]].concat())
    }

    /// Whether a turn can go on a day that is new to it. `own` is its place, if it is in the schedule.
    fn can_take(&self, date: Date, turn: &Turn, own: Option<usize>) -> bool {
        let (judge, turns) = (self.judge, self.best.turns.iter().enumerate());
        let mut others = turns.filter(|(at, other)| Some(*at) != own && !other.is_skipped()).map(|(_, other)| other);
        if !judge.covers(date)
            || judge.is_waterlogged(date)
            || turn.amounts.n_kg_ha > 0.0 && !self.can_feed(date, turn.date())
        {
            return false;
        }
        if turn.amounts.water_mm == 0.0 {
            return !judge.rain.is_stormy(date) && others.all(|other| (other.date(), other.kind) != (date, turn.kind));
        }
        let watering = others.map(|other| (other.date(), other.amounts.water_mm)).filter(|(_, mm)| *mm > 0.0);
        !judge.awaits_rain(date)
            && !judge.agenda.harvests_on(date)
            && self.system.is_free((date, turn.amounts.water_mm), watering)
    }

    /// Whether nitrogen that is meant for one day can go on another. With no crop to use it, it can only wait.
    fn can_feed(&self, date: Date, meant_for: Date) -> bool {
        match self.need.filter(|need| meant_for.0 <= need.row.end_date) {
            Some(need) => date <= need.last_dose_date,
            None => date >= meant_for,
        }
    }

    /// Keeps the cheapest of these that is safe, if it is cheaper than the best so far.
    fn choose(&mut self, options: Vec<Vec<Turn>>) -> bool {
        let before = self.best.cost;
        for schedule in self.judge.try_each(options) {
            if schedule.cost < self.best.cost {
                self.best = schedule;
            }
        }
        self.best.cost < before
    }

    /// The earliest doses go first, since the soil is at its richest now. What the coming days need stays.
    fn cut_excess(&mut self, need: &Need) {
        let (plans, dosing) = (&self.judge.agenda.plans, self.system.dosing());
        let is_due = |date: Date| self.judge.covers((date - dosing.lead_days).max(self.judge.present.first()));
        let due_kg_ha: f64 = need.doses.iter().filter(|(date, _)| is_due(*date)).map(|(_, kg_ha)| kg_ha).sum();
        let planned_kg_ha: f64 = plans.iter().map(|plan| plan.amounts.n_kg_ha).sum();
        let excess_kg_ha = need.excess_kg_ha(self.judge.present.settings.reserve_kg_ha);
        let mut left_kg_ha = excess_kg_ha.min(planned_kg_ha - due_kg_ha);
        let planned = &self.judge.planned;
        let is_dormant =
            need.is_perennial && (0..planned.days()).all(|day| planned.chance(day, |point| point.is_growing) == 0.0);
        let is_of_the_season =
            |(_, plan): &(usize, &Turn)| plan.amounts.n_kg_ha > 0.0 && plan.date().0 <= need.row.end_date;
        for (at, plan) in plans.iter().enumerate().filter(is_of_the_season) {
            let is_untimely = is_dormant || need.is_too_late(plan.date());
            let spare_kg_ha = if is_untimely { plan.amounts.n_kg_ha } else { left_kg_ha.min(plan.amounts.n_kg_ha) };
            let cutting = |share: f64| {
                let n_kg_ha = (plan.amounts.n_kg_ha - share * spare_kg_ha).ceil();
                let n_kg_ha = if plan.injects() {
                    self.system.fit(Amounts { n_kg_ha, ..plan.amounts }, true).n_kg_ha
                } else {
                    n_kg_ha
                };
                let is_worth_it = n_kg_ha == 0.0 || plan.amounts.n_kg_ha - n_kg_ha >= LEAST_CUT_KG_HA;
                let turns =
                    self.changing(at, plan.date(), Amounts { n_kg_ha, ..plan.amounts }).filter(|_| is_worth_it)?;
                self.judge.try_out(turns)
            };
            if let Some(schedule) = [1.0, 0.5].into_iter().filter(|_| spare_kg_ha > 0.0).find_map(cutting) {
                self.unusable_kg_ha[at] = plan.amounts.n_kg_ha - schedule.turns[at].amounts.n_kg_ha;
                left_kg_ha -= self.unusable_kg_ha[at];
                self.best = schedule;
            }
        }
    }

    /// What the wetter members can hold on that day, and no more than the crop will go on to use.
    fn room_mm(&self, date: Date) -> f64 {
        let (trial, day) = (&self.best.trial, self.judge.day(date));
        let [wettest_mm, median_mm, _] = trial.quantiles(day, |point| point.irrigated_zone.deficit_mm());
        let used_mm =
            (day..trial.days()).map(|day| trial.mean(day, |point| point.demand_mm * f64::from(point.is_growing)));
        let is_ending = trial.chance(trial.days() - 1, |point| point.is_growing) < 0.5;
        wettest_mm.max(0.7 * median_mm).min(if is_ending { used_mm.sum() } else { f64::INFINITY })
    }

    fn relieve_drought(&mut self) {
        let first = self.judge.present.first();
        for day in (0..self.judge.days).filter(|_| self.system.irrigates) {
            if self.best.trial.chance(day, |point| point.needs_water) < DRY_CHANCE {
                continue;
            }
            let recent = || (first.max(first + day as i32 - EARLIER_DAYS).through(first + day as i32)).rev();
            for filled_share in FILLED_SHARES {
                let more_mm = |date: Date| filled_share * self.room_mm(date);
                let added = recent().find_map(|date| {
                    self.adding(date, Amounts { water_mm: settable_mm(more_mm(date)).max(0.5), n_kg_ha: 0.0 })
                });
                let enlarged = recent().filter(|date| self.can_water_more(*date)).find_map(|date| {
                    let at = self.best.turns.iter().position(|turn| turn.date() == date && turn.injects())?;
                    let amounts = self.best.turns[at].amounts;
                    let water_mm = settable_mm(amounts.water_mm + more_mm(date)).min(self.system.greatest_turn_mm);
                    self.changing(at, date, Amounts { water_mm, ..amounts }).filter(|_| water_mm > amounts.water_mm)
                });
                if self.choose(enlarged.into_iter().chain(added).collect()) {
                    break;
                }
            }
        }
    }

    fn can_water_more(&self, date: Date) -> bool {
        !self.judge.awaits_rain(date) && !self.judge.agenda.harvests_on(date)
    }

    /// Makes up what the season's doses ask for and the plans do not give.
    fn feed(&mut self, need: &Need) {
        let (dosing, mut due_kg_ha) = (self.system.dosing(), 0.0);
        // Where later plans would give enough in all, a dose must earn its place within the outlook.
        let is_short = need.row.n_planned_kg_ha + dosing.least_kg_ha < need.row.n_needed_kg_ha;
        for &(date, kg_ha) in need.doses.iter().filter(|(date, _)| self.judge.covers(*date)) {
            due_kg_ha += kg_ha;
            loop {
                let tasks = self.best.turns.iter().filter(|turn| turn.date() <= date + dosing.spacing_days);
                let lacking_kg_ha = due_kg_ha - tasks.map(|turn| turn.amounts.n_kg_ha).sum::<f64>();
                let n_kg_ha = lacking_kg_ha.min(dosing.greatest_kg_ha).round();
                if n_kg_ha < dosing.least_kg_ha.max(1.0) || !self.place_dose(date, n_kg_ha, is_short) {
                    break;
                }
            }
        }
    }

    fn place_dose(&mut self, due: Date, n_kg_ha: f64, is_wanted_anyway: bool) -> bool {
        let (dosing, is_dissolved) = (self.system.dosing(), self.system.feed.is_dissolved);
        let dates = || (due - EARLIER_DAYS).through(due + dosing.spacing_days);
        let can_carry = |turn: &Turn| {
            (if is_dissolved { turn.injects() } else { turn.kind == Kind::Fertilise })
                && dates().any(|date| date == turn.date())
                && turn.amounts.n_kg_ha + n_kg_ha <= dosing.greatest_kg_ha
                && !self.judge.rain.is_stormy(turn.date())
                && self.can_feed(turn.date(), due)
        };
        let carried =
            self.best.turns.iter().enumerate().filter(|(_, turn)| can_carry(turn)).filter_map(|(at, turn)| {
                let amounts = Amounts { n_kg_ha: turn.amounts.n_kg_ha + n_kg_ha, ..turn.amounts };
                Some((turn.date(), self.changing(at, turn.date(), amounts)?))
            });
        // A second pass of the spreader is not asked for within days of the first.
        let is_spread = !is_dissolved
            && self.best.turns.iter().any(|turn| {
                turn.kind == Kind::Fertilise && !turn.is_skipped() && (turn.date() - due).abs() <= dosing.lead_days
            });
        let alone = dates().filter(|date| *date >= due && !is_spread && self.can_feed(*date, due));
        let alone = alone.filter_map(|date| Some((date, self.adding(date, Amounts { water_mm: 0.0, n_kg_ha })?)));
        let options = carried.take(MOST_DOSE_DAYS).chain(alone.take(MOST_DOSE_DAYS));
        let tried =
            options.filter_map(|(date, turns)| Some((f64::from((date - due).max(0)), self.judge.try_out(turns)?)));
        let cheapest = tried.min_by(|a, b| (a.1.cost + LATENESS * a.0).total_cmp(&(b.1.cost + LATENESS * b.0)));
        let Some((_, schedule)) = cheapest.filter(|(_, schedule)| is_wanted_anyway || schedule.cost < self.best.cost)
        else {
            return false;
        };
        self.best = schedule;
        true
    }

    /// The gentlest changes to a plan come first, and each further one must earn its place.
    fn improve(&mut self, at: usize) {
        self.choose(self.with_less_water(at));
        self.choose(self.folded(at));
        if self.choose(self.on_other_days(at)) {
            self.choose(self.with_less_water(at));
        }
    }

    fn least_water_mm(&self, at: usize) -> f64 {
        let plan = &self.judge.agenda.plans[at];
        let trial = &self.judge.planned;
        let mut soon = (self.judge.day(plan.date())..trial.days()).take(1 + EARLIER_DAYS as usize);
        let is_establishing = soon.any(|day| trial.chance(day, |point| point.is_establishing) >= 0.5);
        let is_kept = is_establishing && self.can_water_more(plan.date());
        if is_kept { ESTABLISHING_SHARE * plan.amounts.water_mm } else { 0.0 }
    }

    fn with_less_water(&self, at: usize) -> Vec<Vec<Turn>> {
        let (turn, least_mm) = (&self.best.turns[at], self.least_water_mm(at));
        let smaller = |share: f64| {
            let water_mm = settable_mm(share * turn.amounts.water_mm).max(least_mm);
            self.system.fit(Amounts { water_mm, ..turn.amounts }, turn.injects()).water_mm
        };
        let mut levels_mm: Vec<f64> = SMALLER_SHARES.into_iter().map(smaller).collect();
        levels_mm.dedup();
        levels_mm.retain(|mm| *mm < turn.amounts.water_mm && (*mm > 0.0 || !turn.has_phosphorus));
        levels_mm
            .into_iter()
            .filter_map(|water_mm| self.changing(at, turn.date(), Amounts { water_mm, ..turn.amounts }))
            .collect()
    }

    /// Skipped, with its nitrogen in one of the next turns.
    fn folded(&self, at: usize) -> Vec<Vec<Turn>> {
        let (turns, turn) = (&self.best.turns, &self.best.turns[at]);
        if !turn.injects() || turn.amounts.n_kg_ha == 0.0 || self.least_water_mm(at) > 0.0 {
            return Vec::new();
        }
        let is_like = |other: &Turn| match other.amounts.n_kg_ha > 0.0 {
            true => other.work.product == turn.work.product,
            false => self.system.feed.is_dissolved && self.system.feed.product == turn.work.product,
        };
        let mut later: Vec<usize> = (0..turns.len()).filter(|other| turns[*other].date() > turn.date()).collect();
        later.retain(|other| {
            turns[*other].injects() && is_like(&turns[*other]) && self.can_water_more(turns[*other].date())
        });
        later.retain(|other| {
            turns[*other].amounts.n_kg_ha + turn.amounts.n_kg_ha <= self.system.dosing().greatest_kg_ha
        });
        later.retain(|other| self.can_feed(turns[*other].date(), turn.date()));
        later.sort_by_key(|other| turns[*other].date());
        let into = |other: usize| {
            let amounts =
                Amounts { n_kg_ha: turns[other].amounts.n_kg_ha + turn.amounts.n_kg_ha, ..turns[other].amounts };
            self.changing_in(self.changing(at, turn.date(), Amounts::NONE)?, other, turns[other].date(), amounts)
        };
        later.into_iter().take(2).filter_map(into).collect()
    }

    fn on_other_days(&self, at: usize) -> Vec<Vec<Turn>> {
        let (turn, trial_days) = (&self.best.turns[at], self.best.trial.days());
        let is_followed = |date: Date| date < turn.date() || self.judge.day(date) + LEAST_FOLLOWED_DAYS <= trial_days;
        let others = || self.best.turns.iter().filter(|other| other.injects() && turn.injects());
        let overtakes = |date: Date| others().any(|other| (date..turn.date()).contains(&other.date()));
        let dates = SHIFTS_DAYS.into_iter().map(|days| turn.date() + days).filter(|_| !turn.is_skipped());
        let open = dates.filter(|date| self.can_take(*date, turn, Some(at)) && is_followed(*date) && !overtakes(*date));
        // A crop that has waited for the rain may need making up to.
        let fullest = Amounts { water_mm: self.system.greatest_turn_mm, ..turn.amounts };
        let amounts = [turn.amounts].into_iter().chain(self.judge.waters_into_a_storm(turn).then_some(fullest));
        open.flat_map(|date| amounts.clone().filter_map(move |amounts| self.changing(at, date, amounts))).collect()
    }

    /// Plans that have been moved may do the work of water that was added.
    fn drop_needless(&mut self) {
        for at in (self.judge.agenda.plans.len()..self.best.turns.len()).rev() {
            if self.best.turns[at].amounts.n_kg_ha == 0.0 {
                let mut turns = self.best.turns.clone();
                turns.remove(at);
                self.choose(vec![turns]);
            }
        }
    }
}
