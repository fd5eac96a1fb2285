//! Alerts as growers read them.

use super::episode::{Episode, Reading};
use super::units::Measure::{self, Depth, Nitrogen, Water};
use super::units::Units;
use super::{Rule, Severity, Subject, status};
use crate::event::proto::Alert;
use crate::event::sensor::{DAY_S, HOUR_S};
use crate::event::settings::Rules;
use crate::model::numbers::Date;

const HAWAII_BEHIND_UTC_S: i64 = 10 * HOUR_S;
/// Yesterday's weather may not have come yet.
const FRESH_DAYS: i32 = 2;

/// A day that is near: "Thursday 4 Jan".
pub fn on(date: Date) -> String {
    date.civil().strftime("%A %-d %b").to_string()
}

pub fn blank(subject: Subject<'_>, rule: &str, start: Date, severity: Severity) -> Alert {
    Alert {
        id: format!("{}:{rule}:{start}", subject.field),
        field: subject.field.to_owned(),
        farm: subject.farm.to_owned(),
        rule: rule.to_owned(),
        status: status::RAISED.to_owned(),
        severity: severity.name().to_owned(),
        start_date: start.to_string(),
        ..Alert::default()
    }
}

pub fn alert(episode: &Episode, subject: Subject<'_>, rules: &Rules) -> Alert {
    let (date, reading) = if episode.end.is_some() { episode.peak } else { episode.told };
    let (value, limit, date, units) = (reading.value, episode.threshold, date.spoken(), subject.units);
    let (days, drained) = (rules.concentration_window_days, units.say(Water, reading.window.drainage_mm));
    let (depth, nitrogen) = (units.say(Depth, subject.leaching_depth_cm), units.name(Nitrogen));
    let nitrogen = format!("{:.1} {nitrogen}", value / units.size(Nitrogen));
    let limit_of = |measure: Measure| units.number(measure, limit);
    let water = || format!("the {drained} that drained below {depth} in the {days} days to {date}");
    let of_season = |what: &str| format!("{nitrogen} had {what} in the season by {date} (cap {})", limit_of(Nitrogen));
    let (rule, unit, level, finding) = match &episode.rule {
        Rule::Leached => {
            let days = rules.leached_window_days;
            let finding =
                format!("{nitrogen} leached below {depth} in the {days} days to {date} (limit {})", limit_of(Nitrogen));
            ("n-leached", "kg N/ha", rules.leached_severity, finding)
        }
        Rule::Concentration => (
            "nitrate-concentration",
            "mg N/L",
            rules.nitrate_severity,
            format!("{} held {value:.1} mg/L of nitrate-N (limit {limit})", water()),
        ),
        Rule::Pesticide(name) => (
            "pesticide",
            "µg/L",
            rules.pesticide_severity,
            format!("{} held {value:.2} µg/L of {name} (limit {limit})", water()),
        ),
        Rule::OverIrrigation => (
            "over-irrigation",
            "mm",
            rules.over_irrigation_severity,
            format!("at least {} of {} was irrigation (limit {})", units.say(Water, value), water(), limit_of(Water)),
        ),
        Rule::DrainConcentration => (
            "drain-nitrate",
            "mg N/L",
            rules.drain_severity,
            format!(
                "the {drained} that the drains carried in the {days} days to {date} held {value:.1} mg/L of nitrate-N (limit {limit})"
            ),
        ),
        Rule::DrainLoad => {
            let days = rules.leached_window_days;
            let finding = format!(
                "the drains carried {nitrogen} as nitrate in the {days} days to {date} (limit {})",
                limit_of(Nitrogen)
            );
            ("drain-load", "kg N/ha", rules.drain_severity, finding)
        }
        Rule::SeasonApplied => ("season-n-applied", "kg N/ha", rules.season_severity, of_season("been applied")),
        Rule::SeasonLeached => ("season-n-leached", "kg N/ha", rules.season_severity, of_season("leached")),
    };
    let (advice, lesson) = match episode.rule {
        Rule::Leached | Rule::Concentration => (advice(&reading, units), lesson(&reading)),
        Rule::DrainConcentration | Rule::DrainLoad if reading.has_crop => (advice(&reading, units), lesson(&reading)),
        Rule::DrainConcentration | Rule::DrainLoad => (
            format!(
                "{} If the outlet can be raised, raise it until the field must be worked.",
                advice(&reading, units)
            ),
            lesson(&reading),
        ),
        Rule::Pesticide(_) => (
            "Do not spray it again while the soil drains.".to_owned(),
            "Next time, spray in a drier spell, or choose a product that sorbs more.",
        ),
        Rule::OverIrrigation => ("Irrigate less at a time.".to_owned(), "Next time, irrigate less at a time."),
        Rule::SeasonApplied | Rule::SeasonLeached => ("Apply no more this season.".to_owned(), "The season is over."),
    };
    let message = match episode.end {
        Some(end) => format!("{}: cleared on {}. At its worst, {finding}. {lesson}", subject.field, end.spoken()),
        None => format!("{}: {finding}. {advice}", subject.field),
    };
    let severity = Severity::of(level + f64::from(episode.is_critical));
    let mut alert = Alert {
        value,
        threshold: limit,
        unit: unit.to_owned(),
        message,
        // A cap that has been passed binds what may still be done.
        quiet: !rules.page_history && !matches!(episode.rule, Rule::SeasonApplied | Rule::SeasonLeached),
        ..blank(subject, rule, episode.start, severity)
    };
    if let Rule::Pesticide(name) = &episode.rule {
        alert.id = format!("{}:{name}", alert.id);
    }
    if let Some(end) = episode.end {
        (alert.status, alert.end_date) = (status::CLEARED.to_owned(), end.to_string());
    }
    alert
}

