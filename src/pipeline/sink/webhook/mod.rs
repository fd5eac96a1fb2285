//! From the alerts topic to one endpoint. Each has its own consumer group, so a dead one delays nothing else.

mod signature;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use metrics::{Counter, counter};
use reqwest::{Client, StatusCode, redirect};
use tokio::runtime::Runtime;
use xxhash_rust::xxh3::xxh3_128;

use super::decode_alert;
use crate::event::proto::Alert;
use crate::pipeline::config::Webhook;
use crate::pipeline::kafka::record::{Commit, Record};
use crate::pipeline::kafka::stage::{Opened, Place, Stage, Worker};
use crate::pipeline::kafka::topic::Topic;
use crate::pipeline::kafka::{Cluster, restart};
use crate::pipeline::telemetry;
use signature::Signer;

const TIMEOUT: Duration = Duration::from_secs(10);
/// An older page is no use. This also spares a new endpoint the topic's whole history.
const STALE_AFTER_MS: i64 = 3 * 86_400_000;
/// These say that the message is at fault, so sending it again cannot help.
const REFUSALS: [StatusCode; 3] =
    [StatusCode::BAD_REQUEST, StatusCode::PAYLOAD_TOO_LARGE, StatusCode::UNPROCESSABLE_ENTITY];

/// What came of a page. The group's commits keep count of the last two, under these names.
const DELIVERED: &str = "delivered";
const FAILED: &str = "failed";
pub const REFUSED: &str = "refused";
pub const EXPIRED: &str = "expired";

/// For each endpoint, the cluster with that one alone.
pub fn one_for_each(cluster: &Cluster) -> Vec<Cluster> {
    let alone = |webhook: &Webhook| {
        let mut cluster = cluster.clone();
        std::sync::Arc::make_mut(&mut cluster.config).alerts.webhooks = vec![webhook.clone()];
        cluster
    };
    cluster.config.alerts.webhooks.iter().map(alone).collect()
}

pub struct Endpoint {
    webhook: Webhook,
    signer: Signer,
    client: Client,
    runtime: Runtime,
}

impl Stage for Endpoint {
    type Worker = Queue;
    const NAME: &'static str = "webhook";
    const SOURCES: &'static [Topic] = &[Topic::Alerts];
    const IS_OPTIONAL: bool = true;

    fn start(cluster: &Cluster) -> Result<Endpoint> {
        let webhook = cluster.config.alerts.webhooks.first().context("no webhook is configured")?.clone();
        Endpoint::new(webhook)
    }

    fn instance(cluster: &Cluster) -> Option<String> {
        cluster.config.alerts.webhooks.first().map(|webhook| webhook.name.clone())
    }

    fn group(&self) -> String {
        format!("{}.{}", Self::NAME, self.webhook.name)
    }

    fn open(&mut self, place: &Place) -> Result<Opened<Queue>> {
        let from_offset = place.committed.as_ref().map_or(0, |commit| commit.offset).max(place.first_offset);
        let [refused, expired] = [REFUSED, EXPIRED].map(|outcome| place.noted(outcome).unwrap_or(0));
        Ok(Opened { worker: Queue { refused, expired, ..Queue::new(place.committed.is_none()) }, from_offset })
    }
}

impl Endpoint {
    pub fn new(webhook: Webhook) -> Result<Endpoint> {
        let endpoint = Endpoint {
            signer: Signer::new(&webhook.secret.0),
            webhook,
            client: Client::builder().timeout(TIMEOUT).redirect(redirect::Policy::none()).build()?,
            runtime: tokio::runtime::Builder::new_current_thread().enable_all().build()?,
        };
        for outcome in [DELIVERED, FAILED, REFUSED, EXPIRED] {
            endpoint.calls(outcome).increment(0);
        }
        Ok(endpoint)
    }

    fn calls(&self, outcome: &'static str) -> Counter {
        counter!(telemetry::WEBHOOK_CALLS, Self::NAME => self.webhook.name.clone(), "outcome" => outcome)
    }

