//! A field's part of the list of what to do.

use maud::{Markup, html};
use xxhash_rust::xxh3::xxh3_64;

use super::entry::{self, What};
use super::layout::{address, badge};
use crate::event::FORM_ID;
use crate::event::proto::{Advice, FieldSummary};
use crate::model::numbers::Date;
use crate::pipeline::telemetry;
use crate::risk::units::Units;
use crate::risk::wording::{old_weather, sentence, today};

pub const WEEK_DAYS: i32 = 7;

pub struct Tasks<'a> {
    pub field: &'a str,
    pub summary: &'a FieldSummary,
    pub advice: &'a [Advice],
    /// Whether its reader may log.
    pub has_forms: bool,
}

/// The first day on which it asks for anything: a plan that is put off must not be carried out on its own day.
fn due(row: &Advice) -> Date {
    Date(row.better_date.map_or(row.date, |better| better.min(row.date)))
}

impl Tasks<'_> {
    /// How things stand, and the tasks of so many days.
    pub fn render(&self, days: i32) -> Markup {
        let (summary, now_ms) = (self.summary, telemetry::now_ms());
        let old = old_weather(summary.last_date, now_ms);
        let today = today(summary.last_date, now_ms);
        let from = summary.last_date.filter(|_| old.is_some()).map_or(today, |last| Date(last) + 1);
        let (mut rows, later): (Vec<&Advice>, Vec<&Advice>) =
            self.advice.iter().filter(|row| row.kind != "no-irrigation").partition(|row| due(row) - from < days);
        rows.sort_by_key(|row| due(row));
        let heading = |row: &Advice| match due(row) - today {
            _ if old.is_some() => "From its last weather on",
            ..0 => "Not logged yet",
            0 => "Today",
            1..WEEK_DAYS => "This week",
            _ => "Later",
        };
        html! {
            @if let Some(old) = &old { p.stale { (old) } }
            @if !summary.situation.is_empty() { p { (badge(&summary.urgency)) " " (sentence(self.field, &summary.situation)) } }
            @for alike in rows.chunk_by(|a, b| heading(a) == heading(b)) {
                h3 { (heading(alike[0])) }
                ul.tasks.now[heading(alike[0]) == "Today"] { @for row in alike { (self.task(row)) } }
            }
            @if !summary.reason.is_empty() && summary.situation.is_empty() {
                p { "Waiting: " (summary.reason) "." }
            } @else if summary.outlook.starts_with("no outlook") && summary.reason.is_empty() {
                p { "There is no advice, as there is " (summary.outlook) "." }
            } @else if rows.is_empty() && summary.reason.is_empty() {
                p { "No water or nitrogen is advised " @if days == WEEK_DAYS { "this week." } @else { "in the outlook." } }
            }
            @if !later.is_empty() { p.quiet { (later.len()) " more after this week." } }
        }
    }

    fn task(&self, row: &Advice) -> Markup {
        let message = sentence(self.field, &row.message);
        let (action, detail) = message.split_at(message.find([':', '.']).map_or(message.len(), |at| at + 1));
        // So that a second tap logs nothing more. Two plans that are alike differ in the entries that precede them.
        let id = format!(
            "{FORM_ID}{:016x}",
            xxh3_64([&row.operation, &self.summary.entries.concat()].map(String::as_str).concat().as_bytes())
        );
        html! {
            li {
                span { b { (action) } (detail) }
                @if self.has_forms && !row.operation.is_empty() {
                    form method="post" action="done" {
                        input type="hidden" name="name" value=(self.field);
                        input type="hidden" name="id" value=(id);
                        input type="hidden" name="operation" value=(row.operation);
                        button aria-label={ "Done: " (action) } { "Done" }
                    }
                }
            }
        }
    }

    /// The forms, and the latest of what has been logged with them.
    pub fn log(&self, most_entries: usize) -> Markup {
        let units = Units { are_us: self.summary.us_units };
        let to_form = |what: What, id: &str| address("log", &[("name", self.field), ("what", what.name()), ("id", id)]);
        html! {
            @if self.has_forms && self.summary.last_date.is_some() { .log {
                @for event in entry::all(self.summary).iter().rev().take(most_entries) {
                    p.quiet { "✓ " (entry::describe(event, units)) " " a href=(to_form(What::of(event), &event.id)) { "Correct" } }
                }
                nav { span.quiet { "Log" } @for what in What::ALL { a.button href=(to_form(what, "")) { (what.title()) } } }
            } }
        }
    }
}
