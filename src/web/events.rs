//! `POST /v1/events` and `/v1/uplinks`, for devices that cannot speak Kafka.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::StatusCode;
use axum::routing::{MethodRouter, post};
use axum::{Extension, Json, Router};
use serde_json::value::RawValue;
use serde_json::{Value, json};
use tokio::sync::Semaphore;

use super::access::{Access, Refusal};
use super::door::Door;
use super::server::Deadline;
use crate::event::proto::Event;
use crate::event::{self, Identity, Invalid, wire};
use crate::pipeline::uplink::Uplink;

const LARGEST_BODY_BYTES: usize = 4_000_000;
const MOST_EVENTS: usize = 10_000;
const MOST_WAITING: usize = 64;

type Answer = (StatusCode, Json<Value>);
/// With the places for requests that wait.
type Queue = (Arc<Door>, Arc<Semaphore>);

pub fn routes(door: Arc<Door>) -> Router {
    Router::new()
        .route("/v1/events", route(take_events))
        .route("/v1/uplinks", route(take_uplink))
        .layer(DefaultBodyLimit::max(LARGEST_BODY_BYTES))
        .with_state((door, Arc::new(Semaphore::new(MOST_WAITING))))
}

fn refuse(status: StatusCode, problem: impl ToString) -> Answer {
    (status, Json(json!({"error": problem.to_string()})))
}

fn route(take: fn(&Door, &[u8], &Access, Instant) -> Result<Answer>) -> MethodRouter<Queue> {
    let answer = move |State((door, places)): State<Queue>,
                       Extension(access): Extension<Access>,
                       Extension(Deadline(deadline)),
                       body: Bytes| async move {
        let Ok(place) = places.try_acquire_owned() else {
            return refuse(StatusCode::TOO_MANY_REQUESTS, "too many requests are waiting. Try again shortly");
        };
        let answer = tokio::task::spawn_blocking(move || {
            let _place = place;
            take(&door, &body, &access, deadline).unwrap_or_else(|error| match error.downcast_ref() {
                Some(Refusal(status, problem)) => {
                    refuse(*status, format!("{problem}. Nothing of this request was taken"))
                }
                None => refuse(StatusCode::SERVICE_UNAVAILABLE, format!("{error:#}. Send them again")),
            })
        });
        answer.await.unwrap_or_else(|crash| refuse(StatusCode::INTERNAL_SERVER_ERROR, crash))
    };
    post(answer)
}

/// One event in any form that Kafka takes, or a JSON array of them.
fn decode(door: &Door, body: &[u8]) -> Result<Vec<Event>, Invalid> {
    let checked = |bytes: &[u8]| wire::decode(bytes).and_then(|event| door.check(&event).map(|()| event));
    let text = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    match serde_json::from_slice::<Vec<&RawValue>>(text) {
        Ok(items) if items.len() > MOST_EVENTS => {
            Err(Invalid(format!("a request may have {MOST_EVENTS} events. Send several")))
        }
        Ok(items) => {
            let item = |(item, number): (&&RawValue, usize)| {
                checked(item.get().as_bytes()).map_err(|problem| problem.within(&format!("event {number}")))
            };
            items.iter().zip(1..).map(item).collect::<Result<_, _>>().and_then(in_order)
        }
        Err(error) if text.starts_with(b"[") => Err(Invalid(format!("the JSON array cannot be read: {error}"))),
        Err(_) => checked(body).map(|event| vec![event]),
    }
}

fn take_events(door: &Door, body: &[u8], access: &Access, deadline: Instant) -> Result<Answer> {
    match decode(door, body) {
        Ok(events) => {
            door.take(&events, access, deadline).map(|()| (StatusCode::OK, Json(json!({"accepted": events.len()}))))
        }
        Err(_) if Uplink::parse(body).is_some() => take_uplink(door, body, access, deadline),
        Err(problem) => Ok(refuse(StatusCode::BAD_REQUEST, format!("{problem}. No event of this request was taken"))),
    }
}

/// One that is only held still gets a success, since a network turns off a webhook that keeps failing.
fn take_uplink(door: &Door, body: &[u8], access: &Access, deadline: Instant) -> Result<Answer> {
    let Some(uplink) = Uplink::parse(body) else {
        let problem = "this is not an uplink of The Things Stack or ChirpStack. Have them send JSON, of up to 1 MB";
        return Ok(refuse(StatusCode::BAD_REQUEST, problem));
    };
    let mapped = door.take_uplink(&uplink, body, access, deadline)?;
    Ok(match mapped.problem {
        None => (StatusCode::OK, Json(json!({"accepted": mapped.events.len()}))),
        Some(problem) => (StatusCode::ACCEPTED, Json(json!({"accepted": mapped.events.len(), "held": problem.0}))),
    })
}

/// Of versions of one fact with the same time of issue, the later item wins. Those with none get Kafka's order.
fn in_order(mut events: Vec<Event>) -> Result<Vec<Event>, Invalid> {
    let (mut counts, mut sequences) = (BTreeMap::new(), Vec::new());
    for event in &events {
        let earlier: &mut u64 = counts.entry((event::identity(event)?, event::issued(event))).or_default();
        let is_own_fact = event.id.is_empty() && matches!(event::identity(event)?, Identity::Record { .. });
        sequences.push(if event.sequence == 0 && !is_own_fact { *earlier } else { event.sequence });
        *earlier += 1;
    }
    events.iter_mut().zip(sequences).for_each(|(event, sequence)| event.sequence = sequence);
    Ok(events)
}
