//! A field's one message: what is coming, why it matters, and what to do.

use super::need::Need;
use super::rain::{Rain, Storm};
use super::rows::Line;
use super::wording::{NOTABLE_KG_HA, left_behind};
use crate::risk::outlook::point::Point;
use crate::risk::outlook::present::Present;
use crate::risk::outlook::trial::Trial;
use crate::risk::units::Measure::{Nitrogen, Water};
use crate::risk::wording::on;

/// The rest are in the schedule.
const MOST_CHANGES: usize = 2;
/// Smaller losses are not mentioned.
const NOTABLE_LEACHING_KG_HA: f64 = 1.0;
const NOTABLE_EXCESS_KG_HA: f64 = 20.0;
const NOTABLE_DAYS: f64 = 0.3;
const NEAR_SHARE: f64 = 0.5;
/// A crop has begun to go short once it has lost this many days of growth.
const SHORT_DAYS: f64 = 0.05;

/// Its name, and the days of growth that it has cost.
type Lack = (&'static str, fn(&Point) -> f64);

pub struct Findings<'a> {
    pub present: &'a Present<'a>,
    pub rain: &'a Rain,
    pub planned: &'a Trial,
    pub advised: &'a Trial,
    pub lines: &'a [Line],
    pub need: Option<&'a Need>,
}

pub struct Headline {
    pub whole: String,
    /// Without the schedule's tasks. It may be empty.
    pub situation: String,
}

