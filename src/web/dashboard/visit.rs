//! One request to the dashboard, and all that its bearer may reach.

use std::time::Instant;

use anyhow::Result;
use axum::http::StatusCode;
use axum::response::{Html, IntoResponse, Response};
use maud::Markup;
use xxhash_rust::xxh3::xxh3_64;

use super::layout;
use crate::event::proto::FieldSummary;
use crate::farm::observed::Measurement;
use crate::model::numbers::Date;
use crate::pipeline::telemetry;
use crate::risk::wording::today;
use crate::web::access::{Access, Refusal};
use crate::web::door::Door;
use crate::web::index::{Entry, Index};

pub struct Visit<'a> {
    pub index: &'a Index,
    pub access: &'a Access,
    /// Nothing if it may not log.
    pub door: Option<&'a Door>,
    pub measurements: &'a [Measurement],
    pub notices: &'a [String],
    pub deadline: Instant,
}

pub fn date(name: &str, text: &str) -> Result<Option<Date>, Refusal> {
    let refuse = |problem| Refusal(StatusCode::BAD_REQUEST, format!("{name} {problem}"));
    (!text.is_empty()).then(|| text.parse::<Date>().map_err(refuse)).transpose()
}

/// The same whether it is another farm's or no one's.
pub fn no_such_field(name: &str) -> Refusal {
    Refusal(StatusCode::NOT_FOUND, format!("the lake has no field called {name:?}"))
}

impl<'a> Visit<'a> {
    pub fn fields(&self) -> impl Iterator<Item = &'a Entry> + use<'a> {
        let access = self.access;
        self.index.entries().filter(move |entry| access.sees(&entry.summary.farm))
    }

    pub fn field(&self, name: &str) -> Result<&'a FieldSummary, Refusal> {
        self.fields().find(|entry| entry.name == name).map(|entry| &entry.summary).ok_or_else(|| no_such_field(name))
    }

    /// It changes whenever a page would, as it does with the day.
    pub fn revision(&self) -> String {
        let today = today(None, telemetry::now_ms());
        format!("{}-{:x}", self.index.revision, xxh3_64(format!("{today}{}", self.notices.concat()).as_bytes()))
    }

    pub fn page(&self, title: &str, body: &Markup) -> Response {
        Html(layout::live(title, &self.revision(), self.notices, body).into_string()).into_response()
    }
}
