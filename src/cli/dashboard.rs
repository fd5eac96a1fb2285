//! `lysim dashboard`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use tokio_util::sync::CancellationToken;

use super::connection::start_logging;
use super::output::{self, Output};
use super::score::read_measurements;
use super::supervisor::{listen, stop_signal};
use crate::lake::{Lake, storage};
use crate::pipeline::config::Config;
use crate::pipeline::notices::Notices;
use crate::pipeline::telemetry::Readiness;
use crate::web::index::LiveIndex;
use crate::web::{dashboard, operations};

/// Show a lake in the browser as it changes, and serve it as JSON.
#[derive(Debug, Args)]
#[command(
    after_help = "Off loopback it needs a token, in LYSIM_HTTP__TOKEN.\n\nExample:\n  lysim dashboard --lake out/lake"
)]
pub struct Dashboard {
    /// The lake: a folder, or s3://bucket/prefix. Default: that of the configuration, or else out/lake.
    #[arg(long)]
    lake: Option<String>,
    /// host:port, or a port on loopback. Default: 127.0.0.1:8080, or any free port if that is taken.
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// A farm folder whose observed.csv is drawn over the simulation.
    #[arg(long, value_name = "DIR")]
    farm: Option<PathBuf>,
    /// The services' TOML file of settings.
    #[arg(long, env = "LYSIM_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
}

impl Dashboard {
    pub fn run(self, out: &mut Output) -> Result<()> {
        let mut config = Config::load(self.config.as_deref(), super::connection::environment())?;
        config.check()?;
        config.http.listen = self.listen.unwrap_or(config.http.listen);
        config.log.json |= out.is_json;
        start_logging(&config.log)?;
        let location =
            self.lake.or(Some(config.lake.path).filter(|path| !path.is_empty())).unwrap_or("out/lake".to_owned());
        if let Err(error) = Lake::open(storage::open(&location)?) {
            output::tell(format_args!("warning: {error:#}. Waiting for it"));
        }
        let measurements =
            self.farm.map(|root| read_measurements(&root, &output::read_farm(&root)?, true)).transpose()?;
        let (index, measurements) = (LiveIndex::open(&location)?, measurements.unwrap_or_default());
        let routes = dashboard::Dashboard { index, measurements, notices: Notices::default(), door: None }.routes();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let outcome = runtime.block_on(async {
            let (signal, server) = (stop_signal()?, listen(&config.http).await?);
            let serving = server.serve(operations::health(Readiness::default()), routes, CancellationToken::new());
            tokio::select! { () = signal => Ok(()), outcome = serving => outcome }
        });
        runtime.shutdown_background();
        outcome
    }
}
