//! `lysim advise`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::{Value, json};

use super::output::{self, Output};
use crate::analysis;
use crate::event::proto::FieldResult;
use crate::lake::columns::{all_to_json, to_json};
use crate::model::numbers::Date;
use crate::pipeline::telemetry;
use crate::risk::units::{Measure, Units};
use crate::risk::wording::{self, sentence};
use crate::risk::{budget, status};

/// Give each field's schedule of water and nitrogen, what its crop still needs, and its outlook.
#[derive(Debug, Args)]
#[command(
    after_help = "Put a forecast in FARM/forecast/, and write yes under planned in events.csv.\n\nExample:\n  lysim advise farm"
)]
pub struct Advise {
    /// The farm folder.
    farm: PathBuf,
}

impl Advise {
    pub fn run(self, out: &mut Output) -> Result<()> {
        let mut farm = output::read_farm(&self.farm)?;
        farm.skip_detail();
        let results = analysis::simulate(
            &farm,
            |FieldResult { field, summary, mut alerts, outlook, advice, nitrogen, .. }| {
                alerts.retain(|alert| alert.status == status::RAISED);
                FieldResult { field, summary, alerts, outlook, advice, nitrogen, ..FieldResult::default() }
            },
        )?;
        if out.is_json {
            return out.json(&results.values().map(as_json).collect::<Vec<_>>());
        }
        results.values().try_for_each(|result| tell(out, result))
    }
}

fn as_json(result: &FieldResult) -> Value {
    json!({
        "field": result.field,
        "basis": result.summary.as_ref().map(|summary| &summary.outlook),
        "headline": result.summary.as_ref().map(|summary| &summary.headline),
        "nitrogen": result.nitrogen.as_ref().map(|need| to_json(None, need)),
        "outlook": all_to_json(&result.outlook),
        "advice": all_to_json(&result.advice),
        "alerts": all_to_json(&result.alerts),
    })
}

/// Percentiles 10, 50 and 90 of a flow, in the words for the way that most of it goes.
fn net_flow([low, middle, high]: [f64; 3], units: Units, measure: Measure, down: &str) -> String {
    let rises = middle <= -0.5;
    let (words, [low, middle, high]) =
        if rises { ("rising from below", [-high, -middle, -low]) } else { (down, [low, middle, high]) };
    let range = format!(" ({} to {})", units.number(measure, low), units.number(measure, high));
    format!("{} {words}{}", units.say(measure, middle.max(0.0)), if high - low < 0.5 { "" } else { &range })
}

fn tell(out: &mut Output, result: &FieldResult) -> Result<()> {
    let Some(summary) = &result.summary else { return Ok(()) };
    let (field, units) = (&result.field, Units { are_us: summary.us_units });
    let basis = if summary.outlook.is_empty() { &summary.reason } else { &summary.outlook };
    out.line(format_args!("{field} ({basis})"))?;
    let headline = Some(sentence(field, &summary.headline)).filter(|headline| !headline.is_empty());
    for line in wording::old_weather(summary.last_date, telemetry::now_ms()).into_iter().chain(headline) {
        out.line(format_args!("  {line}"))?;
    }
    for advice in &result.advice {
        out.line(format_args!("  - {}", sentence(field, &advice.message)))?;
    }
    if let Some(need) = &result.nitrogen {
        out.line(format_args!("  {}", sentence(field, &need.message)))?;
        let terms = budget::terms(need, units)
            .into_iter()
            .map(|(label, amount)| format!("{amount:+} {}", label.to_lowercase()));
        out.line(format_args!(
            "  The sum, in {}: {}.",
            units.name(Measure::Nitrogen),
            terms.collect::<Vec<_>>().join(", ")
        ))?;
    }
    if let Some(day) = result.outlook.last() {
        let drainage_mm = [day.drainage_p10_mm, day.drainage_p50_mm, day.drainage_p90_mm];
        let leached_kg_ha = [day.n_leached_p10_kg_ha, day.n_leached_p50_kg_ha, day.n_leached_p90_kg_ha];
        out.line(format_args!(
            "  Without this advice, by {}: {}, and {}.",
            Date(day.date).spoken(),
            net_flow(drainage_mm, units, Measure::Water, "of drainage"),
            net_flow(leached_kg_ha, units, Measure::Nitrogen, "leached")
        ))?;
    }
    out.line("")
}