/// Irrigation is to blame when leaving it out would have spared at least half of the drainage.
fn is_over_irrigated(reading: &Reading) -> bool {
    reading.window.irrigation_mm >= 0.5 * reading.window.drainage_mm
}

fn advice(reading: &Reading, units: Units) -> String {
    let [irrigation, rain] = [reading.window.irrigation_mm, reading.window.rain_mm].map(|mm| units.say(Water, mm));
    if is_over_irrigated(reading) {
        format!(
            "That followed {irrigation} of irrigation and {rain} of rain: irrigate less at a time, and hold back nitrogen until drainage stops."
        )
    } else if reading.has_crop {
        "Hold back nitrogen until drainage stops, then test the soil and give what is still needed in small doses."
            .to_owned()
    } else {
        "No crop was taking nitrogen up: apply none until one is. If none is sown, sow a cover crop if you can."
            .to_owned()
    }
}

fn lesson(reading: &Reading) -> &'static str {
    if is_over_irrigated(reading) {
        "Next time, irrigate less at a time."
    } else if reading.has_crop {
        "Next time, split the nitrogen into smaller doses."
    } else {
        "Next time, leave less nitrogen in the soil or grow a cover crop."
    }
}

/// A field that cannot be simulated from `date` on.
pub fn stopped(subject: Subject<'_>, date: Date, reason: &str) -> Alert {
    let message = format!("{}: no results from {} on, because {reason}.", subject.field, date.spoken());
    Alert { message, ..blank(subject, "field-stopped", date, Severity::Warning) }
}

/// What goes with every table of ranges.
pub const RANGES: &str =
    "The truth should be within its range 8 times in 10. That rests on the model's errors at only five places.";

/// Nothing for a row that was written before there were ranges.
pub fn range(p10: Option<f64>, p90: Option<f64>) -> String {
    p10.zip(p90).map(|(low, high)| format!("{:.0} to {:.0}", low.round() + 0.0, high.round() + 0.0)).unwrap_or_default()
}

/// An alert or advice, for a place that already names its field.
pub fn sentence(field: &str, message: &str) -> String {
    let rest = message.strip_prefix(field).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(message);
    rest.chars().take(1).flat_map(char::to_uppercase).chain(rest.chars().skip(1)).collect()
}

/// The day that it is for a field whose weather ends on `last_date`. It needs no time zone: east of Hawaii the day
/// changes here no sooner than it does there, and yesterday's weather shows that it has changed.
pub fn today(last_date: Option<i32>, now_ms: i64) -> Date {
    let by_the_clock = Date((now_ms / 1000 - HAWAII_BEHIND_UTC_S).div_euclid(DAY_S) as i32);
    by_the_clock.max(last_date.map_or(Date::MIN, |last| Date(last) + 1))
}

/// A clock may decide what a reader is told, though never a result.
pub fn old_weather(last_date: Option<i32>, now_ms: i64) -> Option<String> {
    let (last, age_days) = last_date.map(|last| (Date(last), today(last_date, now_ms) - Date(last)))?;
    (age_days > FRESH_DAYS).then(|| {
        format!(
            "The last weather is {age_days} days old ({}), so this may be out of date. Add or fetch the days since.",
            last.spoken()
        )
    })
}
