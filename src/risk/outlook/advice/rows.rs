//! A schedule as rows of the advice table.

use std::cell::OnceCell;

use super::judge::Judge;
use super::need::Need;
use super::search::Found;
use super::system::System;
use super::wording;
use crate::event::operation::Kind;
use crate::event::proto::{self, Advice};
use crate::model::numbers::Date;
use crate::risk::outlook::ensemble::Member;
use crate::risk::outlook::present::Present;
use crate::risk::outlook::trial::{Trial, quantiles};
use crate::risk::outlook::turn::Turn;
use crate::risk::units::Measure;
use crate::risk::wording::on;

/// A dose this long before a sowing is for that crop.
const SOWN_WITHIN_DAYS: i32 = 60;

/// A row, with what the alerts and the headline need of it.
pub struct Line {
    pub row: Advice,
    /// Among the schedule's turns, of which the plans come first.
    pub place: usize,
    /// Its day in the schedule.
    pub date: Date,
    /// Nothing if it is a plan that stands.
    pub change: Option<String>,
    pub warning: Option<String>,
    pub adds_water: bool,
    pub adds_nitrogen: bool,
    /// The mean that its plan adds.
    pub leached_kg_ha: f64,
    /// What was cut because the crop cannot use it.
    pub unusable_kg_ha: f64,
}

/// Finds what one turn adds to the leaching of a whole schedule.
struct Share<'a> {
    judge: &'a Judge<'a>,
    members: &'a [Member],
    turns: &'a [Turn],
    whole: OnceCell<Trial>,
}

impl<'a> Share<'a> {
    fn new(judge: &'a Judge<'a>, members: &'a [Member], turns: &'a [Turn]) -> Share<'a> {
        Share { judge, members, turns, whole: OnceCell::new() }
    }

    fn window_days(&self, at: usize) -> usize {
        self.judge.days.min(self.members[0].len() - self.judge.day(self.turns[at].date()))
    }

    /// From the outlook's first day through the last of that turn's window.
    fn days_through(&self, at: usize) -> usize {
        self.judge.day(self.turns[at].date()) + self.window_days(at)
    }

    /// By member.
    fn leached_kg_ha(&self, at: usize) -> Vec<f64> {
        let (turn, Judge { agenda, fork, .. }) = (&self.turns[at], self.judge);
        let end = self.days_through(at) - 1;
        if turn.is_skipped() {
            return vec![0.0];
        }
        let others = self.turns.iter().filter(|other| !std::ptr::eq(*other, turn));
        let without = fork.run(self.members, end + 1, agenda.with(others));
        let days = (0..agenda.plans.len()).map(|at| self.days_through(at)).fold(0, usize::max);
        let whole = self.whole.get_or_init(|| fork.run(self.members, days, agenda.with(self.turns)));
        let members = whole.0.iter().zip(&without.0);
        members.map(|(with, without)| with[end].flows.n_leached_kg_ha - without[end].flows.n_leached_kg_ha).collect()
    }
}

/// The row's columns on what to set, weigh out and log.
fn practical(present: &Present<'_>, plan: Option<&Turn>, turn: &Turn) -> Advice {
    let (water_mm, n_kg_ha) = (turn.amounts.water_mm, turn.amounts.n_kg_ha);
    let product = present.catalog.product(&turn.work.product).filter(|_| n_kg_ha > 0.0);
    let product_kg_ha = product.map(|product| n_kg_ha / product.per_kg().total()).filter(|kg_ha| kg_ha.is_finite());
    let density_kg_l = product.map(|product| product.density_kg_l).filter(|kg_l| *kg_l > 0.0);
    let done = proto::Operation {
        field: present.subject.field.to_owned(),
        planned: false,
        // With none, an addition that is done early would take the place of that day's plans.
        planned_date: plan.unwrap_or(turn).date().to_string(),
        ..turn.work.clone()
    };
    Advice {
        hours: present.application_rate_mm_h.filter(|_| water_mm > 0.0).map(|mm_h| water_mm / mm_h),
        product: product_kg_ha.map(|_| turn.work.product.clone()).unwrap_or_default(),
        product_l_ha: product_kg_ha.zip(density_kg_l).map(|(kg_ha, kg_l)| kg_ha / kg_l),
        product_kg_ha,
        operation: serde_json::to_string(&done).unwrap_or_default(),
        ..Advice::default()
    }
}

