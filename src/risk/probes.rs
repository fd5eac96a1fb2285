//! Alerts about probes: one that has failed, and water that no record has.

use serde::{Deserialize, Serialize};

use super::wording::blank;
use super::{Severity, Subject, status};
use crate::event::proto::Alert;
use crate::event::settings::Rules;
use crate::model::field::Report;
use crate::model::field::probes::{Fault, Finding, Status};
use crate::model::numbers::Date;
use crate::model::numbers::units::MM_PER_CM;

/// A question about water stays open this long after the last rise.
const ASKING_DAYS: i32 = 7;
/// A fault is over when the probe has been sound for this long, or silent for that long.
const SOUND_DAYS: i32 = 3;
const SILENT_DAYS: i32 = 30;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Trouble {
    Fault(Fault),
    Rise,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Spell {
    trouble: Trouble,
    probe: String,
    depth_cm: f64,
    /// What it read, or by how much it rose.
    water: f64,
    start: Date,
    last_seen: Date,
    end: Option<Date>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ProbeWatch {
    open: Vec<Spell>,
    cleared: Vec<Spell>,
}

impl Spell {
    fn is_of(&self, finding: &Finding) -> bool {
        self.probe == finding.reading.probe && self.depth_cm == finding.reading.depth_cm
    }

    fn is_over(&self, date: Date, findings: &[Finding]) -> bool {
        let is_sound = || findings.iter().any(|finding| self.is_of(finding) && finding.status == Status::Used);
        match (self.trouble, date - self.last_seen) {
            (Trouble::Rise, days) => days >= ASKING_DAYS,
            (Trouble::Fault(_), days) => days >= SILENT_DAYS || days >= SOUND_DAYS && is_sound(),
        }
    }
}

impl ProbeWatch {
    pub fn observe(&mut self, date: Date, report: &Report) {
        // A gauge that is read in the morning books rain to the next day. It must be enough to have wetted the soil so far.
        let is_explained = |spell: &Spell| {
            spell.start == date - 1 && report.ledger.watered_mm() >= spell.water * spell.depth_cm * MM_PER_CM
        };
        self.open.retain(|spell| spell.trouble != Trouble::Rise || !is_explained(spell));
        for finding in &report.findings {
            let (trouble, water) = match (finding.status, finding.unexplained_rise) {
                (Status::Faulty(fault), _) => (Trouble::Fault(fault), finding.reading.water),
                (_, Some(rise)) => (Trouble::Rise, rise),
                _ => continue,
            };
            // One wetting reaches several probes, and one probe has one fault at a time.
            let is_same = |spell: &&mut Spell| match (spell.trouble, trouble) {
                (Trouble::Fault(_), Trouble::Fault(_)) => spell.is_of(finding),
                (open, new) => open == new,
            };
            if let Some(spell) = self.open.iter_mut().find(is_same) {
                spell.last_seen = date;
            } else {
                let (probe, depth_cm) = (finding.reading.probe.clone(), finding.reading.depth_cm);
                self.open.push(Spell { trouble, probe, depth_cm, water, start: date, last_seen: date, end: None });
            }
        }
        let over = self.open.extract_if(.., |spell| spell.is_over(date, &report.findings));
        self.cleared.extend(over.map(|spell| Spell { end: Some(date), ..spell }));
    }

    pub fn count(&self) -> usize {
        self.open.len() + self.cleared.len()
    }

    pub fn alerts(&self, subject: Subject<'_>, rules: &Rules) -> impl Iterator<Item = Alert> {
        self.cleared.iter().chain(&self.open).map(move |spell| alert(spell, subject, rules))
    }
}

fn alert(spell: &Spell, subject: Subject<'_>, rules: &Rules) -> Alert {
    let Spell { trouble, depth_cm, water, start, .. } = *spell;
    let name = if spell.probe.is_empty() { String::new() } else { format!(" {}", spell.probe) };
    let (probe, day, percent) = (format!("the probe{name} at {depth_cm} cm"), start.spoken(), 100.0 * water);
    let (rule, finding, advice) = match trouble {
        Trouble::Fault(Fault::Stuck) => (
            "probe-stuck",
            format!("by {day} {probe} had read {percent:.1} % for days, while the soil should have changed"),
            "It is set aside. Check its cable and its logger.",
        ),
        Trouble::Fault(Fault::DrySocket) => (
            "probe-dry-socket",
            format!("on {day} {probe} read {percent:.1} %, as it would with air around it"),
            "It is set aside. Check that it is in the ground, and that the soil has not cracked away from it.",
        ),
        Trouble::Fault(Fault::Impossible) => (
            "probe-impossible",
            format!("on {day} {probe} read {water} m³/m³, which this soil cannot hold"),
            "It is set aside. Check its wiring, and that it sends 25 % as 0.25.",
        ),
        Trouble::Rise => (
            "unexplained-water",
            format!(
                "on {day} {probe} had risen by {percent:.0} % of the soil's volume, with no rain or irrigation on record"
            ),
            "Was an irrigation forgotten? Log it, or look for a leak or a blocked rain gauge.",
        ),
    };
    let alert = blank(subject, rule, start, Severity::of(rules.probe_severity));
    let id =
        if trouble == Trouble::Rise { alert.id.clone() } else { format!("{}:{depth_cm}:{}", alert.id, spell.probe) };
    let alert = Alert { id, value: water, unit: "m³/m³".to_owned(), ..alert };
    match spell.end {
        None => Alert { message: format!("{}: {finding}. {advice}", subject.field), ..alert },
        Some(end) => Alert {
            message: format!("{}: {finding}. This alert ended on {}.", subject.field, end.spoken()),
            status: status::CLEARED.to_owned(),
            end_date: end.to_string(),
            ..alert
        },
    }
}
