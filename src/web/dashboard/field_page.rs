//! One field: what to do, what lies ahead, and what has happened.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::layout::{Links, address, day};
use super::tasks::Tasks;
use super::view::View;
use super::{charts, probes, profiles};
use crate::event::proto::{Day, NitrogenNeed, SourceDay};
use crate::lake::table::Table;
use crate::model::numbers::Date;
use crate::risk::budget;
use crate::risk::outlook::alerts::is_about_the_days_ahead;
use crate::risk::units::Measure::{self, Nitrogen, Water};
use crate::risk::units::Units;
use crate::risk::wording::{RANGES, range, sentence};
use crate::web::chart::Chart;

const MOST_SOURCES: usize = 10;
const FETCHED: &str =
    "Some of this weather was fetched, from Open-Meteo.com (CC BY 4.0) or NASA POWER, and not measured on the farm.";

pub fn render(view: &View, links: Links<'_>, has_forms: bool) -> Markup {
    let (name, summary, result) = (view.result.field.as_str(), &view.summary, &view.result);
    let about = [("", &summary.farm), ("", &summary.crop), ("soil ", &summary.soil), ("station ", &summary.station)];
    let about: Vec<String> =
        about.iter().filter(|(_, text)| !text.is_empty()).map(|(label, text)| format!("{label}{text}")).collect();
    let (units, tasks) =
        (Units { are_us: summary.us_units }, Tasks { field: name, summary, advice: &result.advice, has_forms });
    let figures =
        |charts: Vec<Chart>| html! { .grid { @for chart in charts { (charts::in_units(chart, units).figure()) } } };
    let history = result.alerts.iter().rev().filter(|alert| !is_about_the_days_ahead(&alert.rule));
    html! {
        h1 { (name) }
        p.quiet { (about.join(" · ")) @if summary.last_date.is_some() { " · simulated to " (day(summary.last_date)) } }
        h2 { "What to do" }
        .card.advice { (tasks.render(i32::MAX)) (tasks.log(usize::MAX)) }
        @if let Some(need) = &result.nitrogen { h2 { "Nitrogen still needed" } (still_needed(name, need, units)) }
        @if result.days.iter().any(|day| day.weather_fetched) { p.quiet { (FETCHED) } }
        @if !summary.outlook.is_empty() {
            h2 { "Outlook" }
            p.quiet { (sentence("", &summary.outlook)) "." @if !result.outlook.is_empty() { " The bands are without the advice, and allow for the weather and for the model's own error." } }
            (figures(charts::outlook(&result.outlook)))
        }
        @if let Some((from, to)) = view.period() {
            h2 { (from.spoken()) " to " (to.spoken()) }
            @if let Links::Served = links { (controls(name, from, to)) }
            (figures(probes::charts(view)))
            @for chart in profiles::charts(view).into_iter().chain(charts::history(view)) { (charts::in_units(chart, units).figure()) }
            (ranges(&result.days, units))
            .grid { (balance(&result.days, units)) (sources(&result.sources, units)) }
            (figures(charts::measured(view)))
        }
        @for (title, lines) in [
            ("History of alerts", history.map(|alert| sentence(name, &alert.message)).collect()),
            ("Events that were not applied as logged", summary.notes.clone()),
            ("Defaults that these numbers rest on", summary.defaults.clone()),
        ] {
            @if !lines.is_empty() {
                details.card { summary { (title) " (" (lines.len()) ")" } ul { @for line in lines { li { (line) } } } }
            }
        }
    }
}

fn still_needed(name: &str, need: &NitrogenNeed, units: Units) -> Markup {
    let balance = units.whole(Nitrogen, need.n_balance_kg_ha);
    html! {
        .card.grid {
            p { (sentence(name, &need.message)) }
            table {
                thead { tr { th {} th.number { (units.name(Nitrogen)) } } }
                tbody {
                    @for (label, amount) in budget::terms(need, units) { tr { td { (label) } td.number { (format!("{amount:+}").replace('-', "−")) } } }
                    tr.total { td { @if balance < 0.0 { "More than enough, by" } @else { "Still needed" } } td.number { (balance.abs()) } }
                }
            }
        }
    }
}

fn controls(name: &str, from: Date, to: Date) -> Markup {
    let (from, to) = (from.to_string(), to.to_string());
    html! {
        form {
            input type="hidden" name="name" value=(name);
            input type="date" name="from" value=(from) aria-label="From";
            input type="date" name="to" value=(to) aria-label="To";
            button { "Show" }
            a href=(address("statement", &[("name", name), ("from", &from), ("to", &to)])) { "Statement" }
            span.quiet { "CSV:"
                @for table in Table::DATED.map(Table::name) {
                    " " a href=(address("v1/field.csv", &[("name", name), ("table", table), ("from", &from), ("to", &to)])) { (table) }
                }
            }
        }
    }
}

