//! Sends a farm folder to the input topics.

pub mod likeness;
pub mod owner;
pub mod plan;
pub mod preflight;

use anyhow::Result;
use prost::Message;

use super::kafka::Cluster;
use super::kafka::reader::Reader;
use super::kafka::sender::{Outgoing, Sender};
use super::kafka::topic::Topic;
use super::kafka::topics;
use crate::event::proto::{Event, Publisher};
use crate::event::{self, Identity, Named};
use crate::farm::{Farm, FieldEvents};
use plan::Plan;

/// All of a field's events share a topic and a key, so that they stay in order and it is never seen half sent.
pub fn send(cluster: &Cluster, sender: &Sender, event: &Event) -> Result<()> {
    let is_weather = matches!(
        event::identity(event)?,
        Identity::Weather(..) | Identity::Forecast(_) | Identity::Sensor(Named::Station, ..)
    );
    send_on(if is_weather { Topic::Weather } else { Topic::Fields }, cluster, sender, event)
}

pub fn send_on(topic: Topic, cluster: &Cluster, sender: &Sender, event: &Event) -> Result<()> {
    sender.send(Outgoing {
        topic: &cluster.topic(topic),
        partition: None,
        key: event::identity(event)?.subject().1.as_bytes(),
        payload: Some(&event.encode_to_vec()),
        headers: &[],
    })
}

pub fn connect(cluster: &Cluster) -> Result<Reader> {
    let reader = Reader::connect(cluster)?;
    [Topic::Weather, Topic::Fields]
        .into_iter()
        .try_for_each(|topic| topics::partitions_of(cluster, &reader, topic).map(drop))?;
    Ok(reader)
}

/// Returns how many of the farm's events were sent, once all are durable.
pub fn publish(cluster: &Cluster, mut farm: Farm, publisher: &Publisher, plan: &Plan) -> Result<usize> {
    if !plan.renamed.is_empty() {
        farm.rename(|kind, name| {
            if let Some(qualified) = plan.renamed.get(&(kind, name.clone())) {
                name.clone_from(qualified);
            }
        });
    }
    let (sender, issued_at) = (Sender::new(cluster)?, Some(event::timestamp(plan.issued_ms)));
    let send_all = |events: &mut dyn Iterator<Item = Event>| -> Result<usize> {
        let mut count = 0;
        for event in events {
            let publisher = matches!(event::identity(&event)?, Identity::Definition(..)).then(|| publisher.clone());
            send(cluster, &sender, &Event { issued_at, publisher, ..event })?;
            count += 1;
        }
        sender.flush().map(|()| count)
    };
    // First, since the fields that follow replace the only trace of which weather this folder sent.
    send_all(&mut plan.retractions.iter().cloned())?;
    Ok(send_all(&mut farm.shared.iter().cloned())? + send_all(&mut farm.fields.iter().flat_map(FieldEvents::events))?)
}
