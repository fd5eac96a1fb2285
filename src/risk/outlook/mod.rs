//! A field's next days, over an ensemble of weather. Nothing here changes a simulated day.

mod advice;
pub mod alerts;
pub mod ensemble;
pub mod trial;
mod wording;

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use advice::Plan;
use alerts::Judge;
use ensemble::Ensemble;
use trial::{Fork, Task, Trial};

use super::{Severity, Subject};
use crate::event::catalog::Catalog;
use crate::event::operation::{Kind, MOST_IN_A_DAY, Operation};
use crate::event::proto::{Advice, Alert, OutlookDay};
use crate::event::settings::{Lookahead, Rules};
use crate::model::field::uncertainty::Errors;
use crate::model::field::{Action, Milestone, Site, State};
use crate::model::numbers::Date;
use crate::model::numbers::units::MM_PER_CM;
use crate::model::process::water::irrigation::Watering;

/// Only the nearest plans get advice, which bounds the work that one field can cause.
const MOST_PLANS: usize = 16;

#[derive(Debug, Default)]
pub struct Outlook {
    /// What it rests on, or why there is none.
    pub basis: String,
    pub days: Vec<OutlookDay>,
    pub advice: Vec<Advice>,
    pub alerts: Vec<Alert>,
}

/// A field at the end of its last simulated day.
pub struct Present<'a> {
    pub subject: Subject<'a>,
    pub site: &'a Site,
    pub catalog: &'a Catalog,
    pub state: &'a State,
    pub date: Date,
    /// What its crop is heading for on each of the coming days.
    pub milestones: &'a [Option<&'a Milestone>],
    /// What its meters have seen on those days so far, in mm.
    pub metered: &'a [(Date, f64)],
    pub errors: &'a Errors,
    pub rules: &'a Rules,
    pub settings: &'a Lookahead,
}

impl Outlook {
    pub fn none(reason: impl std::fmt::Display) -> Outlook {
        Outlook { basis: format!("no outlook: {reason}"), ..Outlook::default() }
    }
}

