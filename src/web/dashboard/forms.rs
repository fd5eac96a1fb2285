//! What the forms answer.

use std::hash::{BuildHasher, RandomState};

use anyhow::Result;
use axum::http::StatusCode;
use axum::response::{Html, IntoResponse, Redirect, Response};
use serde::Deserialize;

use super::entry::{self, Entry, What};
use super::visit::Visit;
use super::{form_page, layout};
use crate::event::FORM_ID;
use crate::event::proto::event::Body;
use crate::event::proto::{self, Event, FieldSummary};
use crate::model::numbers::Date;
use crate::pipeline::telemetry;
use crate::risk::wording;
use crate::web::access::Refusal;
use crate::web::door::Door;

/// A task, as its button sends it.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Done {
    name: String,
    id: String,
    operation: String,
}

fn today(summary: &FieldSummary) -> Date {
    wording::today(summary.last_date, telemetry::now_ms())
}

fn door<'a>(visit: &Visit<'a>) -> Result<&'a Door> {
    let problem = "nothing can be logged here. That needs `lysim serve` or `lysim watch`, and a token that is not for reading only";
    Ok(visit.door.ok_or_else(|| Refusal(StatusCode::FORBIDDEN, problem.to_owned()))?)
}

fn page(entry: &Entry, summary: &FieldSummary, problem: Option<&str>) -> Html<String> {
    Html(layout::still(entry.what.title(), &form_page::render(entry, summary, problem)).into_string())
}

fn blank(what: What, summary: &FieldSummary) -> Entry {
    // With no clock's day in the outlook, an entry for it would change nothing.
    let is_old = wording::old_weather(summary.last_date, telemetry::now_ms()).is_some();
    let date = summary.last_date.filter(|_| is_old).map_or(today(summary), |last| Date(last) + 1);
    let amount_unit = match (summary.product_n_pct, summary.product_density_kg_l, summary.area_ha) {
        (None, ..) => "nitrogen",
        (_, Some(_), Some(_)) => "volume",
        (_, Some(_), None) => "volume-rate",
        (_, None, Some(_)) => "mass",
        (_, None, None) => "mass-rate",
    };
    Entry {
        id: format!("{FORM_ID}{:016x}", RandomState::new().hash_one(telemetry::now_ms())),
        what,
        date: date.to_string(),
        product: entry::usual(summary).product,
        amount_unit: amount_unit.to_owned(),
        top: "0".to_owned(),
        bottom: if summary.us_units { "12" } else { "30" }.to_owned(),
        ..Entry::default()
    }
}

pub fn show(visit: &Visit<'_>, asked: Entry) -> Result<Response> {
    let (summary, _) = (visit.field(&asked.name)?, door(visit)?);
    let entry = match entry::all(summary).iter().find(|event| event.id == asked.id) {
        Some(event) => Entry::of(event, summary),
        None if asked.id.is_empty() => blank(asked.what, summary),
        None => {
            return Err(Refusal(
                StatusCode::NOT_FOUND,
                "that entry has been deleted, or is too old to correct here".to_owned(),
            )
            .into());
        }
    };
    Ok(page(&Entry { name: asked.name, ..entry }, summary, None).into_response())
}

fn take(visit: &Visit<'_>, name: &str, event: Event) -> Result<Response> {
    door(visit)?.take(&[event], visit.access, visit.deadline)?;
    Ok(Redirect::to(&(layout::address("./", &[("saved", name)]) + "#saved")).into_response())
}

pub fn save(visit: &Visit<'_>, entry: Entry) -> Result<Response> {
    let (summary, door) = (visit.field(&entry.name)?, door(visit)?);
    match entry.event(summary, today(summary)).and_then(|event| door.check(&event).map(|()| event)) {
        Ok(event) => take(visit, &entry.name, event),
        Err(problem) => Ok((StatusCode::BAD_REQUEST, page(&entry, summary, Some(&problem.0))).into_response()),
    }
}

/// A task that is done early is logged for today.
pub fn mark_done(visit: &Visit<'_>, done: Done) -> Result<Response> {
    let (summary, refuse) = (visit.field(&done.name)?, |problem: String| Refusal(StatusCode::BAD_REQUEST, problem));
    let work: proto::Operation =
        serde_json::from_str(&done.operation).map_err(|_| refuse("that is not a task".to_owned()))?;
    let work =
        proto::Operation { field: done.name.clone(), date: work.date.clone().min(today(summary).to_string()), ..work };
    let event = Event { id: done.id, body: Some(Body::Operation(work)), ..Event::default() };
    entry::check_id(&event.id).and(door(visit)?.check(&event)).map_err(|problem| refuse(problem.0))?;
    take(visit, &done.name, event)
}
