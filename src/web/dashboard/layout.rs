//! What every page shares.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use reqwest::Url;

use crate::model::numbers::Date;

/// How pages reach each other.
#[derive(Clone, Copy)]
pub enum Links<'a> {
    Served,
    /// Within one file, which has a section for each of these fields.
    Report(&'a [&'a str]),
}

impl Links<'_> {
    pub fn field(self, name: &str) -> Option<String> {
        match self {
            Links::Served => Some(address("field", &[("name", name)])),
            Links::Report(fields) => {
                fields.iter().position(|field| *field == name).map(|index| format!("#field-{index}"))
            }
        }
    }
}

/// Relative, so that a proxy may serve the dashboard under any path. Names go in the query, where even `..` is only text.
pub fn address(path: &str, query: &[(&str, &str)]) -> String {
    let url = Url::parse_with_params("x:", query).ok();
    format!("{path}?{}", url.as_ref().and_then(Url::query).unwrap_or_default())
}

pub fn day(date: Option<i32>) -> String {
    date.map_or("–".to_owned(), |date| Date(date).spoken())
}

/// The word and the sign carry the meaning, and the colour only repeats it.
pub fn badge(severity: &str) -> Markup {
    let sign = match severity {
        "critical" => "▲",
        "warning" => "◆",
        _ => "●",
    };
    html! { @if !severity.is_empty() { span class={ "badge " (severity) } { (sign) " " (severity) } } }
}

/// An alert or advice, for a place that already names its field.
pub fn sentence(field: &str, message: &str) -> String {
    let rest = message.strip_prefix(field).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(message);
    rest.chars().take(1).flat_map(char::to_uppercase).chain(rest.chars().skip(1)).collect()
}

pub fn document(title: &str, home: &str, head: &Markup, main: &Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (title) " · lysim" }
                style { (PreEscaped(include_str!("style.css"))) }
                (head)
            }
            body {
                header { a href=(home) { "lysim" } }
                (main)
                footer { "Simulated, not measured. Check against soil tests before you rely on it." }
            }
        }
    }
}

/// A page that follows the lake.
pub fn live(title: &str, revision: &str, notices: &[String], body: &Markup) -> Markup {
    let main = html! {
        main data-revision=(revision) {
            @if !notices.is_empty() { .card.warning.notices role="alert" { @for line in notices { p { (line) } } } }
            (body)
        }
    };
    document(title, "./", &html! { script src="live.js" defer {} }, &main)
}

pub fn problem(problem: &str, notices: &[String]) -> Markup {
    live("Not found", "", notices, &html! { h1 { "Nothing to show" } p { (sentence("", problem)) "." } })
}
