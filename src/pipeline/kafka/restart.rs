//! After any fault that may pass, a service drops everything and starts again from what is durable, as it would after a crash.

use std::time::{Duration, Instant};

use anyhow::Result;
use metrics::{counter, gauge};
use rdkafka::error::KafkaError;
use tokio_util::sync::CancellationToken;

use super::group::Session;
use super::stage::Stage;
use super::{Cluster, is_denied};
use crate::lake::WrongLake;
use crate::pipeline::Fatal;
use crate::pipeline::telemetry::{self, Readiness, Reporter};

const SHORTEST_BACKOFF: Duration = Duration::from_millis(250);
const LONGEST_BACKOFF: Duration = Duration::from_secs(10);
const CHECK_EVERY: Duration = Duration::from_millis(25);

/// The pause that follows one of `last`.
pub fn backoff_after(last: Duration) -> Duration {
    (last * 2).clamp(SHORTEST_BACKOFF, LONGEST_BACKOFF)
}

/// It ends early when the process is told to stop.
pub fn pause(length: Duration, stop: &CancellationToken) {
    let began = Instant::now();
    while began.elapsed() < length && !stop.is_cancelled() {
        std::thread::sleep(CHECK_EVERY);
    }
}

/// A fault before the first start is most likely in the set-up, unless it is a broker that is up and not yet itself.
fn may_pass(error: &anyhow::Error, has_started: bool, has_joined: bool) -> bool {
    if error.chain().any(|cause| cause.is::<Fatal>() || cause.is::<WrongLake>()) {
        false
    } else if is_denied(error) {
        has_joined
    } else {
        has_started || error.chain().any(|cause| cause.is::<KafkaError>())
    }
}

/// Runs a service until it is told to stop, or meets a fault that only an operator can mend.
pub fn run<S: Stage>(cluster: &Cluster, readiness: &Readiness) -> Result<()> {
    let reporter = Reporter::new(S::NAME, S::instance(cluster), readiness);
    counter!(telemetry::FAILURES, reporter.labels()).increment(0);
    let (mut has_started, mut has_joined, mut backoff) = (false, false, Duration::ZERO);
    while !cluster.stop.is_cancelled() {
        gauge!(telemetry::PARTITIONS, reporter.labels()).set(0.0);
        let began = Instant::now();
        let outcome = S::start(cluster).and_then(|stage| {
            has_started = true;
            Session::join(cluster, stage, &reporter)?.run(&mut has_joined)
        });
        reporter.set_ready(false);
        let Err(error) = outcome else { break };
        if cluster.stop.is_cancelled() && !has_started {
            break;
        }
        if !S::IS_OPTIONAL && !may_pass(&error, has_started, has_joined) {
            return Err(error);
        }
        counter!(telemetry::FAILURES, reporter.labels()).increment(1);
        backoff = backoff_after(if began.elapsed() > LONGEST_BACKOFF { Duration::ZERO } else { backoff });
        tracing::error!(stage = reporter.name, "{error:#}. Nothing is lost. Starting again in {backoff:?}");
        pause(backoff, &cluster.stop);
    }
    Ok(())
}
