//! The fields, riskiest first.

use maud::{Markup, html};

use super::layout::{Links, badge, day, pager, search};
use crate::risk::units::{Measure, Units};
use crate::risk::wording::sentence;
use crate::web::index::{Entry, Found};

const HEADINGS: [&str; 3] = ["Chance of leaching ahead", "Leached lately", "Simulated to"];

pub fn render(found: &Found<'_>, links: Links<'_>) -> Markup {
    let Found { query, total, pressing, .. } = *found;
    html! {
        h1 { "Fields" }
        p.quiet { (total) @if total == 1 { " field, " } @else { " fields, " } (pressing) " with a warning. The riskiest come first." }
        @if let Links::Served = links { (search(query)) }
        .card {
            @if total == 0 {
                p { @if query.is_empty() { "The lake has no fields yet." } @else { "No field matches." } }
            } @else {
                table.fields {
                    thead { tr { th { "Field" } th { "Outlook" } @for heading in HEADINGS { th.number { (heading) } } } }
                    tbody { @for entry in &found.entries { (row(entry, links)) } }
                }
            }
        }
        @match links {
            Links::Served => (pager("fields", found)),
            Links::Report(detailed) if detailed.len() < total => p.quiet {
                "This lists " (found.entries.len()) ", and has details of " (detailed.len()) ". " code { "lysim dashboard" } " shows all."
            },
            _ => {}
        }
    }
}

fn row(Entry { name, summary, .. }: &Entry, links: Links<'_>) -> Markup {
    let about: Vec<&str> =
        [&summary.farm, &summary.crop].map(String::as_str).into_iter().filter(|text| !text.is_empty()).collect();
    let cells = [
        summary.leaching_chance.map_or("–".to_owned(), |chance| format!("{:.0} %", 100.0 * chance)),
        Units { are_us: summary.us_units }.say(Measure::Nitrogen, summary.recent_n_leached_kg_ha),
        day(summary.last_date),
    ];
    html! {
        tr {
            td {
                @if let Some(link) = links.field(name) { a href=(link) { (name) } } @else { span { (name) } }
                .quiet { (about.join(" · ")) }
            }
            td {
                @if !summary.headline.is_empty() {
                    (badge(&summary.urgency)) " " (sentence(name, &summary.headline))
                } @else if summary.open_alerts > 0 {
                    (badge(&summary.severity)) " " (sentence(name, &summary.worst_alert))
                } @else if !summary.reason.is_empty() {
                    "Waiting: " (summary.reason)
                }
            }
            @for (heading, cell) in HEADINGS.iter().zip(cells) { td.number data-label=(heading) { (cell) } }
        }
    }
}
