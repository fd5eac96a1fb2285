//! Alert rules, outlooks and advice. Pure: the same days always give the same alerts.

pub mod budget;
mod episode;
pub mod history;
pub mod outlook;
mod probes;
mod severity;
pub mod units;
mod window;
pub mod wording;

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use episode::{Episode, Reading};
use probes::ProbeWatch;
pub use severity::Severity;
use units::Units;
use window::{Flows, Window};
pub use wording::stopped;

use crate::event::proto;
use crate::event::settings::Rules;
use crate::model::field::Report;
use crate::model::numbers::Date;

/// Statuses of an alert.
pub mod status {
    pub const RAISED: &str = "raised";
    pub const UPDATED: &str = "updated";
    pub const CLEARED: &str = "cleared";
    pub const RETRACTED: &str = "retracted";
}

/// A gram on a hectare, in a millimetre of water.
pub const UG_L_PER_G_HA_MM: f64 = 100.0;
/// Leached pesticide below this share of the threshold is not kept, or every old spray would fill the checkpoints.
const NEGLIGIBLE_SHARE: f64 = 1e-4;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Rule {
    Leached,
    Concentration,
    Pesticide(String),
    OverIrrigation,
    DrainConcentration,
    DrainLoad,
    SeasonApplied,
    SeasonLeached,
}

/// A field's recent past and its episodes. It is part of every checkpoint.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Watch {
    leached: Window,
    drains: Window,
    /// Pesticides leached within the concentration window, in g/ha.
    pesticides: VecDeque<(Date, String, f64)>,
    season_applied_kg_ha: f64,
    season_leached_kg_ha: f64,
    open: Vec<Episode>,
    cleared: Vec<Episode>,
    probes: ProbeWatch,
}

/// The field that alerts are about.
#[derive(Debug, Clone, Copy)]
pub struct Subject<'a> {
    pub field: &'a str,
    pub farm: &'a str,
    pub leaching_depth_cm: f64,
    pub units: Units,
}

impl Watch {
    pub fn observe(&mut self, date: Date, report: &Report, rules: &Rules) {
        let (today, ledger) = (Flows::of(report), &report.ledger);
        while self.pesticides.front().is_some_and(|(day, ..)| f64::from(date - *day) >= rules.concentration_window_days)
        {
            self.pesticides.pop_front();
        }
        let least_g_ha = NEGLIGIBLE_SHARE * rules.pesticide_ug_l * rules.trivial_drainage_mm / UG_L_PER_G_HA_MM;
        let leached = report.pesticides.iter().filter(|(_, account)| account.leached.downward > least_g_ha);
        leached.for_each(|(name, account)| self.pesticides.push_back((date, name.clone(), account.leached.downward)));
        self.record(date, today, report.crop.is_some(), rules);
        self.watch_drains(date, Flows::of_drains(report), report.crop.is_some(), rules);
        if report.factors.is_some() {
            self.probes.observe(date, report);
        }
        if rules.season_applied_kg_ha + rules.season_leached_kg_ha > 0.0 {
            self.count_season(
                date,
                ledger.fertiliser.nitrogen + ledger.amendments.nitrogen,
                today.n_leached_kg_ha,
                rules,
            );
        }
    }

    fn count_season(&mut self, date: Date, applied_kg_ha: f64, leached_kg_ha: f64, rules: &Rules) {
        if (date.civil().month(), date.civil().day()) == (rules.season_start_month as i8, 1) {
            (self.season_applied_kg_ha, self.season_leached_kg_ha) = (0.0, 0.0);
            let over =
                self.open.extract_if(.., |episode| matches!(episode.rule, Rule::SeasonApplied | Rule::SeasonLeached));
            self.cleared.extend(over.map(|mut episode| {
                episode.end = Some(date);
                episode
            }));
        }
        self.season_applied_kg_ha += applied_kg_ha;
        self.season_leached_kg_ha += leached_kg_ha;
        // Doses that sum to the cap may pass it by rounding.
        let reading =
            |total: f64| Reading { value: (total * 1e6).round() / 1e6, window: Flows::default(), has_crop: false };
        self.judge(Rule::SeasonApplied, date, reading(self.season_applied_kg_ha), rules.season_applied_kg_ha, rules);
        self.judge(Rule::SeasonLeached, date, reading(self.season_leached_kg_ha), rules.season_leached_kg_ha, rules);
    }

