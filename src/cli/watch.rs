//! `lysim watch`

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::Args;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::connection::{environment, start_logging};
use super::output::Output;
use super::score::read_measurements;
use super::supervisor::{listen, spawn, stop_signal};
use crate::farm::Farm;
use crate::pipeline::config::Config;
use crate::pipeline::notices::Notices;
use crate::pipeline::run::LAKE_FOLDER;
use crate::pipeline::telemetry::Readiness;
use crate::pipeline::watch::{self, inbox::Inbox};
use crate::web::dashboard::Dashboard;
use crate::web::door::Door;
use crate::web::index::LiveIndex;
use crate::web::{events, operations};

/// For a run to end, and a request to be answered.
const GRACE: Duration = Duration::from_secs(10);

/// Keep one farm live, with no broker: its weather, its sensors, its lake, the dashboard and webhooks.
#[derive(Debug, Args)]
#[command(
    after_help = "It notices edited files, and takes events at /v1/events and LoRaWAN uplinks at /v1/uplinks.\nOff loopback it needs a token, in LYSIM_HTTP__TOKEN.\n\nExample:\n  lysim watch farm --config watch.toml"
)]
pub struct Watch {
    /// The farm folder. What is received and fetched is written into it.
    farm: PathBuf,
    /// Where the lake goes, and the record of alerts that have been sent.
    #[arg(long, default_value = "out")]
    out: PathBuf,
    /// host:port, or a port on loopback. Default: 127.0.0.1:8080, or any free port if that is taken.
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// A TOML file of settings, for devices, webhooks and the weather service.
    #[arg(long, env = "LYSIM_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Fetch no weather, even for stations that have a source and fields that have only a location.
    #[arg(long)]
    no_fetch: bool,
}

impl Watch {
    pub fn run(self, out: &mut Output) -> Result<()> {
        ensure!(
            self.farm.is_dir(),
            "{} is not a folder. `lysim init DIR` writes one to start from",
            self.farm.display()
        );
        let mut config = Config::load(self.config.as_deref(), environment())?;
        config.check()?;
        config.http.listen = self.listen.unwrap_or(config.http.listen);
        config.log.json |= out.is_json;
        start_logging(&config.log)?;
        let (config, notices, stop) = (Arc::new(config), Notices::default(), CancellationToken::new());
        let watch =
            Arc::new(watch::Watch { farm: self.farm, out: self.out, config, notices, stop, wanted: Mutex::default() });
        let _claim = watch.claim()?;
        let inbox = Inbox::open(&watch.farm, &watch.config.device_map, watch.notices.clone())?;
        let measurements =
            Farm::read(&watch.farm).ok().and_then(|farm| read_measurements(&watch.farm, &farm, false).ok());
        let index = LiveIndex::open(&watch.out.join(LAKE_FOLDER).display().to_string())?;
        let door = Door::new(watch.config.clone(), inbox, Some(index.clone()));
        let (measurements, notices) = (measurements.unwrap_or_default(), watch.notices.clone());
        let routes =
            Dashboard { index, measurements, notices, door: Some(door.clone()) }.routes().merge(events::routes(door));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let outcome = runtime.block_on(async {
            let (signal, server, mut parts) = (stop_signal()?, listen(&watch.config.http).await?, JoinSet::new());
            parts.spawn(server.serve(operations::health(Readiness::default()), routes, watch.stop.clone()));
            let (simulating, fetching) = (watch.clone(), watch.clone());
            spawn(&mut parts, "simulate", move || simulating.keep_the_lake());
            if !self.no_fetch {
                spawn(&mut parts, "fetch", move || fetching.keep_the_weather());
            }
            let first = tokio::select! { () = signal => None, ended = parts.join_next() => ended };
            watch.stop.cancel();
            tokio::time::timeout(GRACE, parts.join_all()).await.ok();
            first.transpose()?.unwrap_or(Ok(()))
        });
        runtime.shutdown_background();
        outcome
    }
}
