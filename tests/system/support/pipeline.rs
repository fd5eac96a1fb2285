use std::collections::BTreeMap;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use rdkafka::admin::{AdminClient, AdminOptions};
use rdkafka::client::DefaultClientContext;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::message::{Message, OwnedMessage};
use rdkafka::producer::{FutureProducer, FutureRecord};
use rdkafka::{Offset, TopicPartitionList};
use serde_json::{Value, json};

use super::process::Process;
use super::{Run, Scratch, broker, lake, lysim, wait_for};

const TIMEOUT: Duration = Duration::from_secs(30);
static COUNT: AtomicUsize = AtomicUsize::new(0);

pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(future)
}

/// A set of topics of one test's own, and the folders of its services.
pub struct Pipeline {
    pub brokers: String,
    pub prefix: String,
    pub scratch: Scratch,
    producer: FutureProducer,
}

impl Pipeline {
    pub fn new() -> Pipeline {
        Pipeline::on(broker::shared(), 3)
    }

    pub fn on(brokers: &str, partitions: u32) -> Pipeline {
        let pipeline = Pipeline::without_topics(brokers);
        pipeline.command(&["topics", "create", "--partitions", &partitions.to_string()]).text();
        pipeline
    }

    pub fn without_topics(brokers: &str) -> Pipeline {
        let producer = broker::client(brokers)
            .set("enable.idempotence", "true")
            .set("message.max.bytes", "2000000")
            .create()
            .unwrap();
        Pipeline {
            brokers: brokers.to_owned(),
            prefix: format!("test{}", COUNT.fetch_add(1, Ordering::Relaxed)),
            scratch: Scratch::new(),
            producer,
        }
    }

    pub fn topic(&self, name: &str) -> String {
        format!("{}.{name}", self.prefix)
    }

    pub fn lake(&self) -> String {
        self.scratch.path("lake")
    }

