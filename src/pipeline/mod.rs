//! Ingest, simulate and the sinks, and the two ways of joining them: Kafka, and one process.
//!
//! `docs/architecture.md` gives the offset protocol.

pub mod alert_parts;
pub mod config;
pub mod copy;
pub mod dead_letter;
pub mod fetch;
pub mod ingest;
pub mod inlet;
pub mod input_log;
pub mod kafka;
pub mod lineage;
pub mod local;
pub mod mend;
pub mod notices;
pub mod origin;
pub mod publish;
pub mod recover;
pub mod revision;
pub mod route;
pub mod run;
pub mod simulate;
pub mod sink;
pub mod standing;
pub mod status;
pub mod store;
pub mod telemetry;
pub mod uplink;
pub mod watch;
pub mod withdraw;

/// A fault that a service cannot get past by trying again. Its message says what the operator must do.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Fatal(pub String);