impl Findings<'_> {
    pub fn headline(&self) -> Headline {
        let storm = self.rain.storm();
        let unusable =
            self.need.filter(|_| self.lines.iter().map(|line| line.unusable_kg_ha).sum::<f64>() >= NOTABLE_KG_HA);
        let coming = (storm.map(|storm| self.of_storm(storm)))
            .or(unusable.map(|_| "More nitrogen is planned than the crop can use.".to_owned()))
            .or_else(|| self.shortage())
            .or_else(|| self.saves_leaching().then(|| "The plans would wash nitrogen below the roots.".to_owned()));
        let near = || match (self.leaching(), self.growth()) {
            (Some(leaching), _) if storm.is_some() => Some(leaching),
            (leaching, growth) => growth.or(leaching),
        };
        let why = unusable.filter(|_| storm.is_none()).and_then(|need| left_behind(self.present, need)).or_else(near);
        let is_clear =
            |storm: &Storm| self.lines.iter().all(|line| line.date > storm.last && line.row.date > storm.last.0);
        let pause =
            storm.filter(is_clear).map(|storm| format!("Give no water or nitrogen until after {}.", on(storm.last)));
        let tasks = self.tasks(pause.is_some());
        let situation: Vec<String> = coming.into_iter().chain(why).chain(pause).chain(self.later_excess()).collect();
        let warning = self.lines.iter().find_map(|line| line.warning.clone());
        let said = |parts: &[String]| match parts {
            [] => String::new(),
            _ => format!("{}: {}", self.present.subject.field, parts.join(" ")),
        };
        Headline {
            situation: said(&situation),
            whole: said(&[situation, tasks, warning.into_iter().collect()].concat()),
        }
    }

    /// What is planned beyond the need, and is too far off for the schedule to cut.
    fn later_excess(&self) -> Option<String> {
        let cut_kg_ha: f64 = self.lines.iter().map(|line| line.unusable_kg_ha).sum();
        let excess_kg_ha = self.need?.excess_kg_ha(self.present.settings.reserve_kg_ha) - cut_kg_ha;
        let amount = self.present.subject.units.say(Nitrogen, excess_kg_ha);
        (excess_kg_ha >= NOTABLE_EXCESS_KG_HA).then(|| format!("Take about {amount} off the season's other plans."))
    }

    fn last(&self) -> usize {
        self.planned.days() - 1
    }

    /// The median, as planned and as advised.
    fn leached_kg_ha(&self) -> [f64; 2] {
        [self.planned, self.advised].map(|trial| trial.quantiles(self.last(), |point| point.flows.n_leached_kg_ha)[1])
    }

    fn saves_leaching(&self) -> bool {
        let [planned, advised] = self.leached_kg_ha();
        planned - advised >= NOTABLE_LEACHING_KG_HA
            && self.lines.iter().any(|line| line.row.kind == "plan" && line.change.is_some())
    }

    fn of_storm(&self, Storm { first, last, rain_mm }: Storm) -> String {
        let when =
            if first == last { format!("on {}", on(first)) } else { format!("from {} to {}", on(first), on(last)) };
        format!("About {} of rain is likely {when}.", self.present.subject.units.say(Water, rain_mm))
    }

    /// The greater lack, and the other if it comes near.
    fn shortage(&self) -> Option<String> {
        let lacks: [Lack; 2] = [("water", |point| point.drought_days), ("nitrogen", |point| point.n_stress_days)];
        let (lost_days, last) = (|day: usize, of: fn(&Point) -> f64| self.planned.mean(day, of), self.last());
        let can_be_fed = self.need.is_none_or(|need| need.row.n_needed_kg_ha > 0.0);
        let least_days = lacks.iter().map(|(_, of)| NEAR_SHARE * lost_days(last, *of)).fold(NOTABLE_DAYS, f64::max);
        let lacks: Vec<_> = lacks
            .into_iter()
            .filter(|(lack, of)| lost_days(last, *of) >= least_days && (*lack == "water" || can_be_fed))
            .collect();
        let day = (0..=last).find(|day| lacks.iter().any(|(_, of)| lost_days(*day, *of) >= SHORT_DAYS))?;
        let lack = lacks.iter().map(|(lack, _)| *lack).collect::<Vec<_>>().join(" and ");
        Some(match day {
            0 => format!("The crop is short of {lack}."),
            _ => format!("The crop is likely to run short of {lack} by {}.", on(self.present.first() + day as i32)),
        })
    }

    fn as_things_stand(&self) -> &'static str {
        if self.lines.iter().any(|line| line.row.kind == "plan") { "As planned" } else { "With nothing done" }
    }

    fn leaching(&self) -> Option<String> {
        let (units, days) = (self.present.subject.units, self.planned.days());
        let [planned, advised] = self.leached_kg_ha();
        let [before, after] = [planned, advised].map(|kg_ha| units.whole(Nitrogen, kg_ha.max(0.0)));
        let amount = format!("about {before} {}", units.name(Nitrogen));
        (planned >= NOTABLE_LEACHING_KG_HA).then(|| match after < before {
            true => format!(
                "{}, {amount} would leach in the next {days} days; with this schedule, {after}.",
                self.as_things_stand()
            ),
            false => format!("In the next {days} days, about {after} {} is likely to leach.", units.name(Nitrogen)),
        })
    }

    fn growth(&self) -> Option<String> {
        let [planned, advised] =
            [self.planned, self.advised].map(|trial| trial.mean(self.last(), |point| point.stress_days));
        (planned - advised >= NOTABLE_DAYS).then(|| {
            let (opening, days) = (self.as_things_stand(), self.planned.days());
            format!("{opening}, the crop would lose {planned:.1} of the next {days} days' growth; with this schedule, {advised:.1}.")
        })
    }

    /// `has_paused` is whether it has already said to wait for a storm.
    fn tasks(&self, has_paused: bool) -> Vec<String> {
        let mut changes: Vec<&Line> = self.lines.iter().filter(|line| line.change.is_some()).collect();
        let is_the_subject = |line: &Line| self.rain.storm().is_none() && line.unusable_kg_ha >= NOTABLE_KG_HA;
        changes.sort_by_key(|line| (!is_the_subject(line), line.date.0.min(line.row.date)));
        let told = MOST_CHANGES - usize::from(has_paused);
        let mut tasks: Vec<String> =
            changes.iter().take(told).flat_map(|line| &line.change).map(|change| format!("{change}.")).collect();
        tasks.extend(match changes.len() {
            0 if !self.present.settings.advises => Some("Advice is turned off.".to_owned()),
            0 if has_paused => None,
            0 if self.lines.is_empty() => {
                Some(format!("No water or nitrogen is advised in the next {} days.", self.planned.days()))
            }
            0 if self.lines.iter().any(|line| line.warning.is_some()) => None,
            0 => Some("Keep to your plans.".to_owned()),
            count => (count > told).then(|| format!("See the schedule for {} more.", count - told)),
        });
        tasks
    }
}