    /// It runs in the scratch folder.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = lysim(arguments);
        command.args(["--brokers", &self.brokers, "--prefix", &self.prefix]).current_dir(self.scratch.path(""));
        command.envs([
            ("LYSIM_KAFKA__PROPERTIES__SESSION_TIMEOUT_MS", "3000"),
            ("LYSIM_KAFKA__PROPERTIES__HEARTBEAT_INTERVAL_MS", "200"),
        ]);
        command
    }

    pub fn spawn(&self, command: &mut Command) -> Process {
        Process::start(command, self.scratch.path(&format!("{}.log", COUNT.fetch_add(1, Ordering::Relaxed))))
    }

    pub fn start(&self, arguments: &[&str]) -> Process {
        self.spawn(&mut self.command(arguments))
    }

    pub fn serve(&self) -> Process {
        self.start(&["serve", "--lake", "lake", "--state-dir", "state", "--listen", "0"])
    }

    /// With no key, so that they are spread over the topic's partitions in no useful way.
    pub fn send_bytes(&self, topic: &str, payloads: impl IntoIterator<Item = Vec<u8>>) {
        let (topic, payloads) = (self.topic(topic), payloads.into_iter().collect::<Vec<_>>());
        for batch in payloads.chunks(10_000) {
            let sent: Vec<_> = batch
                .iter()
                .map(|payload| self.producer.send_result(FutureRecord::<(), _>::to(&topic).payload(payload)).unwrap())
                .collect();
            block_on(async {
                for delivery in sent {
                    delivery.await.unwrap().unwrap();
                }
            });
        }
    }

    pub fn send(&self, topic: &str, events: &[Value]) {
        self.send_bytes(topic, events.iter().map(|event| event.to_string().into_bytes()));
    }

    /// In order, to one partition, and all with the same timestamp.
    pub fn send_in_one_millisecond(&self, topic: &str, events: &[Value]) {
        self.send_stamped(topic, jiff::Timestamp::now().as_millisecond(), events);
    }

    pub fn send_stamped(&self, topic: &str, timestamp_ms: i64, events: &[Value]) {
        let topic = self.topic(topic);
        for payload in events.iter().map(Value::to_string) {
            let record = FutureRecord::<(), _>::to(&topic).partition(0).timestamp(timestamp_ms).payload(&payload);
            block_on(self.producer.send_result(record).unwrap()).unwrap().unwrap();
        }
    }

    /// A column of the daily table summed over a field's days, to six places, once all has arrived.
    #[track_caller]
    pub fn total(&self, field: &str, column: &str) -> f64 {
        self.settle();
        let sql = format!("SELECT round(sum({column}), 6) FROM {{daily}} WHERE field = '{field}'");
        lake::query(&self.lake(), &sql)[0][0].as_f64().unwrap()
    }

    /// Deletes a topic, has lysim make it anew, and puts back these records.
    pub fn restore(&self, name: &str, backup: &[OwnedMessage], keeps_timestamps: bool) {
        let topic = self.topic(name);
        block_on(self.admin().delete_topics(&[&topic], &AdminOptions::new())).unwrap();
        wait_for("the topic to be made anew", || {
            self.command(&["topics", "create"]).outcome().status.success().then_some(())
        });
        // The other producer's sequence numbers are those of the old topic.
        let producer: FutureProducer =
            broker::client(&self.brokers).set("enable.idempotence", "true").create().unwrap();
        for batch in backup.chunks(10_000) {
            let send = |message: &OwnedMessage| {
                let mut record = FutureRecord::to(&topic).partition(message.partition());
                (record.key, record.payload, record.headers) =
                    (message.key(), message.payload(), message.headers().cloned());
                record.timestamp = message.timestamp().to_millis().filter(|_| keeps_timestamps);
                producer.send_result(record).unwrap()
            };
            let sent: Vec<_> = batch.iter().map(send).collect();
            block_on(async {
                for delivery in sent {
                    delivery.await.unwrap().unwrap();
                }
            });
        }
    }

    /// Deletes every record of a topic, as its retention would.
    pub fn expire(&self, topic: &str) {
        let (topic, admin, mut everything) = (self.topic(topic), self.admin(), TopicPartitionList::new());
        for partition in admin.inner().fetch_metadata(Some(&topic), TIMEOUT).unwrap().topics()[0].partitions() {
            everything.add_partition_offset(&topic, partition.id(), Offset::End).unwrap();
        }
        wait_for("records to be deleted", || {
            let deleted = block_on(admin.delete_records(&everything, &AdminOptions::new())).ok()?;
            deleted.elements().iter().all(|partition| partition.error().is_ok()).then_some(())
        });
    }

    /// Has Kafka forget a stopped stage's offsets, as it does after a week.
    pub fn forget_offsets(&self, stage: &str) {
        let (group, admin) = (self.topic(stage), self.admin());
        wait_for("the group to be deleted", || {
            block_on(admin.delete_groups(&[&group], &AdminOptions::new())).ok()?.remove(0).ok()
        });
    }

    /// `verb` is deny or allow, and `kind` is topic or group.
    pub fn set_acl(&self, verb: &str, kind: &str, name: &str, operation: &str) {
        super::python(&["tests/python/kafka_admin.py", &self.brokers, verb, kind, &self.topic(name), operation]).text();
    }

    /// Waits until one stage has no lag.
    #[track_caller]
    pub fn settle_stage(&self, name: &str) {
        let is_behind = |stage: &Value| stage["stage"].as_str().unwrap().starts_with(name) && stage["lag"] != 0;
        wait_for("a stage to catch up", || (!self.stages()?.iter().any(is_behind)).then_some(()));
    }

    pub fn admin(&self) -> AdminClient<DefaultClientContext> {
        broker::client(&self.brokers).create().unwrap()
    }

    /// Each stage's copies and lag. Nothing while Kafka is down.
    pub fn stages(&self) -> Option<Vec<Value>> {
        let output = self.command(&["status", "--lag", "--json"]).outcome();
        serde_json::from_slice::<Value>(&output.stdout).ok()?["stages"].as_array().cloned()
    }

    /// Waits until all that has been sent is in the lake and on the alerts topic.
    #[track_caller]
    pub fn settle(&self) {
        wait_for("every stage to catch up", || self.stages()?.iter().all(|stage| stage["lag"] == 0).then_some(()));
    }

    pub fn read(&self, topic: &str) -> Vec<OwnedMessage> {
        let consumer: BaseConsumer = broker::client(&self.brokers)
            .set("group.id", "reader")
            .set("enable.partition.eof", "true")
            .set("fetch.wait.max.ms", "20")
            .create()
            .unwrap();
        let (topic, mut list) = (self.topic(topic), TopicPartitionList::new());
        let metadata = wait_for("a broker to answer", || consumer.fetch_metadata(Some(&topic), TIMEOUT).ok());
        let mut unfinished = metadata.topics()[0].partitions().len();
        (0..unfinished)
            .for_each(|partition| list.add_partition_offset(&topic, partition as i32, Offset::Beginning).unwrap());
        consumer.assign(&list).unwrap();
        let mut messages = Vec::new();
        while unfinished > 0 {
            match consumer.poll(TIMEOUT).unwrap() {
                Err(KafkaError::PartitionEOF(_)) => unfinished -= 1,
                // The client goes on to another broker, if a test has killed this one.
                Err(KafkaError::MessageConsumption(RDKafkaErrorCode::BrokerTransportFailure)) => {}
                message => messages.push(message.unwrap().detach()),
            }
        }
        messages
    }

    pub fn alert_messages(&self) -> Vec<Value> {
        self.read("alerts").iter().map(|message| serde_json::from_slice(message.payload().unwrap()).unwrap()).collect()
    }

    /// What a consumer of the alerts topic is left with.
    pub fn standing_alerts(&self) -> Value {
        let mut messages = self.alert_messages();
        messages.sort_by_key(|alert| alert["revision"].as_str().unwrap().parse::<i64>().unwrap());
        let latest: BTreeMap<&str, &Value> =
            messages.iter().map(|alert| (alert["id"].as_str().unwrap(), alert)).collect();
        let row = |alert: &Value| {
            let status = alert["status"].as_str().unwrap().replace("updated", "raised");
            json!([
                alert["id"],
                status,
                alert["severity"],
                alert["end_date"],
                alert["value"].as_f64().unwrap_or(0.0),
                alert["message"]
            ])
        };
        // An alert about what might come leaves no row in the lake once it has passed.
        let has_passed = |alert: &Value| alert["status"] == "cleared" && alert["end_date"].is_null();
        latest.into_values().filter(|alert| alert["status"] != "retracted" && !has_passed(alert)).map(row).collect()
    }

    /// Waits for the stages, then compares the lake and the alerts with those of `lysim run`.
    #[track_caller]
    pub fn assert_agrees_with_run(&self, farm: &str) {
        let expected = self.scratch.run(farm);
        self.settle();
        lake::assert_same(&self.lake(), &expected);
        assert_eq!(self.standing_alerts(), lake::alerts(&expected));
    }
}

