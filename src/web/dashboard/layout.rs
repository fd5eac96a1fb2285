//! What every page shares.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use reqwest::Url;

use crate::model::numbers::Date;
use crate::risk::wording::sentence;
use crate::web::index::Found;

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

pub fn search(query: &str) -> Markup {
    html! {
        form role="search" {
            input type="search" name="q" value=(query) placeholder="Field, farm, crop or station" aria-label="Search";
            button { "Search" }
        }
    }
}

pub fn pager(path: &str, Found { query, page, pages, .. }: &Found<'_>) -> Markup {
    let to_page = |page: usize| address(path, &[("q", query), ("page", &page.to_string())]);
    html! {
        @if *pages > 1 { nav {
            @if *page > 1 { a href=(to_page(page - 1)) rel="prev" { "← Previous" } }
            span.quiet { "Page " (page) " of " (pages) }
            @if page < pages { a href=(to_page(page + 1)) rel="next" { "Next →" } }
        } }
    }
}

const MENU: &[(&str, &str)] = &[("./", "lysim"), ("./", "Today"), ("fields", "Fields"), ("statement", "Statement")];

/// `menu` has each link's address and text.
pub fn document(title: &str, menu: &[(&str, &str)], head: &Markup, main: &Markup) -> Markup {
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
                header { @for (link, text) in menu { a href=(link) { (text) } } }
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
    document(title, MENU, &html! { script src="live.js" defer {} }, &main)
}

pub fn problem(problem: &str, notices: &[String]) -> Markup {
    live("Not found", "", notices, &html! { h1 { "Nothing to show" } p { (sentence("", problem)) "." } })
}

/// A page that does not change under its reader.
pub fn still(title: &str, body: &Markup) -> Markup {
    document(title, MENU, &html! {}, &html! { main { (body) } })
}

pub fn not_saved(problem: &str) -> Markup {
    still("Not saved", &html! { h1 { "Not saved" } p { (sentence("", problem)) ". Go back to try again." } })
}
