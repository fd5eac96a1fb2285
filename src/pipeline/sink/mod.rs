//! The consumers of results and alerts.

pub mod alerts;
pub mod lake;
pub mod published;
pub mod webhook;

use prost::Message;

use crate::event::proto::{Alert, FieldResult, FieldSummary};
use crate::event::sensor::DAY_S;

/// A `FieldResult` without its rows, which decoding skips.
#[derive(Clone, PartialEq, Message)]
pub struct Overview {
    #[prost(string, tag = "1")]
    pub field: String,
    #[prost(int64, tag = "2")]
    pub revision: i64,
    #[prost(fixed64, tag = "3")]
    pub log_id: u64,
    #[prost(message, optional, tag = "7")]
    pub summary: Option<FieldSummary>,
    #[prost(message, repeated, tag = "8")]
    pub alerts: Vec<Alert>,
    #[prost(sint32, optional, tag = "12")]
    pub alerts_from: Option<i32>,
    #[prost(uint32, tag = "13")]
    pub alert_parts: u32,
    #[prost(uint32, tag = "14")]
    pub alert_part: u32,
}

impl Overview {
    /// Whether its field has come up to the present, and is not being backfilled.
    pub fn is_live(&self, now_ms: i64, backfill_days: u32) -> bool {
        let last_date = self.summary.as_ref().and_then(|summary| summary.last_date);
        last_date.is_none_or(|date| now_ms / 1000 / DAY_S - i64::from(date) <= i64::from(backfill_days))
    }
}

impl From<FieldResult> for Overview {
    fn from(result: FieldResult) -> Overview {
        let FieldResult { field, revision, log_id, summary, alerts, alerts_from, alert_parts, alert_part, .. } = result;
        Overview { field, revision, log_id, summary, alerts, alerts_from, alert_parts, alert_part }
    }
}

/// A message of the alerts topic, in either encoding.
pub fn decode_alert(payload: &[u8]) -> Option<Alert> {
    serde_json::from_slice(payload)
        .ok()
        .or_else(|| Alert::decode(payload).ok())
        .filter(|alert: &Alert| !alert.id.is_empty())
}
