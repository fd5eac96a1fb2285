//! The short form that logs or corrects an irrigation, a dose or a soil test.

use maud::{Markup, html};

use super::entry::{self, Choice, Entry, What};
use crate::event::catalog::Catalog;
use crate::event::proto::FieldSummary;
use crate::risk::units::{Measure, Units};
use crate::risk::wording::sentence;

fn number(name: &str, value: &str, is_required: bool) -> Markup {
    html! { input #(name) type="number" inputmode="decimal" step="any" min="0" name=(name) value=(value) required[is_required]; }
}

fn with_unit(label: &str, (name, value): (&str, &str), is_required: bool, choices: &[Choice], chosen: &str) -> Markup {
    html! {
        label for=(name) { (label) }
        .pair {
            (number(name, value, is_required))
            select name={ (name) "_unit" } aria-label="Unit" {
                @for choice in choices { option value=(choice.key) selected[choice.key == chosen] { (choice.label) } }
            }
        }
    }
}

fn products(entry: &Entry, summary: &FieldSummary) -> Markup {
    let (catalog, mut own) = (Catalog::built_in(), vec![entry.product.clone(), entry::usual(summary).product]);
    own.dedup();
    own.retain(|name| !name.is_empty());
    let is_own = |name: &str| own.iter().any(|own| catalog.fertilisers.get(own).is_some_and(|(own, _)| own == name));
    let others =
        catalog.fertilisers.entries.iter().filter(|(name, product)| product.per_kg().total() > 0.0 && !is_own(name));
    html! {
        label for="product" { "Product" }
        select #product name="product" {
            @for name in &own { option selected[*name == entry.product] { (name) } }
            option value="" selected[entry.product.is_empty()] { "Another, as nitrogen" }
            @for (name, _) in others { option { (name) } }
        }
    }
}

/// `problem` is why it was not saved.
pub fn render(entry: &Entry, summary: &FieldSummary, problem: Option<&str>) -> Markup {
    let depth = Units { are_us: summary.us_units }.name(Measure::Depth);
    let is_correction = entry::all(summary).iter().any(|event| event.id == entry.id);
    let water = |label, is_required| {
        with_unit(label, ("water", &entry.water), is_required, &entry::water_units(summary), &entry.water_unit)
    };
    html! {
        h1 { (entry.what.title()) } p.quiet { (entry.name) @if is_correction { " · correcting what was logged" } }
        @if let Some(problem) = problem { p.card.warning role="alert" { "Not saved. " (sentence("", problem)) @if !problem.ends_with('?') { "." } } }
        form.card.entry method="post" action="log" {
            @for (name, value) in [("name", entry.name.as_str()), ("id", &entry.id), ("what", entry.what.name())] {
                input type="hidden" name=(name) value=(value);
            }
            label for="date" { "Day" }
            input #date type="date" name="date" value=(entry.date) required;
            @match entry.what {
                What::Irrigation => (water("Water", true)),
                What::Dose => {
                    (products(entry, summary))
                    (with_unit("Amount", ("amount", &entry.amount), true, &entry::amount_units(summary), &entry.amount_unit))
                    (water("Water that it went on in, if any", false))
                },
                What::SoilTest => {
                    label for="top" { "Sampled from and to, " (depth) }
                    .pair { (number("top", &entry.top, true)) label.unseen for="bottom" { "Sampled to" } (number("bottom", &entry.bottom, true)) }
                    label for="nitrate" { "Nitrate-N, mg/kg or ppm" } (number("nitrate", &entry.nitrate, true))
                    label for="ammonium" { "Ammonium-N, if it was measured" } (number("ammonium", &entry.ammonium, false))
                },
            }
            nav {
                button.main { "Save" }
                @if is_correction { button name="delete" value="yes" formnovalidate { "Delete" } }
                a href="./" { "Cancel" }
            }
        }
    }
}