    pub fn recently_leached_kg_ha(&self, today: Date, rules: &Rules) -> f64 {
        self.leached.sum(today, rules.leached_window_days).n_leached_kg_ha
    }

    fn record(&mut self, date: Date, today: Flows, has_crop: bool, rules: &Rules) {
        self.leached.add(date, today, rules);
        // No alert is raised on a day without drainage.
        if today.drainage_mm == 0.0 && self.open.is_empty() {
            return;
        }
        let window = self.leached.sum(date, rules.leached_window_days);
        self.judge(
            Rule::Leached,
            date,
            Reading { value: window.n_leached_kg_ha, window, has_crop },
            rules.leached_kg_ha,
            rules,
        );
        let window = self.leached.sum(date, rules.concentration_window_days);
        let value = window.nitrate_mg_l(rules);
        self.judge(Rule::Concentration, date, Reading { value, window, has_crop }, rules.nitrate_mg_l, rules);
        let value = (window.drainage_mm - window.rain_mm).min(window.irrigation_mm).max(0.0);
        self.judge(Rule::OverIrrigation, date, Reading { value, window, has_crop }, rules.over_irrigation_mm, rules);

        if self.pesticides.is_empty() && self.open.iter().all(|episode| !matches!(episode.rule, Rule::Pesticide(_))) {
            return;
        }
        let watched = self
            .open
            .iter()
            .filter_map(|episode| if let Rule::Pesticide(name) = &episode.rule { Some(name) } else { None });
        let mut leached: BTreeMap<String, f64> = watched.map(|name| (name.clone(), 0.0)).collect();
        self.pesticides.iter().for_each(|(_, name, g_ha)| *leached.entry(name.clone()).or_default() += g_ha);
        for (name, g_ha) in leached {
            let value = if window.is_trivial(rules) { 0.0 } else { UG_L_PER_G_HA_MM * g_ha / window.drainage_mm };
            self.judge(Rule::Pesticide(name), date, Reading { value, window, has_crop }, rules.pesticide_ug_l, rules);
        }
    }

    /// `today` is what they carried.
    #[inline]
    fn watch_drains(&mut self, date: Date, today: Flows, has_crop: bool, rules: &Rules) {
        let is_of_drains = |episode: &Episode| matches!(episode.rule, Rule::DrainConcentration | Rule::DrainLoad);
        if today.drainage_mm == 0.0 && !self.open.iter().any(is_of_drains) {
            return;
        }
        self.drains.add(date, today, rules);
        let over = |days: f64| {
            let Flows { rain_mm, irrigation_mm, .. } = self.leached.sum(date, days);
            Flows { rain_mm, irrigation_mm, ..self.drains.sum(date, days) }
        };
        let (short, long) = (over(rules.concentration_window_days), over(rules.leached_window_days));
        let reading = Reading { value: short.nitrate_mg_l(rules), window: short, has_crop };
        self.judge(Rule::DrainConcentration, date, reading, rules.drain_nitrate_mg_l, rules);
        let reading = Reading { value: long.nitrate_leached_kg_ha, window: long, has_crop };
        self.judge(Rule::DrainLoad, date, reading, rules.drain_load_kg_ha, rules);
    }

    #[inline]
    fn judge(&mut self, rule: Rule, date: Date, reading: Reading, threshold: f64, rules: &Rules) {
        match self.open.iter().position(|episode| episode.rule == rule) {
            Some(index) => {
                let is_over = self.open[index].follow(date, reading, rules);
                if is_over {
                    self.cleared.push(self.open.remove(index));
                }
            }
            None if threshold > 0.0 && reading.value > threshold => {
                self.open.push(Episode::begin(rule, date, reading, threshold, rules))
            }
            None => {}
        }
    }

    pub fn count(&self) -> usize {
        self.cleared.len() + self.open.len() + self.probes.count()
    }

    /// Every alert that the field has had, without revisions.
    pub fn alerts(&self, subject: Subject<'_>, rules: &Rules) -> Vec<proto::Alert> {
        let episodes = self.cleared.iter().chain(&self.open).map(|episode| wording::alert(episode, subject, rules));
        episodes.chain(self.probes.alerts(subject, rules)).collect()
    }
}

#[cfg(test)]
mod tests;
