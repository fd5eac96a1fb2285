//! Where events and uplinks that come over HTTP are put.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::kafka::Cluster;
use super::kafka::sender::{Outgoing, Sender};
use super::kafka::topic::Topic;
use super::publish;
use super::uplink::{Mapped, Uplink};
use crate::event::Invalid;
use crate::event::proto::Event;

/// What it has taken is durable when it returns.
pub trait Inlet: Send + Sync {
    /// Refuses a valid event that has no place in it.
    fn check(&self, _: &Event) -> Result<(), Invalid> {
        Ok(())
    }

    fn take(&self, events: &[Event], deadline: Instant) -> Result<()>;

    /// What could not be mapped is kept, as the networks send nothing twice.
    fn take_uplink(&self, uplink: &Uplink, body: &[u8], mapped: &Mapped, deadline: Instant) -> Result<()>;
}

pub struct ToKafka {
    cluster: Cluster,
    /// Made for the first request. All share its connections.
    sender: Mutex<Option<Sender>>,
}

impl ToKafka {
    pub fn new(cluster: &Cluster) -> ToKafka {
        ToKafka { cluster: cluster.clone(), sender: Mutex::default() }
    }

    fn sender(&self, deadline: Instant) -> Result<Sender> {
        let mut kept = self.sender.lock().unwrap_or_else(PoisonError::into_inner);
        let timeout = Duration::from_secs(self.cluster.config.http.request_timeout_s);
        let sound = kept.take().filter(|sender| !sender.is_broken());
        Ok(kept.insert(sound.map_or_else(|| Sender::with_timeout(&self.cluster, timeout), Ok)?).until(deadline))
    }
}

impl Inlet for ToKafka {
    fn take(&self, events: &[Event], deadline: Instant) -> Result<()> {
        let sender = self.sender(deadline)?;
        events.iter().try_for_each(|event| publish::send(&self.cluster, &sender, event))?;
        sender.flush()
    }

    /// It goes as it came. Ingest maps it, and makes a dead letter of one that it cannot.
    fn take_uplink(&self, uplink: &Uplink, body: &[u8], _: &Mapped, deadline: Instant) -> Result<()> {
        let (sender, topic) = (self.sender(deadline)?, self.cluster.topic(Topic::Weather));
        sender.send(Outgoing {
            topic: &topic,
            partition: None,
            key: uplink.eui.as_bytes(),
            payload: Some(body),
            headers: &[],
        })?;
        sender.flush()
    }
}
