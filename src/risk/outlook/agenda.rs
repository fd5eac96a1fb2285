//! What lies ahead of a field, sorted into what is settled and what advice may change.

use std::collections::BTreeSet;

use super::habits::Habits;
use super::present::Present;
use super::trial::Task;
use super::turn::Turn;
use crate::event::operation::{Kind, MOST_IN_A_DAY, Operation};
use crate::model::field::Action;
use crate::model::numbers::Date;
use crate::model::process::water::irrigation::Watering;

/// Only the nearest plans get advice, which bounds the work that one field can cause.
const MOST_PLANS: usize = 32;

pub struct Agenda {
    /// What is logged as done, and all plans but those of water and fertiliser.
    pub settled: Vec<Task>,
    /// Those of the outlook's days.
    pub plans: Vec<Turn>,
    pub later_plans: Vec<Task>,
    /// Each settled event's day, kind and yield goal.
    pub calendar: Vec<(Date, Kind, Option<f64>)>,
    /// The field's own, with what is already done within the outlook, and the ways of its plans.
    pub habits: Habits,
}

impl Agenda {
    /// `operations` are in order. The outlook has `days`, and its weather reaches `reach_days`.
    pub fn new(present: &Present<'_>, operations: &[Operation], days: i32, reach_days: i32) -> Result<Agenda, String> {
        let ahead = |operation: &Operation| operation.date - present.date;
        if operations.iter().filter(|operation| ahead(operation) <= reach_days).count() > MOST_IN_A_DAY {
            return Err(format!("more than {MOST_IN_A_DAY} events lie ahead"));
        }
        let coming = &operations[..operations.len().min(MOST_IN_A_DAY)];
        let is_plain = |operation: &&Operation| !operation.planned && operation.planned_date.is_none();
        let done: BTreeSet<(Date, Kind)> = coming.iter().filter(is_plain).map(|done| (done.date, done.kind)).collect();
        let (mut habits, mut tasks) = (present.habits.clone(), Vec::new());
        for operation in coming.iter().filter(|one| !(one.planned && done.contains(&(one.date, one.kind)))) {
            let (date, kind, mut actions) = (operation.date, operation.kind, Vec::new());
            match operation.resolve(&present.site.column.params, present.catalog, &mut actions, &mut BTreeSet::new()) {
                Err(problem) if ahead(operation) <= reach_days => {
                    return Err(format!("the {} event of {date} cannot be applied: {problem}", kind.name()));
                }
                Err(_) => continue,
                Ok(()) if operation.planned || ahead(operation) > days => {}
                Ok(()) => habits.note(operation, &actions, present.catalog),
            }
            tasks.push((operation, Task { date, actions }));
        }
        // The goal of a crop that is yet to be sown is in the calendar.
        habits.yield_goal_t_ha = present.habits.yield_goal_t_ha;
        forget_carried_out(&mut tasks, &habits);
        let mut agenda =
            Agenda { settled: Vec::new(), plans: Vec::new(), later_plans: Vec::new(), calendar: Vec::new(), habits };
        for (operation, task) in tasks {
            let goal = operation.as_work().and_then(|work| work.yield_goal_t_ha);
            agenda.calendar.push((operation.date, operation.kind, goal));
            if !(operation.planned && operation.kind.is_a_turn()) {
                agenda.settled.push(task);
            } else if ahead(operation) <= days && agenda.plans.len() < MOST_PLANS {
                agenda.habits.learn_ways(operation, &task.actions, present.catalog);
                agenda.plans.push(Turn::of(operation, task, present.catalog));
            } else {
                agenda.later_plans.push(task);
            }
        }
        agenda.add_metered(present);
        Ok(agenda)
    }

    fn add_metered(&mut self, present: &Present<'_>) {
        for &(date, metered_mm) in present.metered {
            // The day is not over, so what is logged or planned for it may still be running.
            let todays = self.with(&self.plans).filter(|task| task.date == date);
            let water_mm = metered_mm - Action::water_mm(todays.flat_map(|task| &task.actions));
            let watering = Watering { water_mm, ..present.site.column.params.usual_watering() };
            let task = (water_mm > 0.0).then(|| Task { date, actions: vec![Action::Irrigate(watering)] });
            self.settled.splice(0..0, task);
        }
    }

    /// All that is to be done, if these are the outlook's turns.
    pub fn with<'a>(&'a self, turns: impl IntoIterator<Item = &'a Turn>) -> impl Iterator<Item = &'a Task> {
        let turns = turns.into_iter().filter(|turn| !turn.is_skipped()).map(|turn| &turn.task);
        self.settled.iter().chain(turns).chain(&self.later_plans)
    }

    pub fn harvests_on(&self, date: Date) -> bool {
        self.calendar.iter().any(|(day, kind, _)| *day == date && kind.is_harvest())
    }
}

/// Of several plans of one kind on one day, an event carries out the one that is most like it.
fn forget_carried_out(tasks: &mut Vec<(&Operation, Task)>, habits: &Habits) {
    for done in &habits.carried_out {
        let is_meant = |plan: &Operation| plan.planned && (plan.date, plan.kind) == (done.planned_date, done.kind);
        let unlikeness = |at: &usize| {
            let actions = &tasks[*at].1.actions;
            (Action::water_mm(actions) - done.water_mm).abs() + (Action::n_kg_ha(actions) - done.n_kg_ha).abs()
        };
        let meant = (0..tasks.len()).filter(|at| is_meant(tasks[*at].0));
        if let Some(at) = meant.min_by(|a, b| unlikeness(a).total_cmp(&unlikeness(b))) {
            tasks.remove(at);
        }
    }
}
