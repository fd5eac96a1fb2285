//! `lysim dead-letters`

use std::path::{Path, PathBuf};

use anyhow::Result;
use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use clap::{Args, Subcommand};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::connection::Connection;
use super::output::{Output, count};
use crate::event::proto::Event;
use crate::event::wire;
use crate::farm::problem::Problems;
use crate::farm::sheet;
use crate::pipeline::config::Config;
use crate::pipeline::dead_letter::{self, DeadLetter};
use crate::pipeline::input_log::{Entry, InputLog};
use crate::pipeline::kafka::Cluster;
use crate::pipeline::kafka::reader::Reader;
use crate::pipeline::kafka::sender::Sender;
use crate::pipeline::origin::Origin;
use crate::pipeline::uplink::Mapped;
use crate::pipeline::{ingest, telemetry};

const SHOWN_CHARACTERS: usize = 200;

/// List the messages that were refused, and send mended ones again.
#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  lysim dead-letters --json > letters.jsonl\n  (mend each \"event\" in the file, and delete the lines that you cannot mend)\n  lysim dead-letters resend letters.jsonl"
)]
pub struct DeadLetters {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    connection: Connection,
}

#[derive(Debug, Subcommand)]
enum Action {
    /// List them. With --json, one object to a line.
    List,
    /// Send the mended events in a file that --json wrote, and take them off the list.
    Resend {
        /// If any line is still wrong, none is sent.
        file: PathBuf,
    },
    /// Take dead letters off the list without sending them.
    Dismiss {
        /// As the list gives them.
        #[arg(required = true)]
        origins: Vec<String>,
    },
}

/// A line of the file. It has the original in the first of three forms that can hold it.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Line {
    origin: String,
    reason: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    event: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    base64: Option<String>,
}

impl From<DeadLetter> for Line {
    fn from(DeadLetter { origin, reason, original }: DeadLetter) -> Line {
        // JSON has no NaN, so protobuf that holds one would come back with that value quietly missing.
        let faithful = |event: Event| {
            serde_json::to_value(&event)
                .ok()
                .filter(|value| serde_json::from_value::<Event>(value.clone()).is_ok_and(|again| again == event))
        };
        let event = serde_json::from_slice(&original)
            .ok()
            .filter(Value::is_object)
            .or_else(|| faithful(wire::decode(&original).ok()?));
        let text = str::from_utf8(&original).ok().filter(|_| event.is_none()).map(str::to_owned);
        Line {
            origin,
            reason,
            base64: (event.is_none() && text.is_none()).then(|| BASE64.encode(&original)),
            event,
            text,
        }
    }
}

impl Line {
    /// It keeps the identity and time that the original would have had, so sending it twice counts once.
    fn into_entries(self, config: &Config) -> Result<(String, Vec<Entry>), String> {
        let now_ms = telemetry::now_ms();
        let origin = Origin::parse(&self.origin).ok_or("its origin is missing or has been changed")?;
        let payload = match (self.event, self.text, self.base64) {
            (Some(event), ..) => event.to_string().into_bytes(),
            (_, Some(text), _) => text.into_bytes(),
            (.., base64) => BASE64.decode(base64.unwrap_or_default()).map_err(|error| format!("base64: {error}"))?,
        };
        let Mapped { events, problem } = ingest::events_in(&payload, origin, now_ms, config);
        let entries = events.into_iter().map(|event| Entry::new(event, now_ms)).collect();
        problem.map_or(Ok((self.origin, entries)), |problem| Err(problem.0))
    }
}

impl DeadLetters {
    pub fn run(self, out: &mut Output) -> Result<()> {
        let cluster = self.connection.open(|_| {})?;
        match self.action.unwrap_or(Action::List) {
            Action::List => list(&cluster, out),
            Action::Resend { file } => resend(&cluster, &file, out),
            Action::Dismiss { origins } => dismiss(&cluster, origins, out),
        }
    }
}

fn list(cluster: &Cluster, out: &mut Output) -> Result<()> {
    let mut listed = 0;
    dead_letter::for_each(cluster, &Reader::connect(cluster)?, |letter| {
        listed += 1;
        let line = Line::from(letter);
        if out.is_json {
            return out.line(serde_json::to_string(&line)?);
        }
        let original = line.event.map(|event| event.to_string()).or(line.text).or(line.base64).unwrap_or_default();
        let printable = |text: &str, most: usize| {
            text.chars().take(most).map(|c| if c.is_control() { ' ' } else { c }).collect::<String>()
        };
        out.line(format_args!(
            "{}\n  {}\n  {}",
            printable(&line.origin, 400),
            printable(&line.reason, 2000),
            printable(&original, SHOWN_CHARACTERS)
        ))
    })?;
    if out.is_json { Ok(()) } else { out.line(format_args!("{}.", count(listed, "dead letter"))) }
}

fn resend(cluster: &Cluster, path: &Path, out: &mut Output) -> Result<()> {
    let (file, mut problems) = (path.display().to_string(), Problems::default());
    let bytes = problems.check(&file, None, sheet::read_bytes(path)).unwrap_or_default();
    let text = sheet::text::decode(&bytes, &file, None, &mut problems).unwrap_or_default();
    let (mut lines, mut events, mut line, mut counted) =
        (serde_json::Deserializer::from_str(&text).into_iter::<Line>(), Vec::new(), 1, 0);
    while let Some(next) = lines.next() {
        line +=
            text.as_bytes()[counted..lines.byte_offset().max(counted)].iter().filter(|byte| **byte == b'\n').count();
        counted = lines.byte_offset().max(counted);
        let Some(next) = problems.check(&file, next.as_ref().err().map(serde_json::Error::line), next) else { break };
        events.extend(problems.check(&file, line, next.into_entries(&cluster.config)));
    }
    problems.into_result()?;
    let log = InputLog::open(cluster)?;
    let (origins, entries): (Vec<String>, Vec<Vec<Entry>>) = events.into_iter().unzip();
    entries.into_iter().flatten().try_for_each(|entry| log.append(entry))?;
    log.sender.flush()?;
    origins.iter().try_for_each(|origin| dead_letter::settle(cluster, &log.sender, origin))?;
    log.sender.flush()?;
    out.say(format!("Sent {} again.", count(origins.len(), "event")), json!({ "resent": origins.len() }))
}

fn dismiss(cluster: &Cluster, origins: Vec<String>, out: &mut Output) -> Result<()> {
    let mut unknown = origins.clone();
    dead_letter::for_each(cluster, &Reader::connect(cluster)?, |letter| {
        unknown.retain(|origin| *origin != letter.origin);
        Ok(())
    })?;
    anyhow::ensure!(unknown.is_empty(), "no dead letter has the origin {}", unknown.join(", "));
    let sender = Sender::new(cluster)?;
    origins.iter().try_for_each(|origin| dead_letter::settle(cluster, &sender, origin))?;
    sender.flush()?;
    out.say(format!("Dismissed {}.", count(origins.len(), "dead letter")), json!({ "dismissed": origins.len() }))
}
