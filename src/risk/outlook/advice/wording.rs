//! Advice as growers read it.

use super::need::Need;
use crate::event::operation::Kind;
use crate::event::proto::Advice;
use crate::model::numbers::Date;
use crate::risk::outlook::present::Present;
use crate::risk::outlook::turn::Turn;
use crate::risk::units::Measure::*;
use crate::risk::wording::on;

/// Less than this is not worth a sentence.
pub const NOTABLE_KG_HA: f64 = 5.0;
const MINUTES_IN_AN_HOUR: f64 = 60.0;
/// Run times are set to this.
const MINUTES_IN_A_STEP: f64 = 5.0;

fn running_time(hours: f64) -> String {
    let minutes = (hours * MINUTES_IN_AN_HOUR / MINUTES_IN_A_STEP).round().max(1.0) * MINUTES_IN_A_STEP;
    match ((minutes / MINUTES_IN_AN_HOUR).floor(), minutes % MINUTES_IN_AN_HOUR) {
        (0.0, minutes) => format!("{minutes} min"),
        (hours, 0.0) => format!("{hours} h"),
        (hours, minutes) => format!("{hours} h {minutes} min"),
    }
}

/// What to set and what to weigh out. `row` has the turn's hours and product.
fn amounts(present: &Present<'_>, turn: &Turn, row: &Advice) -> String {
    let (units, area_ha) = (present.subject.units, present.area_ha.filter(|ha| *ha > 0.0));
    let (water, nitrogen) = (units.say(Water, turn.amounts.water_mm), units.say(Nitrogen, turn.amounts.n_kg_ha));
    let water = row.hours.map_or(water.clone(), |hours| format!("run {} ({water})", running_time(hours)));
    let liquid = row.product_l_ha.map(|l_ha| (l_ha, VolumeRate, Volume));
    let nitrogen = match (liquid.or(row.product_kg_ha.map(|kg_ha| (kg_ha, MassRate, Mass))), area_ha) {
        (None, _) => nitrogen,
        (Some((rate, per_area, _)), None) => format!("{} of {} ({nitrogen})", units.say(per_area, rate), row.product),
        (Some((rate, per_area, whole)), Some(ha)) => {
            format!("{} of {} ({}, {nitrogen})", units.say(whole, rate * ha), row.product, units.say(per_area, rate))
        }
    };
    match (turn.amounts.water_mm > 0.0, turn.amounts.n_kg_ha > 0.0) {
        (true, true) => format!("{water} with {nitrogen}"),
        (true, false) => water,
        (false, _) => nitrogen,
    }
}

/// As in "Wednesday's irrigation (3 Jan)".
fn name(plan: &Turn) -> String {
    let noun = match (plan.kind, plan.amounts.n_kg_ha > 0.0) {
        (Kind::Fertilise, _) => "fertiliser",
        (_, true) => "fertigation",
        (_, false) => "irrigation",
    };
    let date = plan.date().civil();
    format!("{}'s {noun} ({})", date.strftime("%A"), date.strftime("%-d %b"))
}

/// A sentence without its full stop.
pub fn instruction(present: &Present<'_>, plan: Option<&Turn>, turn: &Turn, row: &Advice) -> String {
    let verb = match (turn.kind, turn.amounts.n_kg_ha > 0.0) {
        (Kind::Fertilise, _) => "Fertilise",
        (_, true) => "Fertigate",
        (_, false) => "Irrigate",
    };
    let (day, amounts) = (on(turn.date()), amounts(present, turn, row));
    let Some(plan) = plan else { return format!("{verb} on {day}: {amounts}") };
    let (was, is) = (plan.amounts, turn.amounts);
    let units = present.subject.units;
    let changed = [(Water, was.water_mm, is.water_mm), (Nitrogen, was.n_kg_ha, is.n_kg_ha)];
    let planned: Vec<String> = changed
        .into_iter()
        .filter(|(_, was, is)| was != is && was * is > 0.0)
        .map(|(measure, was, _)| units.say(measure, was))
        .collect();
    let amounts = if planned.is_empty() { amounts } else { format!("{amounts}, instead of {}", planned.join(" and ")) };
    if !turn.differs_from(plan) {
        format!("{verb} on {day}, as planned: {amounts}")
    } else if turn.is_skipped() {
        format!("Skip {}", name(plan))
    } else if turn.date() != plan.date() {
        let without = if is.n_kg_ha == 0.0 && was.n_kg_ha > 0.0 { ", with no fertiliser" } else { "" };
        format!("Move {} to {day}: {amounts}{without}", name(plan))
    } else if is.n_kg_ha == 0.0 && was.n_kg_ha > 0.0 {
        format!("Leave the fertiliser out of {}: {amounts}", name(plan))
    } else {
        let verb = match (is.water_mm <= was.water_mm, is.n_kg_ha <= was.n_kg_ha) {
            (true, true) => "Cut",
            _ if is.water_mm >= was.water_mm && is.n_kg_ha >= was.n_kg_ha => "Raise",
            _ => "Change",
        };
        format!("{verb} {}: {amounts}", name(plan))
    }
}

