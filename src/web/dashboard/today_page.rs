//! What to do today and this week, block by block.

use maud::{Markup, html};

use super::layout::{Links, pager, search};
use super::tasks::{Tasks, WEEK_DAYS};
use crate::event::proto::Advice;
use crate::risk::units::{Measure, Units};
use crate::web::index::Found;

const MOST_ENTRIES: usize = 4;
/// A shorter list is quicker to scroll than to search.
const SEARCHED_FROM: usize = 9;

/// `advice` is that of each field that was found. `saved` names one for which something has just been logged.
pub fn render(found: &Found<'_>, advice: &[Vec<Advice>], has_forms: bool, saved: &str) -> Markup {
    html! {
        h1 { "What to do" }
        p.quiet { (found.total) @if found.total == 1 { " field, " } @else { " fields, " } (found.pressing) " with a warning. A field's tasks are worked out together, so follow them together." }
        @if found.total >= SEARCHED_FROM || !found.query.is_empty() { (search(found.query)) }
        @if found.total == 0 { p.card { @if found.query.is_empty() { "The lake has no fields yet." } @else { "No field matches." } } }
        .blocks { @for (entry, advice) in found.entries.iter().zip(advice) {
            @let (name, summary) = (&entry.name, &entry.summary);
            @let tasks = Tasks { field: name, summary, advice, has_forms };
            @let area = summary.area_ha.map(|ha| Units { are_us: summary.us_units }.say(Measure::Area, ha)).unwrap_or_default();
            @let about: Vec<&str> = [&summary.farm, &summary.crop, &area].into_iter().filter(|text| !text.is_empty()).map(String::as_str).collect();
            section.card.block id=[(name == saved).then_some("saved")] {
                h2 { a href=[Links::Served.field(name)] { (name) } " " span.quiet { (about.join(" · ")) } }
                @if name == saved { p.saved role="status" { "Saved. The list will follow in a few seconds." } }
                (tasks.render(WEEK_DAYS))
                (tasks.log(MOST_ENTRIES))
            }
        } }
        (pager("./", found))
    }
}