    /// Returns the status of an answer that is final.
    fn call(&self, alert: &Alert) -> Result<StatusCode> {
        let body = serde_json::to_string(alert)?;
        let id = format!("{:032x}", xxh3_128(format!("{}:{}", alert.id, alert.revision).as_bytes()));
        let timestamp = telemetry::now_s().to_string();
        let request = self
            .client
            .post(&self.webhook.url.0)
            .header("content-type", "application/json")
            .header("webhook-signature", self.signer.sign(&id, &timestamp, &body)?)
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .body(body);
        // An address may hold a token, so it stays out of the log.
        let status = self
            .runtime
            .block_on(async { request.send().await })
            .map_err(|error| anyhow!(error.without_url()))?
            .status();
        ensure!(status.is_success() || REFUSALS.contains(&status), "it answered {status}");
        Ok(status)
    }
}

pub struct Page {
    pub offset: i64,
    pub published_ms: i64,
    pub alert: Alert,
}

impl Page {
    fn is_stale(&self) -> bool {
        telemetry::now_ms() - self.published_ms >= STALE_AFTER_MS
    }
}

#[derive(Default)]
pub struct Queue {
    due: VecDeque<Page>,
    uncommitted: Option<i64>,
    /// When the first page last failed, and how long it waits.
    backoff: Option<(Instant, Duration)>,
    /// What went stale before the endpoint was there was never owed to it.
    is_new: bool,
    refused: u64,
    expired: u64,
}

impl Queue {
    pub fn new(is_new: bool) -> Queue {
        Queue { is_new, ..Queue::default() }
    }

    /// Any message about an alert. It is queued if this endpoint is to be paged for it.
    pub fn offer(&mut self, endpoint: &Endpoint, page: Page) {
        let farms = &endpoint.webhook.farms;
        self.uncommitted = Some(page.offset + 1);
        if page.alert.notify
            && (farms.is_empty() || farms.contains(&page.alert.farm))
            && !(self.is_new && page.is_stale())
        {
            self.due.push_back(page);
        }
    }

    fn is_waiting(&self) -> bool {
        self.backoff.is_some_and(|(since, pause)| since.elapsed() < pause)
    }

    /// Tries the first page, and drops it unless it is to be tried again.
    fn deliver(&mut self, endpoint: &Endpoint) {
        let (Some(page), webhook) = (self.due.front(), &endpoint.webhook.name) else { return };
        let (alert, last_pause) = (&page.alert.id, self.backoff.take().map_or(Duration::ZERO, |(_, pause)| pause));
        let outcome = match (!page.is_stale()).then(|| endpoint.call(&page.alert)) {
            Some(Ok(status)) if status.is_success() => DELIVERED,
            Some(Ok(status)) => {
                tracing::warn!(webhook, alert, "refused with {status}, and not sent again");
                self.refused += 1;
                REFUSED
            }
            Some(Err(error)) => {
                let pause = restart::backoff_after(last_pause);
                tracing::error!(webhook, alert, "the call failed: {error:#}. Trying again in {pause:?}");
                counter!(telemetry::FAILURES, "stage" => Endpoint::NAME, Endpoint::NAME => webhook.clone())
                    .increment(1);
                self.backoff = Some((Instant::now(), pause));
                FAILED
            }
            None => {
                tracing::warn!(webhook, alert, "not delivered within three days, and given up");
                self.expired += 1;
                EXPIRED
            }
        };
        endpoint.calls(outcome).increment(1);
        self.due.pop_front_if(|_| outcome != FAILED);
    }
}

impl Worker for Queue {
    type Stage = Endpoint;

    fn take(&mut self, endpoint: &mut Endpoint, record: Record) -> Result<()> {
        let alert = decode_alert(&record.payload).unwrap_or_default();
        self.offer(endpoint, Page { offset: record.offset, published_ms: record.timestamp_ms, alert });
        Ok(())
    }

    fn has_work(&self) -> bool {
        self.uncommitted.is_some()
    }

    fn is_busy(&self) -> bool {
        !self.due.is_empty() && !self.is_waiting()
    }

    fn work(&mut self, endpoint: &mut Endpoint, _: bool) -> Result<Option<Commit>> {
        if self.is_waiting() {
            return Ok(None);
        }
        self.deliver(endpoint);
        let offset = self.due.front().map(|page| page.offset).or_else(|| self.uncommitted.take());
        Ok(offset
            .map(|offset| Commit { offset, note: format!("{REFUSED}={} {EXPIRED}={}", self.refused, self.expired) }))
    }
}