impl Present<'_> {
    /// `operations` are in order, and may be done or planned.
    pub fn look_ahead(&self, ensemble: &Ensemble, operations: &[Operation]) -> Outlook {
        let judge = Judge { subject: self.subject, rules: self.rules, first: self.date + 1 };
        let mut outlook = match (ensemble.days().min(self.settings.days as usize), self.agenda(ensemble, operations)) {
            _ if self.settings.days == 0.0 => Outlook::none("outlook.days is 0"),
            (0, _) => Outlook::none(format_args!("the station has no forecast for {}, and no past year", judge.first)),
            (_, Err(problem)) => Outlook::none(problem),
            (days, Ok((settled, plans))) => self.run(ensemble, days, &settled, &plans, &judge),
        };
        outlook.alerts.extend(ensemble.forecast_issued_on.and_then(|date| judge.silence(date)));
        outlook
    }

    /// What is to be done as it stands, and the plans that get advice.
    fn agenda(&self, ensemble: &Ensemble, operations: &[Operation]) -> Result<(Vec<Task>, Vec<Plan>), String> {
        let within = |operation: &&Operation| (1..=ensemble.days() as i32).contains(&(operation.date - self.date));
        let coming: Vec<&Operation> = operations.iter().filter(within).collect();
        if coming.len() > MOST_IN_A_DAY {
            return Err(format!("more than {MOST_IN_A_DAY} events lie ahead"));
        }
        let done: BTreeSet<(Date, Kind)> = coming
            .iter()
            .filter(|operation| !operation.planned)
            .map(|operation| (operation.date, operation.kind))
            .collect();
        let (mut settled, mut plans) = (Vec::new(), Vec::new());
        for operation in coming {
            let (date, kind, mut actions) = (operation.date, operation.kind, Vec::new());
            if operation.planned && done.contains(&(date, kind)) {
                continue;
            }
            operation
                .resolve(&self.site.column.params, self.catalog, &mut actions, &mut BTreeSet::new())
                .map_err(|problem| format!("the {} event of {date} cannot be applied: {problem}", kind.name()))?;
            let is_advised = operation.planned && matches!(kind, Kind::Irrigate | Kind::Fertigate | Kind::Fertilise);
            if is_advised && f64::from(date - self.date) <= self.settings.days && plans.len() < MOST_PLANS {
                plans.push(Plan { id: operation.id.clone(), task: Task { date, actions } });
            } else {
                settled.push(Task { date, actions });
            }
        }
        for &(date, metered_mm) in self.metered {
            let tasks = settled.iter().chain(plans.iter().map(|plan| &plan.task)).filter(|task| task.date == date);
            // The day is not over, so what is logged or planned for it may still be running.
            let water_mm = metered_mm - Action::water_mm(tasks.flat_map(|task| &task.actions));
            let watering = Watering { water_mm, ..self.site.column.params.usual_watering() };
            settled.splice(0..0, (water_mm > 0.0).then(|| Task { date, actions: vec![Action::Irrigate(watering)] }));
        }
        Ok((settled, plans))
    }

    fn run(&self, ensemble: &Ensemble, days: usize, settled: &[Task], plans: &[Plan], judge: &Judge<'_>) -> Outlook {
        let (fork, members) =
            (Fork::new(self.site, self.state, self.milestones), &ensemble.members[..ensemble.distinct]);
        let all_but = |left_out: &[usize]| -> Vec<&Task> {
            let kept = plans.iter().enumerate().filter(|(index, _)| !left_out.contains(index));
            settled.iter().chain(kept.map(|(_, plan)| &plan.task)).collect()
        };
        let trial = fork.run(members, days, all_but(&[]).into_iter());
        let mut outlook = Outlook {
            basis: ensemble.basis(days),
            days: (0..days).map(|day| self.row(&trial, day)).collect(),
            ..Outlook::default()
        };
        let mut risky = Vec::new();
        for (index, plan) in plans.iter().enumerate() {
            let verdict = advice::judge(&fork, ensemble, judge.first, plan, &all_but(&[index]), self.settings);
            let advice = wording::of_plan(self.subject.field, plan, &verdict);
            let number = plans[..=index].iter().filter(|other| other.task.date == plan.task.date).count();
            if let Some(alert) = judge.plan(&advice, &verdict, number) {
                risky.extend((alert.severity != Severity::Info.name()).then_some(index));
                outlook.alerts.push(alert);
            }
            outlook.advice.push(advice);
        }
        // Leaching that a risky plan causes has its alert already.
        let last = &outlook.days[days - 1];
        let without_risky =
            (!risky.is_empty()).then(|| self.row(&fork.run(members, days, all_but(&risky).into_iter()), days - 1));
        outlook.alerts.extend(judge.leaching(without_risky.as_ref().unwrap_or(last), !risky.is_empty()));
        outlook.alerts.extend(judge.stresses(last));
        outlook.advice.extend(wording::next_irrigation(
            self.subject.field,
            judge.first,
            &trial,
            &self.site.column.params.irrigation,
        ));
        outlook
    }

    fn row(&self, trial: &Trial, day: usize) -> OutlookDay {
        let (rules, errors) = (self.rules, self.errors);
        let (et_mm, watered_mm) = (trial.mean(day, |point| point.et_mm), trial.mean(day, |point| point.watered_mm));
        let rooted_mm = MM_PER_CM * trial.mean(day, |point| point.root_depth_cm);
        let [drainage_p10_mm, drainage_p50_mm, drainage_p90_mm] =
            errors.widen_drainage_mm(trial.quantiles(day, |point| point.net_drainage_mm), et_mm, watered_mm);
        let [n_leached_p10_kg_ha, n_leached_p50_kg_ha, n_leached_p90_kg_ha] = errors.widen_leached_kg_ha(
            trial.quantiles(day, |point| point.flows.n_leached_kg_ha),
            watered_mm,
            trial.mean(day, |point| point.mineral_n_kg_ha),
        );
        let [root_zone_p10_mm, root_zone_p50_mm, root_zone_p90_mm] =
            errors.widen_available_mm(trial.quantiles(day, |point| point.available_mm), rooted_mm);
        let [mineral_n_p10_kg_ha, mineral_n_p50_kg_ha, mineral_n_p90_kg_ha] =
            errors.mineral_n.widen(trial.quantiles(day, |point| point.mineral_n_kg_ha), watered_mm);
        let chance = |threshold: f64, of: &dyn Fn(&trial::Point) -> f64| {
            (threshold > 0.0).then(|| trial.chance(day, |point| of(point) > threshold))
        };
        OutlookDay {
            date: self.date.0 + 1 + day as i32,
            members: trial.0.len() as i64,
            drainage_p10_mm,
            drainage_p50_mm,
            drainage_p90_mm,
            n_leached_p10_kg_ha,
            n_leached_p50_kg_ha,
            n_leached_p90_kg_ha,
            root_zone_p10_mm,
            root_zone_p50_mm,
            root_zone_p90_mm,
            mineral_n_p10_kg_ha,
            mineral_n_p50_kg_ha,
            mineral_n_p90_kg_ha,
            leaching_chance: chance(rules.forecast_leached_kg_ha, &|point| point.flows.n_leached_kg_ha),
            concentration_chance: chance(rules.nitrate_mg_l, &|point| point.flows.nitrate_mg_l(rules)),
            water_stress_chance: chance(rules.water_stress, &|point| point.worst_water_stress),
            n_stress_chance: chance(rules.n_stress, &|point| point.worst_n_stress),
        }
    }
}
