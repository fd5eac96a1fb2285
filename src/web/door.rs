//! Where events that come over HTTP are checked, and put in.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use axum::http::StatusCode;

use super::access::{Access, Refusal};
use super::index::LiveIndex;
use super::ownership::Ownership;
use crate::event::Invalid;
use crate::event::proto::Event;
use crate::pipeline::config::Config;
use crate::pipeline::inlet::Inlet;
use crate::pipeline::uplink::{Mapped, Uplink};
use crate::pipeline::{ingest, telemetry};

pub struct Door {
    config: Arc<Config>,
    inlet: Box<dyn Inlet>,
    /// It says whose each field is.
    index: Option<Arc<LiveIndex>>,
}

fn forbidden(problem: impl ToString) -> anyhow::Error {
    Refusal(StatusCode::FORBIDDEN, problem.to_string()).into()
}

impl Door {
    pub fn new(config: Arc<Config>, inlet: impl Inlet + 'static, index: Option<Arc<LiveIndex>>) -> Arc<Door> {
        Arc::new(Door { config, inlet: Box::new(inlet), index })
    }

    fn check_time(&self, event: &Event) -> Result<(), Invalid> {
        ingest::check_time(event, telemetry::now_ms(), &self.config)
    }

    pub fn check(&self, event: &Event) -> Result<(), Invalid> {
        ingest::validate(event)?;
        self.check_time(event).and(self.inlet.check(event))
    }

    fn permit(&self, events: &[Event], access: &Access) -> Result<()> {
        if !access.is_limited() {
            return Ok(());
        }
        let unknown = || forbidden("this service has no lake to tell whose each field is. Set lake.path for it");
        let index = self.index.as_ref().ok_or_else(unknown)?.latest()?;
        let ownership = Ownership::new(&index, access);
        events.iter().try_for_each(|event| ownership.check(event)).map_err(forbidden)
    }

    /// All of them or none. They have been checked.
    pub fn take(&self, events: &[Event], access: &Access, deadline: Instant) -> Result<()> {
        self.permit(events, access)?;
        self.inlet.take(events, deadline)
    }

    pub fn take_uplink(&self, uplink: &Uplink, body: &[u8], access: &Access, deadline: Instant) -> Result<Mapped> {
        let mapped = uplink.map(&self.config.device_map, |event| self.check_time(event));
        let not_its_own =
            || forbidden(format!("the device {} does not report for this token's farms alone", uplink.eui));
        // One that is held might later be mapped to any farm.
        if access.is_limited() && mapped.problem.is_some() && mapped.events.is_empty() {
            return Err(not_its_own());
        }
        // The reason would name the place that it reports for.
        self.permit(&mapped.events, access)
            .map_err(|error| if error.is::<Refusal>() { not_its_own() } else { error })?;
        self.inlet.take_uplink(uplink, body, &mapped, deadline).map(|()| mapped)
    }
}
