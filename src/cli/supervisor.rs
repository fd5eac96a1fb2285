//! Runs services side by side in one process. If any part of it ends unasked, the process does.

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use axum::Router;
use tokio::task::JoinSet;

use crate::pipeline::config::Http;
use crate::pipeline::ingest::Ingest;
use crate::pipeline::inlet::ToKafka;
use crate::pipeline::kafka::stage::Stage;
use crate::pipeline::kafka::{Cluster, restart};
use crate::pipeline::notices::Notices;
use crate::pipeline::sink::alerts::AlertSink;
use crate::pipeline::sink::webhook::{self, Endpoint};
use crate::pipeline::telemetry::{self, Readiness};
use crate::web::dashboard::Dashboard;
use crate::web::door::Door;
use crate::web::index::LiveIndex;
use crate::web::server::Server;
use crate::web::{events, operations};

/// Kubernetes allows 30 s between SIGTERM and SIGKILL.
const GRACE: Duration = Duration::from_secs(25);
/// Within that, for a webhook to commit and a request to be answered. One that hangs holds up nothing.
const SHORT_GRACE: Duration = Duration::from_secs(2);
const UPKEEP_EVERY: Duration = Duration::from_secs(5);
const SERVE_ADDRESS: &str = "127.0.0.1:8080";

type Service = (&'static str, fn(&Cluster, &Readiness) -> Result<()>);

pub fn service<S: Stage>() -> Service {
    (S::NAME, restart::run::<S>)
}

/// Resolves on SIGINT or SIGTERM. The handlers are in place when this returns.
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        Ok(async move {
            tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
        })
    }
    #[cfg(not(unix))]
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}

pub async fn listen(http: &Http) -> Result<Server> {
    match http.listen.as_str() {
        "" => match Server::bind(SERVE_ADDRESS, http).await {
            Err(_) => Server::bind("0", http).await,
            server => server,
        },
        address => Server::bind(address, http).await,
    }
}

/// Stages compute and block, so each has a thread that is not the runtime's.
pub fn spawn(tasks: &mut JoinSet<Result<()>>, name: &'static str, run: impl FnOnce() -> Result<()> + Send + 'static) {
    let (done, outcome) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || done.send(run()));
    tasks.spawn(async move { outcome.await.map_err(|_| anyhow!("the {name} stage crashed"))? });
}

fn routes(cluster: &Cluster, takes_events: bool, has_dashboard: bool) -> Result<Router> {
    let config = &cluster.config;
    let has_farm_tokens = config.http.tokens.iter().any(|token| token.farms.is_some());
    let needs_the_lake = has_dashboard || takes_events && has_farm_tokens && !config.lake.path.is_empty();
    let index = needs_the_lake.then(|| LiveIndex::open(&config.lake.path)).transpose()?;
    let door = takes_events.then(|| Door::new(config.clone(), ToKafka::new(cluster), index.clone()));
    let dashboard =
        |index| Dashboard { index, measurements: Vec::new(), notices: Notices::default(), door: door.clone() };
    let pages = index.filter(|_| has_dashboard).map(dashboard).map(Dashboard::routes);
    Ok(pages.into_iter().chain(door.map(events::routes)).fold(Router::new(), Router::merge))
}

/// Runs the services until a signal comes or one of them fails, and then lets all finish what they have read.
///
/// With the dashboard, it listens even if no address is set.
pub fn supervise(cluster: Cluster, services: &[Service], has_dashboard: bool) -> Result<()> {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
    let outcome = runtime.block_on(async {
        let (signal, metrics, readiness) = (stop_signal()?, telemetry::install()?, Readiness::default());
        services.iter().for_each(|(name, _)| readiness.set(name, false));
        let has = |wanted: &str| services.iter().any(|(name, _)| *name == wanted);
        let (mut stages, mut others) = (JoinSet::new(), JoinSet::new());
        if has_dashboard || !cluster.config.http.listen.is_empty() {
            let guarded = operations::metrics(metrics.clone()).merge(routes(&cluster, has(Ingest::NAME), has_dashboard)?);
            let server = listen(&cluster.config.http).await?;
            others.spawn(server.serve(operations::health(readiness.clone()), guarded, cluster.stop.clone()));
        }
        let stop = cluster.stop.clone();
        others.spawn(async move {
            while stop.run_until_cancelled(tokio::time::sleep(UPKEEP_EVERY)).await.is_some() {
                metrics.run_upkeep();
            }
            Ok(())
        });
        let start = |tasks: &mut JoinSet<Result<()>>, (name, run): Service, cluster: Cluster| {
            let readiness = readiness.clone();
            spawn(tasks, name, move || run(&cluster, &readiness));
        };
        for service in services {
            start(&mut stages, *service, cluster.clone());
        }
        for cluster in webhook::one_for_each(&cluster).into_iter().filter(|_| has(AlertSink::NAME)) {
            start(&mut others, service::<Endpoint>(), cluster);
        }
        let first = tokio::select! { () = signal => None, ended = stages.join_next() => ended, ended = others.join_next() => ended };
        cluster.stop.cancel();
        let others = tokio::time::timeout(SHORT_GRACE, async { while others.join_next().await.is_some() {} });
        let rest = tokio::select! {
            (rest, _) = async { tokio::join!(tokio::time::timeout(GRACE, stages.join_all()), others) } => rest.ok(),
            () = stop_signal()? => None,
        };
        first.transpose()?.transpose()?;
        rest.context("stopped before all was written. Nothing is lost: the next start carries on")?.into_iter().collect()
    });
    runtime.shutdown_background();
    outcome
}