/// Events that make a field on sand, with two weeks of weather from 2026-05-01 and a storm on the 10th.
pub fn small_field(name: &str, station: &str) -> Vec<Value> {
    let mut events = vec![
        json!({"station": {"name": station, "latitude": 38}}),
        json!({"soil": {"name": "dune", "horizons": [{"top_cm": 0, "bottom_cm": 60, "texture": "sand", "organic_carbon_pct": 0}]}}),
        json!({"field": {"name": name, "station": station, "soil": "dune", "start": "2026-05-01"}}),
    ];
    events.extend((1..=14).map(|day| weather(station, day, if day == 10 { 90.0 } else { 0.0 })));
    events
}

pub fn weather(station: &str, day: u32, rain_mm: f64) -> Value {
    json!({"weather": {"station": station, "date": format!("2026-05-{day:02}"), "tmin_c": 12, "tmax_c": 25, "rain_mm": rain_mm}})
}

pub fn dose(field: &str, no3_n_kg_ha: f64) -> Value {
    json!({"operation": {"field": field, "date": "2026-05-08", "kind": "fertigate", "water_mm": 30, "no3_n_kg_ha": no3_n_kg_ha}})
}

/// Settings by which what has already leached pages too.
pub fn paging_history() -> Value {
    json!({"settings": {"name": "default", "parameters": {"alerts.page_history": 1}}})
}
