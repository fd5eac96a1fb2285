//! `lysim status`

use std::collections::BTreeMap;

use anyhow::Result;
use clap::Args;
use serde_json::json;

use super::connection::Connection;
use super::output::{Output, count, row};
use crate::field;
use crate::lake::table::Table;
use crate::lake::{Lake, storage};
use crate::pipeline::kafka::reader::Reader;
use crate::pipeline::status::{self, FieldStatus, Groups, StageStatus, Stations, WebhookStatus};

const MOST_FIELDS: usize = 30;

/// Show each stage's lag, how far the fields have come, and what waits for a definition.
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  lysim status --brokers kafka:9092 --lake lake")]
pub struct Status {
    /// Read the fields from this lake. That is quicker than from the results topic, which also forgets silent fields.
    #[arg(long)]
    lake: Option<String>,
    /// List every field, however many there are.
    #[arg(long, conflicts_with = "lag")]
    all: bool,
    /// Show only the lag.
    #[arg(long)]
    lag: bool,
    #[command(flatten)]
    connection: Connection,
}

fn fields_in(location: &str) -> Result<Vec<FieldStatus>> {
    let (lake, mut fields) = (Lake::open(storage::open(location)?)?, Vec::new());
    for partition in 0..lake.marker.partitions {
        fields.extend(
            lake.undated(Table::Fields, partition, None)?
                .into_iter()
                .map(|(field, summary)| FieldStatus::new(field, summary)),
        );
    }
    fields.sort_by(|a, b| a.field.cmp(&b.field));
    Ok(fields)
}

impl Status {
    pub fn run(self, out: &mut Output) -> Result<()> {
        let cluster =
            self.connection.open(|config| config.lake.path = self.lake.unwrap_or(config.lake.path.clone()))?;
        let reader = Reader::connect(&cluster)?;
        let groups = Groups::read(&cluster, &reader)?;
        let (stages, webhooks) = (groups.stages()?, groups.webhooks()?);
        if self.lag {
            let lags = json!({ "stages": stages, "webhooks": webhooks });
            return if out.is_json { out.json(&lags) } else { list_stages(out, &stages, &webhooks) };
        }
        let lake = &cluster.config.lake.path;
        let fields = if lake.is_empty() { status::fields(&cluster, &reader)? } else { fields_in(lake)? };
        let (Stations { waiting: weather, without_time_zone }, dead_letters) =
            (status::stations(&cluster, &reader)?, status::dead_letters(&cluster, &reader)?);
        let problem = status::broken_lineage(&cluster, &reader)?;
        if out.is_json {
            return out.json(&json!({ "stages": stages, "webhooks": webhooks, "problem": problem, "fields": fields, "waiting_weather": weather, "without_time_zone": without_time_zone, "dead_letters": dead_letters }));
        }
        list_stages(out, &stages, &webhooks)?;
        problem.map_or(Ok(()), |problem| out.line(format_args!("\n{problem}.")))?;
        list_fields(out, fields, if self.all { usize::MAX } else { MOST_FIELDS })?;
        for waiting in weather {
            out.line(format_args!(
                "\nThe station {:?} is not defined. Waiting for it: {} of weather.",
                waiting.station,
                count(waiting.days, "day")
            ))?;
        }
        for station in without_time_zone {
            out.line(format_args!(
                "\nThe station {station:?} has readings and no time_zone, so its days are those of UTC."
            ))?;
        }
        let hint = if dead_letters > 0 { " `lysim dead-letters` lists them." } else { "" };
        out.line(format_args!("\n{}.{hint}", count(dead_letters, "dead letter")))
    }
}

fn list_stages(out: &mut Output, stages: &[StageStatus], webhooks: &[WebhookStatus]) -> Result<()> {
    let mut rows = vec![row!["stage", "copies", "lag"]];
    rows.extend(stages.iter().map(|stage| row![stage.stage, stage.copies, stage.lag]));
    out.table("lrr", &rows)?;
    if webhooks.is_empty() {
        return Ok(());
    }
    let mut rows = vec![row![""], row!["webhook", "copies", "lag", "pages refused", "pages expired"]];
    rows.extend(webhooks.iter().map(|hook| row![hook.webhook, hook.copies, hook.lag, hook.refused, hook.expired]));
    out.table("lrrrr", &rows)
}

/// Those that need attention come first.
fn list_fields(out: &mut Output, mut fields: Vec<FieldStatus>, most: usize) -> Result<()> {
    let mut by_status = BTreeMap::<&str, usize>::new();
    fields.iter().for_each(|field| *by_status.entry(&field.status).or_default() += 1);
    let statuses: String = by_status.iter().map(|(status, count)| format!(", {count} {status}")).collect();
    out.line(format_args!("\n{}{statuses}.", count(fields.len(), "field")))?;
    fields
        .sort_by_key(|field| (field.status == field::status::CURRENT, field.notes.is_empty(), field.last_date.clone()));
    let mut rows = vec![row!["field", "status", "through", "open alerts", ""]];
    rows.extend(fields.iter().take(most).map(|field| {
        let remarks: Vec<&str> = [&field.reason]
            .into_iter()
            .chain(&field.notes)
            .filter(|remark| !remark.is_empty())
            .map(String::as_str)
            .collect();
        row![
            field.field,
            field.status,
            field.last_date.as_deref().unwrap_or("-"),
            field.open_alerts,
            remarks.join("; ")
        ]
    }));
    if !fields.is_empty() {
        out.table("lllrl", &rows)?;
    }
    if fields.len() > most {
        out.line(format_args!("and {} more, which --all lists.", fields.len() - most))
    } else {
        Ok(())
    }
}