/// What is wrong with a turn that the schedule could not mend.
fn warning(judge: &Judge<'_>, system: &System, need: Option<&Need>, turns: &[Turn], at: usize) -> Option<String> {
    let (turn, day) = (turns.get(at).filter(|turn| !turn.is_skipped())?, on(turns[at].date()));
    let is_sown_later = |(date, kind, _): &(Date, Kind, _)| {
        *kind == Kind::Sow && (0..=SOWN_WITHIN_DAYS).contains(&(*date - turn.date()))
    };
    let has_crop = need.is_some_and(|need| need.is_perennial || turn.date().0 <= need.row.end_date)
        || judge.planned.chance(judge.day(turn.date()), |point| point.is_growing) > 0.0
        || judge.agenda.calendar.iter().any(is_sown_later);
    if judge.is_waterlogged(turn.date()) {
        Some(format!(
            "On {day} wait if you can: the soil is likely to be waterlogged that day, when nitrogen goes to the air or runs off."
        ))
    } else if judge.waters_into_a_storm(turn) {
        Some(format!("The crop is too dry to wait for the rain, but leave out the water of {day} once it has come."))
    } else if turn.amounts.n_kg_ha > 0.0 && !has_crop {
        Some(format!("No crop is on record to use the nitrogen of {day}. Plan the sowing, or wait for it."))
    } else if !system.can_give(turn) || system.is_too_soon(turn, turns) {
        Some(format!(
            "The turn of {day} is outside the limits that are stated for this field's irrigation. Check the plan."
        ))
    } else {
        None
    }
}

fn reason(judge: &Judge<'_>, found: &Found, at: usize) -> Option<String> {
    let (plan, unusable_kg_ha) = (judge.agenda.plans.get(at)?, found.unusable_kg_ha[at]);
    if unusable_kg_ha > 0.0 {
        let unusable = judge.present.subject.units.say(Measure::Nitrogen, unusable_kg_ha);
        return Some(format!("The crop cannot use the {unusable} that this saves."));
    }
    (found.turns[at].is_skipped() && plan.amounts.n_kg_ha > 0.0)
        .then(|| "Its nitrogen goes in a later turn.".to_owned())
}

/// In order of their days in the schedule.
pub fn lines(judge: &Judge<'_>, system: &System, members: &[Member], found: &Found, need: Option<&Need>) -> Vec<Line> {
    let (present, plans) = (judge.present, &judge.agenda.plans);
    let (planned, advised) = (Share::new(judge, members, plans), Share::new(judge, members, &found.turns));
    let line = |(at, turn): (usize, &Turn)| {
        let (plan, mut leached_kg_ha) = (plans.get(at), 0.0);
        let (mut row, is_changed) = (practical(present, plan, turn), plan.is_none_or(|plan| turn.differs_from(plan)));
        (row.kind, row.date) = (turn.kind.name().to_owned(), turn.date().0);
        if let Some(plan) = plan {
            let added = planned.leached_kg_ha(at);
            leached_kg_ha = added.iter().sum::<f64>() / added.len() as f64;
            [row.n_leached_p10_kg_ha, row.n_leached_p50_kg_ha, row.n_leached_p90_kg_ha] =
                quantiles(added.into_iter()).map(Some);
            (row.kind, row.date, row.event_id) = ("plan".to_owned(), plan.date().0, plan.id.clone());
            (row.water_mm, row.n_kg_ha) = (plan.amounts.water_mm, plan.amounts.n_kg_ha);
            row.window_days = planned.window_days(at) as i64;
            row.better_n_leached_p50_kg_ha = is_changed.then(|| quantiles(advised.leached_kg_ha(at).into_iter())[1]);
        } else if turn.amounts.n_kg_ha == 0.0 {
            row.water_mm = turn.amounts.water_mm;
        }
        if is_changed {
            row.better_date = Some(turn.date().0);
            (row.better_water_mm, row.better_n_kg_ha) = (Some(turn.amounts.water_mm), Some(turn.amounts.n_kg_ha));
        }
        let instruction = wording::instruction(present, plan, turn, &row);
        let warning = warning(judge, system, need, &found.turns, at);
        let remarks: String =
            reason(judge, found, at).iter().chain(&warning).map(|remark| format!(" {remark}")).collect();
        row.message = format!("{}: {instruction}.{remarks}", present.subject.field);
        Line {
            row,
            place: at,
            warning,
            date: turn.date(),
            change: is_changed.then_some(instruction),
            adds_water: turn.amounts.water_mm > plan.map_or(0.0, |plan| plan.amounts.water_mm),
            adds_nitrogen: turn.amounts.n_kg_ha > plan.map_or(0.0, |plan| plan.amounts.n_kg_ha),
            leached_kg_ha,
            unusable_kg_ha: found.unusable_kg_ha.get(at).copied().unwrap_or(0.0),
        }
    };
    let mut lines: Vec<Line> = found.turns.iter().enumerate().map(line).collect();
    lines.sort_by_key(|line| (line.date, line.row.date));
    lines
}

/// For a crop in leaf whose schedule has no water.
pub fn no_irrigation(judge: &Judge<'_>, advised: &Trial) -> Option<Advice> {
    let last = (0..judge.days).rfind(|day| advised.chance(*day, |point| point.is_in_leaf) >= 0.5)?;
    let date = judge.present.first() + last as i32;
    let message = format!("{}: no irrigation is advised through {}.", judge.present.subject.field, on(date));
    Some(Advice { kind: "no-irrigation".to_owned(), date: date.0, message, ..Advice::default() })
}
