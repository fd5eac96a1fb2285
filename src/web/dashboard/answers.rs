//! What each route that only reads answers.

use std::collections::BTreeSet;

use anyhow::Result;
use axum::Json;
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use serde::Deserialize;
use serde_json::json;

use super::layout::{self, Links};
use super::statement::Statement;
use super::view::{self, View};
use super::visit::{Visit, date, no_such_field};
use super::{csv, farm_page, field_page, statement_page, today_page};
use crate::lake::columns::to_json;
use crate::lake::table::Table;
use crate::web::access::Refusal;
use crate::web::index::{Entry, Found, PAGE_LENGTH};

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Ask {
    q: String,
    page: usize,
    name: String,
    farm: Option<String>,
    from: String,
    to: String,
    table: String,
    saved: String,
}

fn riskiest<'a>(visit: &Visit<'a>, ask: &'a Ask) -> Found<'a> {
    Found::among(visit.fields(), &ask.q, (ask.page, PAGE_LENGTH), Entry::riskier_first)
}

fn view(visit: &Visit<'_>, ask: &Ask) -> Result<View> {
    let view =
        View::read(&visit.index.lake, &ask.name, date("from", &ask.from)?, date("to", &ask.to)?, visit.measurements)?;
    Ok(view.filter(|view| visit.access.sees(&view.summary.farm)).ok_or_else(|| no_such_field(&ask.name))?)
}

fn download(file_name: &str, content: Vec<u8>) -> Response {
    let saved_as = format!("attachment; filename=\"{file_name}\"");
    ([(header::CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()), (header::CONTENT_DISPOSITION, saved_as)], content)
        .into_response()
}

pub fn today(visit: &Visit<'_>, ask: Ask) -> Result<Response> {
    let mut found = Found::among(visit.fields(), &ask.q, (ask.page, PAGE_LENGTH), Entry::sooner_first);
    // What has just been logged may have moved its field to another page.
    let saved = visit.fields().find(|entry| entry.name == ask.saved);
    found.entries.splice(0..0, saved.filter(|_| found.entries.iter().all(|entry| entry.name != ask.saved)));
    // A lake from before model version 10 does not say which fields have tasks.
    let advice_of = |entry: &&Entry| match entry.summary.next_task_date.is_some() || entry.summary.model_version == 0 {
        true => view::rows(&visit.index.lake, Table::Advice, &entry.name),
        false => Ok(Vec::new()),
    };
    let advice = found.entries.iter().map(advice_of).collect::<Result<Vec<_>>>()?;
    Ok(visit.page("Today", &today_page::render(&found, &advice, visit.door.is_some(), &ask.saved)))
}

pub fn fields(visit: &Visit<'_>, ask: Ask) -> Result<Response> {
    Ok(visit.page("Fields", &farm_page::render(&riskiest(visit, &ask), Links::Served)))
}

pub fn field(visit: &Visit<'_>, ask: Ask) -> Result<Response> {
    Ok(visit.page(&ask.name, &field_page::render(&view(visit, &ask)?, Links::Served, visit.door.is_some())))
}

pub fn revision(visit: &Visit<'_>, _: Ask) -> Result<Response> {
    Ok(Json(json!({"revision": visit.revision()})).into_response())
}

pub fn fields_as_json(visit: &Visit<'_>, ask: Ask) -> Result<Response> {
    let found = riskiest(visit, &ask);
    let fields: Vec<_> = found.entries.iter().map(|entry| to_json(Some(&entry.name), &entry.summary)).collect();
    Ok(Json(json!({"total": found.total, "page": found.page, "pages": found.pages, "fields": fields})).into_response())
}

pub fn field_as_json(visit: &Visit<'_>, ask: Ask) -> Result<Response> {
    Ok(Json(view(visit, &ask)?.to_json()).into_response())
}

pub fn field_as_csv(visit: &Visit<'_>, ask: Ask) -> Result<Response> {
    let Some(table) = Table::DATED.into_iter().find(|table| ask.table.is_empty() || table.name() == ask.table) else {
        let known = Table::DATED.map(Table::name).join(", ");
        return Err(Refusal(StatusCode::BAD_REQUEST, format!("table is not one of {known}")).into());
    };
    Ok(download(&csv::file_name(&ask.name, table.name()), csv::table(&view(visit, &ask)?.result, table)?))
}

fn farms<'a>(visit: &Visit<'a>) -> BTreeSet<&'a str> {
    visit.fields().map(|entry| entry.summary.farm.as_str()).collect()
}

/// A field, or a farm, or the only farm that there is, as a part of a query.
fn subject<'a>(visit: &Visit<'a>, ask: &'a Ask) -> Option<(&'static str, &'a str)> {
    let only_farm = || Some(farms(visit)).filter(|farms| farms.len() == 1)?.pop_first();
    if ask.name.is_empty() {
        Some(("farm", ask.farm.as_deref().or_else(only_farm)?))
    } else {
        Some(("name", &ask.name))
    }
}

fn statement_of<'a>(visit: &Visit<'a>, ask: &Ask, (by, wanted): (&str, &str)) -> Result<Statement<'a>> {
    let is_farm = by == "farm";
    let fields: Vec<&Entry> =
        visit.fields().filter(|entry| wanted == if is_farm { &entry.summary.farm } else { &entry.name }).collect();
    if fields.is_empty() {
        let no_farm = Refusal(StatusCode::NOT_FOUND, format!("the lake has no farm called {wanted:?}"));
        return Err(if is_farm { no_farm } else { no_such_field(wanted) }.into());
    }
    Statement::read(&visit.index.lake, fields, date("from", &ask.from)?, date("to", &ask.to)?)
}

pub fn statement(visit: &Visit<'_>, ask: Ask) -> Result<Response> {
    let body = match subject(visit, &ask) {
        Some(subject) => statement_page::render(&statement_of(visit, &ask, subject)?, subject),
        None => statement_page::choose_a_farm(&farms(visit)),
    };
    // It is a document, and must not change under its reader.
    Ok(Html(layout::still("Statement", &body).into_string()).into_response())
}

pub fn statement_as_csv(visit: &Visit<'_>, ask: Ask) -> Result<Response> {
    let subject = subject(visit, &ask)
        .ok_or_else(|| Refusal(StatusCode::BAD_REQUEST, "give a farm, or a field's name".to_owned()))?;
    Ok(download(&csv::file_name(subject.1, "statement"), csv::statement(&statement_of(visit, &ask, subject)?)?))
}
