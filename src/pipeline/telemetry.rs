//! Metrics and readiness. No label ever names a field.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{SystemTime, UNIX_EPOCH};

use metrics::{Label, counter, describe_counter, describe_gauge, describe_histogram};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};

use super::kafka::record::Record;

/// On inputs and results: when the event behind them reached Kafka, in ms since 1970. It feeds metrics alone.
pub const RECEIVED_HEADER: &str = "lysim.received_ms";

pub const RECORDS: &str = "lysim_records_total";
pub const LAG: &str = "lysim_lag_records";
pub const PARTITIONS: &str = "lysim_assigned_partitions";
pub const FAILURES: &str = "lysim_failures_total";
pub const DEAD_LETTERS: &str = "lysim_dead_letters_total";
pub const FIELD_DAYS: &str = "lysim_daily_steps_total";
pub const REPLAYS: &str = "lysim_replays_total";
pub const BALANCE_ERROR: &str = "lysim_balance_error";
pub const LAKE_WRITE: &str = "lysim_lake_write_seconds";
pub const ALERTS: &str = "lysim_alerts_total";
pub const ALERT_LATENCY: &str = "lysim_event_to_alert_seconds";
pub const WEBHOOK_CALLS: &str = "lysim_webhook_calls_total";

const BUCKETS_S: [f64; 11] = [0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 60.0, 300.0, 1800.0];

pub fn install() -> anyhow::Result<PrometheusHandle> {
    let handle = PrometheusBuilder::new().set_buckets(&BUCKETS_S)?.install_recorder()?;
    describe_counter!(RECORDS, "Kafka records that a stage has read.");
    describe_gauge!(LAG, "Records in this copy's partitions whose output is not yet durable.");
    describe_gauge!(PARTITIONS, "Partitions that this copy of a stage owns.");
    describe_counter!(FAILURES, "Times that a stage met an error and started again.");
    describe_counter!(DEAD_LETTERS, "Messages refused and sent to the dead-letter topic.");
    describe_counter!(FIELD_DAYS, "Days simulated, summed over fields.");
    describe_counter!(REPLAYS, "Times that a field was rewound for a late or corrected event.");
    describe_gauge!(BALANCE_ERROR, "Largest daily mass balance error among the days last simulated.");
    describe_histogram!(LAKE_WRITE, "Time to merge one partition's results into the lake.");
    describe_counter!(ALERTS, "Alert messages published, by status.");
    describe_histogram!(ALERT_LATENCY, "Time from an event reaching Kafka to the alert that it causes.");
    describe_counter!(WEBHOOK_CALLS, "Pages for a webhook, by outcome: delivered, failed, refused or expired.");
    // A rate over a counter that first appears at 1 would miss that first event.
    [DEAD_LETTERS, FIELD_DAYS, REPLAYS].into_iter().for_each(|name| counter!(name).increment(0));
    Ok(handle)
}

pub fn now_ms() -> i64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as i64)
}

pub fn now_s() -> i64 {
    now_ms() / 1000
}

pub fn received_ms(record: &Record) -> Option<i64> {
    record.header(RECEIVED_HEADER)?.parse().ok()
}

/// Whether each stage in this process has joined its group and is working.
#[derive(Debug, Clone, Default)]
pub struct Readiness(Arc<Mutex<BTreeMap<String, bool>>>);

impl Readiness {
    pub fn set(&self, stage: &str, is_ready: bool) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(stage.to_owned(), is_ready);
    }

    pub fn not_ready(&self) -> Vec<String> {
        let stages = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        stages.iter().filter(|(_, is_ready)| !**is_ready).map(|(stage, _)| stage.clone()).collect()
    }
}

/// How one stage is known in logs, metrics and readiness. It starts as not ready.
pub struct Reporter {
    pub name: String,
    labels: Vec<Label>,
    readiness: Readiness,
}

impl Reporter {
    /// An instance gets a label that is named after its stage, as in `webhook="pager"`.
    pub fn new(stage: &'static str, instance: Option<String>, readiness: &Readiness) -> Reporter {
        let name = instance.as_ref().map_or(stage.to_owned(), |instance| format!("{stage}.{instance}"));
        let labels =
            [Label::new("stage", stage)].into_iter().chain(instance.map(|instance| Label::new(stage, instance)));
        readiness.set(&name, false);
        Reporter { name, labels: labels.collect(), readiness: readiness.clone() }
    }

    pub fn labels(&self) -> Vec<Label> {
        self.labels.clone()
    }

    pub fn set_ready(&self, is_ready: bool) {
        self.readiness.set(&self.name, is_ready);
    }
}
