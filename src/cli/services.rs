//! `lysim serve`, `ingest`, `simulate` and `sink`: the same services, together or alone.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Subcommand};

use super::connection::Connection;
use super::output::Output;
use super::supervisor::{service, supervise};
use crate::pipeline::config::Config;
use crate::pipeline::kafka::Cluster;
use crate::pipeline::sink::alerts::AlertSink;
use crate::pipeline::sink::lake::LakeSink;
use crate::pipeline::{fetch, ingest, simulate};

#[derive(Debug, Args)]
pub struct Common {
    /// Serve HTTP, with /metrics, /healthz and /readyz, here: host:port, or a port on loopback.
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// Carry on although records expired before they were read.
    #[arg(long)]
    accept_gaps: bool,
    #[command(flatten)]
    connection: Connection,
}

#[derive(Debug, Args)]
pub struct StateFlag {
    /// Folder for the local stores. They are a cache: deleting them loses nothing. Default: lysim-state.
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct LakeFlag {
    /// The lake: a folder, or s3://bucket/prefix.
    #[arg(long)]
    lake: Option<String>,
}

/// Run every service, and the dashboard, in one process.
#[derive(Debug, Args)]
#[command(
    after_help = "Without --listen, it serves HTTP on 127.0.0.1:8080, or on any free port if that is taken.\n\nExample:\n  lysim serve --brokers kafka:9092 --lake lake --state-dir state"
)]
pub struct Serve {
    /// Also fetch the weather of stations that have a source, and of fields that have only a location.
    #[arg(long)]
    fetch: bool,
    #[command(flatten)]
    lake: LakeFlag,
    #[command(flatten)]
    state: StateFlag,
    #[command(flatten)]
    common: Common,
}

/// Service: check events and route them to the input log.
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  lysim ingest --brokers kafka:9092")]
pub struct Ingest {
    #[command(flatten)]
    common: Common,
}

/// Service: advance the fields.
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  lysim simulate --brokers kafka:9092 --state-dir /var/lib/lysim")]
pub struct Simulate {
    #[command(flatten)]
    state: StateFlag,
    #[command(flatten)]
    common: Common,
}

/// Services: write the lake, or publish alerts.
#[derive(Debug, Subcommand)]
pub enum Sink {
    /// Merge results into the Parquet lake.
    #[command(after_help = "Example:\n  lysim sink lake --brokers kafka:9092 --lake s3://bucket/lake")]
    Lake {
        #[command(flatten)]
        lake: LakeFlag,
        #[command(flatten)]
        common: Common,
    },
    /// Publish the alerts that have changed, and call the webhooks.
    #[command(after_help = "Example:\n  lysim sink alerts --brokers kafka:9092")]
    Alerts {
        #[command(flatten)]
        common: Common,
    },
}

impl Serve {
    pub fn run(self, out: &mut Output) -> Result<()> {
        let cluster = self.common.open(out, Some(self.state), Some(self.lake))?;

        let mut services = vec![
            service::<ingest::Ingest>(),
            service::<simulate::service::Simulate>(),
            service::<LakeSink>(),
            service::<AlertSink>(),
        ];
        if self.fetch {
            services.push((fetch::service::NAME, fetch::service::run));
        }
        supervise(cluster, &services, true)
    }
}

impl Ingest {
    pub fn run(self, out: &mut Output) -> Result<()> {
        supervise(self.common.open(out, None, None)?, &[service::<ingest::Ingest>()], false)
    }
}

impl Simulate {
    pub fn run(self, out: &mut Output) -> Result<()> {
        supervise(self.common.open(out, Some(self.state), None)?, &[service::<simulate::service::Simulate>()], false)
    }
}

impl Sink {
    pub fn run(self, out: &mut Output) -> Result<()> {
        match self {
            Sink::Lake { lake, common } => {
                supervise(common.open(out, None, Some(lake))?, &[service::<LakeSink>()], false)
            }
            Sink::Alerts { common } => supervise(common.open(out, None, None)?, &[service::<AlertSink>()], false),
        }
    }
}

impl Common {
    pub fn open(self, out: &Output, state: Option<StateFlag>, lake: Option<LakeFlag>) -> Result<Cluster> {
        fn set<T>(setting: &mut T, flag: Option<T>) {
            flag.into_iter().for_each(|value| *setting = value);
        }
        self.connection.open(|config: &mut Config| {
            set(&mut config.simulate.state_dir, state.and_then(|flag| flag.state_dir));
            set(&mut config.lake.path, lake.and_then(|flag| flag.lake));
            set(&mut config.http.listen, self.listen);
            config.kafka.accept_gaps |= self.accept_gaps;
            config.log.json |= out.is_json;
        })
    }
}
