//! Alerts about what may come. They follow from the latest outlook alone.

use super::advice::Advised;
use super::advice::rain::Storm;
use super::advice::rows::Line;
use super::agenda::Agenda;
use super::present::Present;
use super::turn::Turn;
use crate::event::proto::{Alert, OutlookDay};
use crate::model::numbers::{Date, share};
use crate::risk::units::Measure;
use crate::risk::wording::{blank, on, sentence};
use crate::risk::{Severity, status};

const FORECAST_LEACHING: &str = "forecast-leaching";
const RISKY_PLAN: &str = "risky-plan";
const WATER_STRESS: &str = "water-stress-ahead";
const N_STRESS: &str = "n-stress-ahead";
const SILENT_STATION: &str = "silent-station";
/// The least storm that pages if it changes a plan, and if it does not, as the schedule already keeps clear of it.
const PAGING_STORM_MM: (f64, f64) = (40.0, 60.0);
/// After a page about a plan, no other plan pages for this long, unless it would leach this many times as much.
const RESPITE: (i32, f64) = (45, 3.0);
/// A bare field that was fed this lately may be about to be fed again.
const LATELY_FED_DAYS: i32 = 30;

/// Whether the field's headline speaks for alerts of this rule.
pub fn is_about_the_days_ahead(rule: &str) -> bool {
    [FORECAST_LEACHING, RISKY_PLAN, WATER_STRESS, N_STRESS].contains(&rule)
}

/// Whether an alert of this rule that is no longer there has passed, and not been proved wrong.
pub fn passes_unrecorded(rule: &str) -> bool {
    is_about_the_days_ahead(rule) || rule == SILENT_STATION
}

/// Whether someone who has been paged for one alert need not be for another. While it is open, only a storm is news.
pub fn stands_for(paged: &Alert, alert: &Alert) -> bool {
    if paged.status != status::CLEARED {
        let are_ahead = is_about_the_days_ahead(&paged.rule) && is_about_the_days_ahead(&alert.rule);
        return paged.rule == alert.rule || are_ahead && alert.rule != FORECAST_LEACHING;
    }
    let dates = paged.start_date.parse::<Date>().ok().zip(alert.start_date.parse::<Date>().ok());
    let is_another_plan = [paged, alert].iter().all(|one| one.rule == RISKY_PLAN) && paged.id != alert.id;
    is_another_plan
        && !paged.covered
        && alert.value < RESPITE.1 * paged.value
        && dates.is_some_and(|(then, now)| (now - then).abs() < RESPITE.0)
}

pub struct Ahead<'a> {
    pub present: &'a Present<'a>,
    pub agenda: &'a Agenda,
    pub advised: &'a Advised,
    pub storm: Option<Storm>,
}

/// An alert, and whether there is anything to be done about it.
type Finding = (Alert, bool);