type Flow = (&'static str, fn(&Day) -> f64);

const GAINS: [Flow; 5] = [
    ("Fertiliser", |day| day.n_applied_kg_ha),
    ("Manure and residue brought in", |day| day.n_organic_applied_kg_ha),
    ("Rain, irrigation water and seed", |day| day.n_deposited_kg_ha + day.n_irrigation_water_kg_ha + day.n_sown_kg_ha),
    ("Fixed by legumes", |day| day.n_fixed_kg_ha),
    ("Corrected by soil tests", |day| day.soil_test_n_kg_ha),
];
const LOSSES: [Flow; 4] = [
    ("Harvested", |day| day.n_harvested_kg_ha),
    ("Leached", |day| day.n_leached_kg_ha),
    ("Lost to the air", |day| day.n_volatilised_kg_ha + day.n_denitrified_kg_ha),
    ("Run off", |day| day.n_runoff_kg_ha),
];
/// These overlap with the others.
const BESIDES: [Flow; 4] = [
    ("Released by organic matter", |day| day.n_mineralised_kg_ha),
    ("Taken up by the crop", |day| day.n_uptake_kg_ha),
    ("Of that, by what grows under it or between rows", |day| day.second_crop_n_uptake_kg_ha.unwrap_or(0.0)),
    ("Carried by the drains, from any depth", |day| day.drain_n_kg_ha),
];

/// That of the latest crop, if it began within these days, and all of them.
fn periods(days: &[Day]) -> Vec<(String, &[Day])> {
    let begins = days.windows(2).rposition(|pair| !pair[1].crop.is_empty() && pair[0].crop != pair[1].crop);
    let season = begins.map(|eve| (format!("since {}", day(Some(days[eve].date))), &days[eve..]));
    season.into_iter().chain([("whole period".to_owned(), days)]).collect()
}

type Ranged = (&'static str, Measure, fn(&Day) -> [Option<f64>; 3]);

const RANGED: [Ranged; 2] = [
    ("Nitrogen leached", Nitrogen, |day| [Some(day.n_leached_kg_ha), day.n_leached_p10_kg_ha, day.n_leached_p90_kg_ha]),
    ("Drainage", Water, |day| [Some(day.drainage_mm), day.drainage_p10_mm, day.drainage_p90_mm]),
];

fn ranges(days: &[Day], units: Units) -> Markup {
    let periods = periods(days);
    html! {
        .card {
            table.ranges {
                caption { "What was lost below the roots, and how sure that is" }
                thead { tr { th {} @for (heading, _) in &periods { th.number { (heading) } } } }
                tbody { @for (label, measure, of) in RANGED { tr {
                    td { (label) ", " (units.name(measure)) }
                    @for (_, days) in &periods {
                        @let [best, low, high] = [0, 1, 2].map(|which| days.iter().map(|day| of(day)[which]).sum::<Option<f64>>().map(|sum| sum / units.size(measure)));
                        td.number { (format!("{:.0}", best.unwrap_or(0.0).round() + 0.0)) .quiet { (range(low, high)) } }
                    }
                } } }
            }
            p.quiet { (RANGES) }
        }
    }
}

fn balance(days: &[Day], units: Units) -> Markup {
    let periods = periods(days);
    let cells = |amount: &dyn Fn(&Day) -> f64| {
        html! {
            @for (_, days) in &periods { td.number { (units.whole(Nitrogen, days.iter().map(amount).sum())) } }
        }
    };
    let lines = |sign: &str, flows: &[Flow]| {
        html! {
            @for (label, flow) in flows.iter().filter(|(label, flow)| *label == "Leached" || days.iter().any(|day| flow(day) != 0.0)) {
                tr { td { (sign) (label) } (cells(flow)) }
            }
        }
    };
    let total = |flows: &[Flow], day: &Day| flows.iter().map(|(_, flow)| flow(day)).sum::<f64>();
    html! {
        .card { table.budget {
            caption { "Nitrogen budget, " (units.name(Nitrogen)) }
            thead { tr { th {} @for (heading, _) in &periods { th.number { (heading) } } } }
            tbody {
                (lines("+ ", &GAINS))
                (lines("− ", &LOSSES))
                tr.total { td { "Change in soil and crop" } (cells(&|day| total(&GAINS, day) - total(&LOSSES, day))) }
                (lines("", &BESIDES))
            }
        } }
    }
}

fn sources(rows: &[SourceDay], units: Units) -> Markup {
    let mut totals = BTreeMap::<String, f64>::new();
    for row in rows {
        let label = match (row.source.as_str(), row.application_n_kg_ha) {
            (source, Some(kg_ha)) => {
                format!("{source} of {} ({})", day(row.application_date), units.say(Nitrogen, kg_ha))
            }
            ("mineralisation", _) => "soil organic matter and residues".to_owned(),
            ("deposition", _) => "rain".to_owned(),
            (source, _) => source.replace('-', " "),
        };
        *totals.entry(label).or_default() += row.n_leached_kg_ha;
    }
    // More may rise than falls, as of groundwater's own nitrate, and that has no share.
    let mut totals: Vec<(String, f64)> = totals.into_iter().filter(|(_, kg_ha)| *kg_ha > 0.0).collect();
    totals.sort_by(|a, b| b.1.total_cmp(&a.1));
    let all: f64 = totals.iter().map(|(_, kg_ha)| kg_ha).sum();
    let rest = totals.split_off(totals.partition_point(|(_, kg_ha)| *kg_ha >= 0.005 * all).min(MOST_SOURCES));
    totals.extend((!rest.is_empty()).then(|| ("all others".to_owned(), rest.iter().map(|(_, kg_ha)| kg_ha).sum())));
    html! {
        @if all >= 0.05 { .card { table {
            caption { "Where the leached nitrogen came from" }
            thead { tr { th {} th.number { (units.name(Nitrogen)) } th.number { "share" } } }
            tbody { @for (label, kg_ha) in totals {
                tr { td { (sentence("", &label)) } td.number { (format!("{:.1}", kg_ha / units.size(Nitrogen))) } td.number { (format!("{:.0} %", 100.0 * kg_ha / all)) } }
            } }
        } } }
    }
}
