//! The baseline for ingest: copies topics to another with rdkafka alone, as durably as ingest does, until it is killed.
//!
//! copy_loop BROKERS GROUP TO FROM...

use std::error::Error;
use std::time::Duration;

use rdkafka::consumer::{BaseConsumer, CommitMode, Consumer};
use rdkafka::producer::{BaseRecord, DefaultProducerContext, Producer, ThreadedProducer};
use rdkafka::{ClientConfig, Message};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [brokers, group, to, from @ ..] = arguments.as_slice() else { return Err("too few arguments".into()) };
    let client = |settings: &[(&str, &str)]| -> ClientConfig {
        let all = settings.iter().copied().chain([("bootstrap.servers", brokers.as_str())]);
        all.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
    };
    let consumer: BaseConsumer = client(&[
        ("group.id", group),
        ("auto.offset.reset", "earliest"),
        ("enable.auto.commit", "false"),
        ("fetch.queue.backoff.ms", "10"),
    ])
    .create()?;
    let producer: ThreadedProducer<DefaultProducerContext> =
        client(&[("enable.idempotence", "true"), ("compression.type", "lz4"), ("linger.ms", "3")]).create()?;
    consumer.subscribe(&from.iter().map(String::as_str).collect::<Vec<_>>())?;
    let mut is_committed = true;
    loop {
        match consumer.poll(Duration::from_millis(20)).transpose()? {
            Some(message) => {
                let (key, payload) = (message.key().unwrap_or_default(), message.payload().unwrap_or_default());
                while producer.send(BaseRecord::to(to).key(key).payload(payload)).is_err() {
                    std::thread::sleep(Duration::from_millis(1));
                }
                is_committed = false;
            }
            None if !is_committed => {
                producer.flush(Duration::from_secs(60))?;
                consumer.commit_consumer_state(CommitMode::Sync)?;
                is_committed = true;
            }
            None => {}
        }
    }
}