impl Ahead<'_> {
    /// `last` is the outlook's last day, and `last_with` gives it with only some of the plans.
    ///
    /// At most one may page, and its message is the field's headline.
    pub fn alerts(&self, last: &OutlookDay, last_with: impl Fn(Vec<&Turn>) -> OutlookDay) -> Vec<Alert> {
        let (mut plans, mut kept) = (Vec::new(), Vec::new());
        for (at, plan) in self.agenda.plans.iter().enumerate() {
            let number = self.agenda.plans[..=at].iter().filter(|other| other.date() == plan.date()).count();
            let line = self.advised.lines.iter().find(|line| line.place == at);
            let finding = line.and_then(|line| self.plan(line, number));
            kept.extend(
                finding.as_ref().is_none_or(|(alert, _)| alert.severity == Severity::Info.name()).then_some(plan),
            );
            plans.extend(finding);
        }
        // Leaching that a risky plan causes has its alert already.
        let without_risky = (kept.len() < self.agenda.plans.len()).then(|| last_with(kept));
        let leaching = self.leaching(without_risky.as_ref().unwrap_or(last), without_risky.is_some());
        let mut findings: Vec<Finding> = leaching.into_iter().chain(plans).chain(self.stresses(last)).collect();
        let pressing = findings
            .iter_mut()
            .rev()
            .filter(|(alert, has_remedy)| *has_remedy && alert.severity != Severity::Info.name());
        if let Some((lead, _)) = pressing.max_by_key(|(alert, _)| Severity::named(&alert.severity)) {
            (lead.quiet, lead.message) = (false, self.advised.headline.whole.clone());
        }
        findings.into_iter().map(|(alert, _)| alert).collect()
    }

    /// Just under its threshold an alert stays open as information, so a measure that hovers there pages only once.
    fn severity(&self, value: f64, threshold: f64, level: f64) -> Option<Severity> {
        let is_open = threshold > 0.0 && value >= self.present.rules.clear_below * threshold;
        is_open.then(|| if value >= threshold { Severity::of(level) } else { Severity::Info })
    }

    /// Its id has no date, so that it stays the same as the days go by.
    fn of_chance(&self, rule: &str, chance: f64, level: f64, finding: String) -> Option<Alert> {
        let (subject, likely_chance) = (self.present.subject, self.present.rules.likely_chance);
        let severity = self.severity(chance, likely_chance, level)?;
        // A few members that agree are no certainty.
        let odds = if chance == 1.0 { "it is very likely".to_owned() } else { a_chance(chance) };
        Some(Alert {
            id: format!("{}:{rule}", subject.field),
            value: chance,
            threshold: likely_chance,
            unit: "chance".to_owned(),
            message: format!("{}: {odds} {finding}", subject.field),
            quiet: true,
            ..blank(subject, rule, self.present.first(), severity)
        })
    }

    fn leaching(&self, last: &OutlookDay, is_without_risky_plans: bool) -> Option<Finding> {
        let (present, rules) = (self.present, self.present.rules);
        let proviso = if is_without_risky_plans { ", even without the risky plans" } else { "" };
        let finding = format!(
            "that more than {} leaches by {}{proviso}. Give no more water or nitrogen than the field's schedule has.",
            present.subject.units.say(Measure::Nitrogen, rules.forecast_leached_kg_ha),
            on(Date(last.date))
        );
        let is_in_hand = !self.advised.lines.is_empty()
            || self.agenda.habits.last_fed.is_some_and(|date| present.date - date <= LATELY_FED_DAYS);
        let alert = self.of_chance(FORECAST_LEACHING, last.leaching_chance?, rules.forecast_severity, finding)?;
        let changes_a_plan = self.advised.lines.iter().any(|line| line.row.kind == "plan" && line.change.is_some());
        let least_mm = if changes_a_plan { PAGING_STORM_MM.0 } else { PAGING_STORM_MM.1 };
        Some((alert, self.storm.is_some_and(|storm| is_in_hand && storm.rain_mm >= least_mm)))
    }

    fn stresses(&self, last: &OutlookDay) -> Vec<Finding> {
        let alert = |rule: &str, chance: Option<f64>, lack: &str, adds: fn(&Line) -> bool| {
            let remedy = self.advised.lines.iter().filter(|line| adds(line)).find_map(|line| line.change.as_deref());
            let said = remedy.unwrap_or("Nothing that the field can be given would help in time");
            let finding = format!("that the crop is short of {lack} by {}. {said}.", on(Date(last.date)));
            Some((self.of_chance(rule, chance?, self.present.rules.stress_severity, finding)?, remedy.is_some()))
        };
        let water = alert(WATER_STRESS, last.water_stress_chance, "water", |line| line.adds_water);
        water.into_iter().chain(alert(N_STRESS, last.n_stress_chance, "nitrogen", |line| line.adds_nitrogen)).collect()
    }

    /// What a dose that the crop cannot use adds to the leaching after harvest. With no past years, all of it may.
    fn leached_later_kg_ha(&self, line: &Line) -> f64 {
        let leached_share = self.advised.nitrogen.as_ref().and_then(|need| {
            let more_kg_ha = need.planned_n_leached_later_kg_ha? - need.needed_n_leached_later_kg_ha?;
            Some(share(more_kg_ha, need.n_planned_kg_ha - need.n_needed_kg_ha).clamp(0.0, 1.0))
        });
        line.unusable_kg_ha * leached_share.unwrap_or(1.0)
    }

    /// `number` counts the plans of its day from 1.
    fn plan(&self, line: &Line, number: usize) -> Option<Finding> {
        let (value, rules) = (line.leached_kg_ha.max(self.leached_later_kg_ha(line)), self.present.rules);
        let threshold = rules.plan_leached_kg_ha;
        let severity = self.severity(value, threshold, rules.plan_severity)?;
        let alert = blank(self.present.subject, RISKY_PLAN, Date(line.row.date), severity);
        let id = if number == 1 { alert.id.clone() } else { format!("{}:{number}", alert.id) };
        let (subject, unit) = (self.present.subject, "kg N/ha".to_owned());
        let (added, remedy) = (subject.units.say(Measure::Nitrogen, value), sentence(subject.field, &line.row.message));
        let message = format!(
            "{}: the plan for {} would add about {added} to what leaches. {remedy}",
            subject.field,
            on(Date(line.row.date))
        );
        Some((Alert { id, value, threshold, unit, message, quiet: true, ..alert }, line.change.is_some()))
    }
}

/// Results may not depend on a clock, so the day of the latest forecast stands in for one.
pub fn silence(present: &Present<'_>, forecast_issued_on: Date) -> Option<Alert> {
    let (subject, first, rules) = (present.subject, present.first(), present.rules);
    let (days, threshold) = (f64::from(forecast_issued_on - first), rules.silent_days);
    (threshold > 0.0 && days >= threshold).then(|| Alert {
        value: days,
        threshold,
        unit: "d".to_owned(),
        message: format!(
            "{}: no weather has come for {} or since, so its results are out of date. Check the station and its feed.",
            subject.field,
            first.spoken()
        ),
        ..blank(subject, SILENT_STATION, first, Severity::of(rules.silent_severity))
    })
}

fn a_chance(chance: f64) -> String {
    let percent = format!("{:.0}", 100.0 * chance);
    let article = if percent.starts_with('8') || percent == "11" || percent == "18" { "an" } else { "a" };
    format!("there is {article} {percent} % chance")
}
