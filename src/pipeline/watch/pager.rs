//! Alerts as they change: into a file that stands in for the alerts topic, and from there to each webhook.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;

use super::inbox::append;
use crate::event::proto::{Alert, FieldSummary};
use crate::farm::fetched::replace;
use crate::pipeline::config::Config;
use crate::pipeline::kafka::stage::Worker;
use crate::pipeline::sink::webhook::{Endpoint, Page, Queue};
use crate::pipeline::sink::{Overview, published};
use crate::pipeline::store::Memory;
use crate::pipeline::telemetry;

const FILE: &str = "alerts.jsonl";
const LOOK_EVERY: Duration = Duration::from_millis(100);

#[derive(Serialize, Deserialize)]
struct Line {
    published_ms: i64,
    alert: Alert,
}

pub struct Pager {
    path: PathBuf,
    backfill_days: u32,
    said: Memory,
    /// Those of which anything has been said.
    fields: BTreeSet<String>,
    lines: i64,
    revision: i64,
    endpoints: Vec<Sender<Page>>,
}

impl Pager {
    pub fn open(out: &Path, config: &Config, stop: &CancellationToken) -> Result<Pager> {
        let mut endpoints = Vec::new();
        for webhook in &config.alerts.webhooks {
            let ((sender, pages), endpoint) = (mpsc::channel(), Endpoint::new(webhook.clone())?);
            let (out, file, stop) = (out.to_owned(), format!(".webhook-{}", webhook.name), stop.clone());
            std::thread::spawn(move || deliver(endpoint, &pages, &out, &file, &stop));
            endpoints.push(sender);
        }
        let (path, backfill_days) = (out.join(FILE), config.alerts.backfill_days);
        let earlier = fs::read_to_string(&path).unwrap_or_default();
        let mut pager = Pager {
            path,
            backfill_days,
            said: Memory::new(),
            fields: BTreeSet::new(),
            lines: 0,
            revision: 0,
            endpoints,
        };
        for line in earlier.lines().filter_map(|line| serde_json::from_str::<Line>(line).ok()) {
            published::remember(&mut pager.said, &line.alert)?;
            pager.pass_on(line);
        }
        Ok(pager)
    }

    fn pass_on(&mut self, Line { published_ms, alert }: Line) {
        for endpoint in &self.endpoints {
            endpoint.send(Page { offset: self.lines, published_ms, alert: alert.clone() }).ok();
        }
        (self.lines, self.revision) = (self.lines + 1, self.revision.max(alert.revision));
        self.fields.insert(alert.field);
    }

    /// `overviews` are those of every field that the folder has.
    pub fn tell(&mut self, mut overviews: Vec<Overview>) -> Result<()> {
        let present: BTreeSet<String> = overviews.iter().map(|overview| overview.field.clone()).collect();
        let removed = |field: &String| Overview {
            field: field.clone(),
            summary: Some(FieldSummary::default()),
            ..Overview::default()
        };
        overviews.extend(self.fields.difference(&present).map(removed));
        // From the clock, so that it still rises if the file is deleted.
        let published_ms = telemetry::now_ms();
        self.revision = published_ms.max(self.revision + 1);
        let (mut said, mut lines, mut text) = (self.said.clone(), Vec::new(), String::new());
        for overview in overviews {
            let is_live = overview.is_live(published_ms, self.backfill_days);
            for alert in published::changes(&mut said, &Overview { revision: self.revision, ..overview }, is_live)? {
                let line = Line { published_ms, alert };
                text += &format!("{}\n", serde_json::to_string(&line)?);
                lines.push(line);
            }
        }
        if !lines.is_empty() {
            append(&self.path, &text).with_context(|| format!("cannot write {}", self.path.display()))?;
        }
        self.said = said;
        lines.into_iter().for_each(|line| self.pass_on(line));
        Ok(())
    }
}

/// `file` notes how many lines have been dealt with.
fn deliver(mut endpoint: Endpoint, pages: &Receiver<Page>, out: &Path, file: &str, stop: &CancellationToken) {
    let done: Option<(i64, i64)> = fs::read(out.join(file)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    let (mut queue, mut first_ms) = (Queue::new(done.is_none()), None);
    while !stop.is_cancelled() {
        match pages.recv_timeout(if queue.is_busy() { Duration::ZERO } else { LOOK_EVERY }) {
            Ok(page) => {
                // The count holds only for the file that began at that time.
                let began_ms = *first_ms.get_or_insert(page.published_ms);
                if done.is_none_or(|(of_ms, lines)| of_ms != began_ms || page.offset >= lines) {
                    queue.offer(&endpoint, page);
                }
            }
            Err(RecvTimeoutError::Timeout) if queue.has_work() => {
                if let Ok(Some(commit)) = queue.work(&mut endpoint, true) {
                    replace(out, file, &format!("[{},{}]", first_ms.unwrap_or(0), commit.offset)).ok();
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}
