//! The statement, for a buyer or a regulator.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::layout::address;
use super::statement::{Account, Amounts, ITEMS, Statement};
use crate::risk::units::{Measure, Units};
use crate::risk::wording::RANGES;

fn table(units: Units, rates: Option<&Amounts>, wholes: &Amounts) -> Markup {
    // Only what leached or drained is worth stating as none.
    let is_stated = |at: &usize| {
        rates.unwrap_or(wholes)[*at] != Some(0.0)
            || !["n_manure", "n_irrigation_water", "n_fixed"].contains(&ITEMS[*at].column)
    };
    let cell = |measure: Measure, amount: Option<f64>| html! { td.number { (amount.map_or("–".to_owned(), |amount| units.say(measure, amount))) } };
    html! {
        table.account { tbody { @for at in (0..ITEMS.len()).filter(is_stated) { tr {
            td { (ITEMS[at].label) }
            @if let Some(rates) = rates { (cell(ITEMS[at].measure, rates[at])) }
            (cell(ITEMS[at].whole_measure(), wholes[at]))
        } } } }
    }
}

fn field(account: &Account<'_>, units: Units) -> Markup {
    let summary = account.summary;
    let about = [
        summary.area_ha.map(|ha| units.say(Measure::Area, ha)),
        (!account.crops.is_empty()).then(|| account.crops.join(", ")),
        account.days.map(|(first, last)| format!("{} to {}", first.spoken(), last.spoken())),
        summary.leaching_depth_cm.map(|cm| format!("leaching below {}", units.say(Measure::Depth, cm))),
    ];
    let doses = account
        .doses
        .iter()
        .map(|(date, kg_ha)| format!("{}: {}", date.spoken(), units.number(Measure::Nitrogen, *kg_ha)));
    let lists = [
        (format!("Doses, {}", units.name(Measure::Nitrogen)), doses.collect()),
        (
            format!("Records, with the soil {} and the station {}", summary.soil, summary.station),
            account.records.clone(),
        ),
        (
            "Not applied as logged".to_owned(),
            summary.notes.iter().chain(Some(&summary.reason).filter(|why| !why.is_empty())).cloned().collect(),
        ),
        ("Defaults in place of records".to_owned(), summary.defaults.clone()),
    ];
    html! {
        section.card.block {
            h2 { (account.name) } p.quiet { (about.into_iter().flatten().collect::<Vec<_>>().join(" · ")) }
            .grid {
                (table(units, Some(&account.rates), &account.wholes()))
                div { @for (title, lines) in lists.iter().filter(|(_, lines)| !lines.is_empty()) { p.quiet { b { (title) ". " } (lines.join("; ")) "." } } }
            }
        }
    }
}

/// `asked` is the part of the query that chose its fields.
pub fn render(statement: &Statement<'_>, asked: (&str, &str)) -> Markup {
    let ((from, to), accounts) = (statement.period, &statement.accounts);
    let units = Units { are_us: accounts.iter().all(|account| account.summary.us_units) };
    let versions: BTreeSet<i64> =
        accounts.iter().map(|account| account.summary.model_version).filter(|version| *version > 0).collect();
    let versions: Vec<String> = versions.iter().map(i64::to_string).collect();
    let period = [from.to_string(), to.to_string()];
    html! {
        h1 { "Nitrogen and water" @if !asked.1.is_empty() { ": " (asked.1) } }
        p { (from.spoken()) " to " (to.spoken()) }
        form {
            input type="hidden" name=(asked.0) value=(asked.1);
            input type="date" name="from" value=(period[0]) aria-label="From";
            input type="date" name="to" value=(period[1]) aria-label="To";
            button { "Show" }
            a href=(address("v1/statement.csv", &[asked, ("from", &period[0]), ("to", &period[1])])) { "Download as CSV" }
        }
        p.quiet {
            "What was applied is as the grower logged it. What was removed, leached and drained is simulated, by version "
            @if versions.is_empty() { "9 or earlier" } @else { (versions.join(" and ")) }
            " of lysim's model, and was not measured. " (RANGES)
        }
        @if accounts.len() > 1 { section.card.block {
            h2 { "The whole farm, " (units.say(Measure::Area, statement.area_ha())) }
            .grid { (table(units, None, &statement.totals())) div { @for gap in statement.gaps() { p.quiet { (gap) "." } } } }
        } }
        @for account in accounts { (field(account, units)) }
    }
}

pub fn choose_a_farm(farms: &BTreeSet<&str>) -> Markup {
    html! {
        h1 { "Statements" }
        ul.card { @for farm in farms {
            li { a href=(address("statement", &[("farm", farm)])) { @if farm.is_empty() { "Fields with no farm" } @else { (farm) } } }
        } }
    }
}
