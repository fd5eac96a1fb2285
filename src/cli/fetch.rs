//! `lysim fetch`

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use serde_json::json;
use tokio_util::sync::CancellationToken;

use super::output::{self, Output, count};
use super::services::{Common, StateFlag};
use super::supervisor::supervise;
use crate::farm::fetched::{self, Fetched};
use crate::pipeline::config;
use crate::pipeline::fetch::{self, Fetcher, Outcome, service};

/// Fetch the weather of stations that have a source, and of fields that have only a location.
#[derive(Debug, Args)]
#[command(
    after_help = "Open-Meteo's data are under CC BY 4.0, and its free service is for non-commercial use only.\nThe address and the key go under [fetch] in the configuration.\n\nExample:\n  lysim fetch farm\n  lysim fetch --service --brokers kafka:9092"
)]
pub struct Fetch {
    /// The farm folder. The weather goes into its folder called fetched.
    #[arg(required_unless_present = "service", conflicts_with = "service")]
    farm: Option<PathBuf>,
    /// Keep Kafka current, for every such station and field in it. Run one copy.
    #[arg(long)]
    service: bool,
    #[command(flatten)]
    state: StateFlag,
    #[command(flatten)]
    common: Common,
}

impl Fetch {
    pub fn run(self, out: &mut Output) -> Result<()> {
        let cluster = self.common.open(out, Some(self.state), None)?;
        match self.farm {
            Some(farm) => fill(&farm, &cluster.config.fetch, out),
            None => supervise(cluster, &[(service::NAME, service::run)], false),
        }
    }
}

fn fill(root: &Path, settings: &config::Fetch, out: &mut Output) -> Result<()> {
    let wanted = fetch::wanted_by(&crate::farm::Farm::read(root)?);
    ensure!(
        !wanted.is_empty(),
        "there is nothing to fetch. Give a station the source open-meteo, or a field a latitude and a longitude and no station"
    );
    let mut fetcher = Fetcher::new(settings, root.join(fetched::FOLDER), CancellationToken::new())?;
    let (mut cells, mut failed) = (Vec::new(), 0);
    for (cell, start) in &wanted {
        let (fetched, outcome) = fetcher.refresh(cell, *start)?.unwrap_or_default();
        let Outcome { requests, days, problem, warning } = &outcome;
        let (name, span) =
            (cell.name(), fetched.history.span().map(|(first, last)| [first, last].map(|date| date.to_string())));
        warning.iter().for_each(|warning| output::tell(format_args!("warning: {name}: {warning}")));
        problem.iter().for_each(|problem| output::tell(format_args!("error: {name}: {problem}")));
        failed += usize::from(problem.is_some());
        if let (Some([first, last]), false) = (&span, out.is_json) {
            let news = if *requests == 0 {
                "Nothing new".to_owned()
            } else {
                format!("{} new or revised", count(*days, "day"))
            };
            out.line(format_args!("{name}: {first} to {last}, and {}. {news}.", forecast_in_words(&fetched)))?;
            out.flush()?;
        }
        cells.push(json!({ "cell": name, "span": span, "requests": requests, "days": days, "problem": problem }));
    }
    let credits: BTreeSet<&str> = wanted.keys().map(|cell| fetched::credit(cell.service)).collect();
    out.say(credits.iter().copied().collect::<Vec<_>>().join("\n"), json!({ "cells": cells, "credits": credits }))?;
    ensure!(
        failed == 0,
        "{} not up to date. What came is kept, and the next fetch goes on from there",
        count(failed, "place")
    );
    Ok(())
}

fn forecast_in_words(fetched: &Fetched) -> String {
    match fetched.forecast.as_forecast("").map_or(0, |forecast| forecast.members.len()) {
        0 => "no forecast".to_owned(),
        1 => "a single forecast".to_owned(),
        members => format!("a forecast of {members} members"),
    }
}