/// What the plans leave at harvest beyond what is needed, and how much of it then leaches.
pub fn left_behind(present: &Present<'_>, need: &Need) -> Option<String> {
    let (row, units) = (&need.row, present.subject.units);
    let left_kg_ha =
        Some(row.planned_n_left_kg_ha - row.needed_n_left_kg_ha).filter(|kg_ha| *kg_ha >= NOTABLE_KG_HA)?;
    let later = row.planned_n_leached_later_kg_ha.zip(row.needed_n_leached_later_kg_ha);
    let later = later.map_or(", where rain can leach it".to_owned(), |(planned, needed)| {
        format!(
            ", and about {} more would leach in the six months after",
            units.whole(Nitrogen, (planned - needed).max(0.0))
        )
    });
    let left = format!("{} {}", units.whole(Nitrogen, left_kg_ha), units.name(Nitrogen));
    Some(format!("As planned, {left} more than is needed would be left at harvest{later}."))
}

pub fn of_need(present: &Present<'_>, need: &Need, knows_the_seasons: bool) -> String {
    let (row, units) = (&need.row, present.subject.units);
    let (whole, unit) = (|kg_ha: f64| units.whole(Nitrogen, kg_ha), units.name(Nitrogen));
    let (crop, end) = (row.crop.replace('-', " "), Date(row.end_date).civil().strftime("%-d %b"));
    let aim = match (row.has_goal, row.yield_t_ha >= 0.05) {
        (true, _) => format!(" for your goal of {}", units.say(Yield, row.yield_t_ha)),
        (false, true) => format!(" for an expected {}", units.say(Yield, row.yield_t_ha)),
        (false, false) => String::new(),
    };
    let [needed, low, high] = [row.n_needed_kg_ha, row.n_needed_low_kg_ha, row.n_needed_high_kg_ha].map(whole);
    let mut sentences = vec![match need.doses.as_slice() {
        [] if high > 0.0 => format!("the {crop} should need no more nitrogen by {end}{aim} (at most {high} {unit})."),
        [] => format!("the {crop} needs no more nitrogen by {end}{aim}."),
        doses => {
            let when = match doses {
                [(first, _), .., (last, _)] => format!("in {} doses from {} to {}", doses.len(), on(*first), on(*last)),
                _ => format!("in one dose, about {}", on(doses[0].0)),
            };
            format!("the {crop} needs about {needed} {unit} more ({low} to {high}) by {end}{aim}, {when}.")
        }
    }];
    if row.n_planned_kg_ha > 0.0 {
        sentences.push(format!("Your plans give {}.", whole(row.n_planned_kg_ha)));
        sentences.extend(left_behind(present, need));
    }
    if row.n_balance_kg_ha + need.doubt_kg_ha < -NOTABLE_KG_HA && row.n_logged_kg_ha > 0.0 {
        sentences.push(format!(
            "With the manure and doses on record, it has about {} more than it can use.",
            whole(-row.n_balance_kg_ha)
        ));
    }
    if need.assumes_irrigation && needed > 0.0 {
        sentences
            .push("That is with irrigation as needed. If there is none, set equipment.irrigates to false.".to_owned());
    }
    if let Some(t_ha) = need.doubted_goal {
        sentences
            .push(format!("The model expects {}, so the goal is only partly allowed for.", units.say(Yield, t_ha)));
    }
    if !knows_the_seasons {
        sentences.push(
            "This is rough, as there is no past year of weather. It takes the forecast's warmth to last, with light showers.".to_owned(),
        );
    }
    if !need.is_tested && row.n_in_soil_kg_ha > row.n_demand_kg_ha / 4.0 && high > 0.0 {
        sentences.push("A soil test would narrow this.".to_owned());
    }
    format!("{}: {}", present.subject.field, sentences.join(" "))
}
