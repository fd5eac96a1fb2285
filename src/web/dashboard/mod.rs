//! The lake as pages and as JSON.

mod charts;
mod csv;
mod farm_page;
mod field_page;
mod index;
mod layout;
mod probes;
mod profiles;
pub mod report;
mod view;

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use axum::extract::{Query, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use axum::{Json, Router, middleware};
use maud::Markup;
use serde::Deserialize;
use serde_json::json;
use xxhash_rust::xxh3::xxh3_64;

use index::Index;
use layout::Links;
use view::View;

use crate::farm::observed::Measurement;
use crate::lake::WrongLake;
use crate::lake::columns::to_json;
use crate::lake::storage::{self, Storage};
use crate::lake::table::Table;
use crate::model::numbers::Date;
use crate::pipeline::notices::Notices;

/// Pages may load nothing from anywhere else, and run no script that is written into them.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'; connect-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'";

struct Dashboard {
    location: String,
    storage: Box<dyn Storage>,
    measurements: Vec<Measurement>,
    notices: Notices,
    index: Mutex<Option<Arc<Index>>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Ask {
    q: String,
    page: usize,
    name: String,
    from: String,
    to: String,
    table: String,
}

#[derive(Debug, thiserror::Error)]
#[error("{1}")]
struct Refusal(StatusCode, String);

impl Dashboard {
    fn index(&self) -> Result<Arc<Index>> {
        let mut known = self.index.lock().unwrap_or_else(PoisonError::into_inner);
        let index = Index::refresh(known.as_ref(), &self.location, self.storage.list(Table::Fields.name())?)?;
        Ok(known.insert(index).clone())
    }

    /// It changes whenever a page would.
    fn revision(&self, index: &Index) -> String {
        match self.notices.lines().concat() {
            notices if notices.is_empty() => index.revision.clone(),
            notices => format!("{}-{:x}", index.revision, xxh3_64(notices.as_bytes())),
        }
    }

    fn page(&self, title: &str, index: &Index, body: &Markup) -> Response {
        Html(layout::live(title, &self.revision(index), &self.notices.lines(), body).into_string()).into_response()
    }

    fn view(&self, index: &Index, ask: &Ask) -> Result<View> {
        let date = |name: &str, text: &str| {
            let refuse = |problem| Refusal(StatusCode::BAD_REQUEST, format!("{name} {problem}"));
            (!text.is_empty()).then(|| text.parse::<Date>().map_err(refuse)).transpose()
        };
        let view =
            View::read(&index.lake, &ask.name, date("from", &ask.from)?, date("to", &ask.to)?, &self.measurements)?;
        Ok(view.ok_or_else(|| Refusal(StatusCode::NOT_FOUND, format!("the lake has no field called {:?}", ask.name)))?)
    }
}

/// `measurements` are drawn over the simulation.
pub fn routes(location: &str, measurements: Vec<Measurement>, notices: Notices) -> Result<Router> {
    let dashboard = Dashboard {
        location: location.to_owned(),
        storage: storage::open(location)?,
        measurements,
        notices,
        index: Mutex::default(),
    };
    let script = || async { ([(header::CONTENT_TYPE, "text/javascript")], include_str!("live.js")) };
    let problems =
        |State(dashboard): State<Arc<Dashboard>>| async move { Json(json!({"problems": dashboard.notices.lines()})) };
    let routes = Router::new()
        .route("/", page(farm))
        .route("/field", page(field))
        .route("/live.js", get(script))
        .route(
            "/v1/revision",
            api(|dashboard, index, _| Ok(Json(json!({"revision": dashboard.revision(index)})).into_response())),
        )
        .route("/v1/problems", get(problems))
        .route("/v1/fields", api(fields_as_json))
        .route(
            "/v1/field",
            api(|dashboard, index, ask| Ok(Json(dashboard.view(index, ask)?.to_json()).into_response())),
        )
        .route("/v1/field.csv", api(download));
    Ok(routes.layer(middleware::map_response(harden)).with_state(Arc::new(dashboard)))
}

async fn harden(mut response: Response) -> Response {
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

type Answer = fn(&Dashboard, &Index, &Ask) -> Result<Response>;

fn page(answer: Answer) -> MethodRouter<Arc<Dashboard>> {
    route(answer, |problem, notices| Html(layout::problem(&problem, notices).into_string()).into_response())
}

fn api(answer: Answer) -> MethodRouter<Arc<Dashboard>> {
    route(answer, |problem, _| Json(json!({"error": problem})).into_response())
}

fn route(answer: Answer, explain: fn(String, &[String]) -> Response) -> MethodRouter<Arc<Dashboard>> {
    get(move |State(dashboard): State<Arc<Dashboard>>, Query(ask): Query<Ask>| async move {
        let notices = dashboard.notices.clone();
        let answered = tokio::task::spawn_blocking(move || answer(&dashboard, &*dashboard.index()?, &ask)).await;
        answered.unwrap_or_else(|crash| Err(crash.into())).unwrap_or_else(|error| {
            let status = match error.downcast_ref() {
                Some(Refusal(status, _)) => *status,
                None if error.is::<WrongLake>() => StatusCode::SERVICE_UNAVAILABLE,
                None => StatusCode::INTERNAL_SERVER_ERROR,
            };
            (status, explain(format!("{error:#}"), &notices.lines())).into_response()
        })
    })
}

fn farm(dashboard: &Dashboard, index: &Index, ask: &Ask) -> Result<Response> {
    let body = farm_page::render(&index.search(&ask.q, ask.page), Links::Served);
    Ok(dashboard.page("Fields", index, &body))
}

fn field(dashboard: &Dashboard, index: &Index, ask: &Ask) -> Result<Response> {
    let body = field_page::render(&dashboard.view(index, ask)?, Links::Served);
    Ok(dashboard.page(&ask.name, index, &body))
}

fn fields_as_json(_: &Dashboard, index: &Index, ask: &Ask) -> Result<Response> {
    let found = index.search(&ask.q, ask.page);
    let fields: Vec<_> = found.entries.iter().map(|entry| to_json(Some(&entry.name), &entry.summary)).collect();
    Ok(Json(json!({"total": found.total, "page": found.page, "pages": found.pages, "fields": fields})).into_response())
}

fn download(dashboard: &Dashboard, index: &Index, ask: &Ask) -> Result<Response> {
    let Some(table) = Table::DATED.into_iter().find(|table| ask.table.is_empty() || table.name() == ask.table) else {
        let known = Table::DATED.map(Table::name).join(", ");
        return Err(Refusal(StatusCode::BAD_REQUEST, format!("table is not one of {known}")).into());
    };
    let view = dashboard.view(index, ask)?;
    let saved_as = format!("attachment; filename=\"{}\"", csv::file_name(&ask.name, table));
    let headers =
        [(header::CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()), (header::CONTENT_DISPOSITION, saved_as)];
    Ok((headers, csv::table(&view.result, table)?).into_response())
}
