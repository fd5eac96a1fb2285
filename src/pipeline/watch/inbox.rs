//! Events and uplinks into a farm folder, where `lysim run` and `lysim publish` find them too.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::event::proto::Event;
use crate::event::{Invalid, future};
use crate::farm::{fetched, received};
use crate::pipeline::inlet::Inlet;
use crate::pipeline::notices::Notices;
use crate::pipeline::origin::Origin;
use crate::pipeline::uplink::{Devices, Mapped, Uplink};
use crate::pipeline::{ingest, telemetry};

/// Uplinks that could not be mapped, as they came.
const HELD: &str = "uplinks.jsonl";
/// About a year of one device.
const LARGEST_HELD_BYTES: u64 = 200 << 20;

pub struct Inbox {
    folder: PathBuf,
    notices: Notices,
    /// The time and number of the latest event. No later one gets an earlier time, whatever the clock does.
    latest: Mutex<(i64, i64)>,
}

/// Whole lines, and durably. A line that a crash cut short is left on its own.
pub fn append(path: &Path, lines: &str) -> std::io::Result<()> {
    let (mut file, mut last) = (File::options().read(true).append(true).create(true).open(path)?, *b"\n");
    if file.seek(SeekFrom::End(-1)).is_ok() {
        file.read_exact(&mut last)?;
    }
    file.write_all(format!("{}{lines}", if last == *b"\n" { "" } else { "\n" }).as_bytes())?;
    file.sync_data()
}

impl Inbox {
    /// Uplinks that were held are mapped again, as the configuration may now know their devices.
    pub fn open(farm: &Path, devices: &Devices, notices: Notices) -> Result<Inbox> {
        let inbox = Inbox { folder: farm.join(received::FOLDER), notices, latest: Mutex::default() };
        let Ok(held) = fs::read_to_string(inbox.folder.join(HELD)) else { return Ok(inbox) };
        let (mut events, mut still_held) = (Vec::new(), String::new());
        for (line, uplink) in held.lines().filter_map(|line| Some((line, Uplink::parse(line.as_bytes())?))) {
            let mut mapped = uplink.map(devices, |event| future::check(event, telemetry::now_ms()));
            inbox.show(&uplink, &mapped);
            events.append(&mut mapped.events);
            still_held.extend(mapped.problem.map(|_| format!("{line}\n")));
        }
        inbox.take(&events, Instant::now())?;
        fetched::replace(&inbox.folder, HELD, &still_held).with_context(|| inbox.cannot_write())?;
        Ok(inbox)
    }

    fn cannot_write(&self) -> String {
        format!("cannot write to {}", self.folder.display())
    }

    fn show(&self, uplink: &Uplink, mapped: &Mapped) {
        let line = |problem: &Invalid| format!("In {}/{HELD}: {problem}.", received::FOLDER);
        if mapped.problem.is_some() || !mapped.events.is_empty() {
            self.notices.set(&format!("device {}", uplink.eui), mapped.problem.iter().map(line).collect());
        }
    }

    fn append(&self, file: &str, lines: &str) -> Result<()> {
        fs::create_dir_all(&self.folder)
            .and_then(|()| append(&self.folder.join(file), lines))
            .with_context(|| self.cannot_write())
    }
}

impl Inlet for Inbox {
    fn check(&self, event: &Event) -> Result<(), Invalid> {
        received::check_kind(event)
    }

    fn take(&self, events: &[Event], _: Instant) -> Result<()> {
        let (mut latest, mut lines) = (self.latest.lock().unwrap_or_else(PoisonError::into_inner), String::new());
        let timestamp_ms = telemetry::now_ms().max(latest.0);
        for event in events {
            *latest = (timestamp_ms, latest.1 + 1);
            let mut event = event.clone();
            ingest::fill_in(&mut event, Origin { topic: "http", partition: 0, offset: latest.1, timestamp_ms });
            lines += &serde_json::to_string(&event)?;
            lines.push('\n');
        }
        let month = jiff::Timestamp::from_millisecond(timestamp_ms)?.strftime("%Y-%m");
        if events.is_empty() { Ok(()) } else { self.append(&format!("{}-{month}.jsonl", received::STEM), &lines) }
    }

    fn take_uplink(&self, uplink: &Uplink, body: &[u8], mapped: &Mapped, deadline: Instant) -> Result<()> {
        self.take(&mapped.events, deadline)?;
        self.show(uplink, mapped);
        if mapped.problem.is_none() {
            return Ok(());
        }
        let _alone = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let held_bytes = fs::metadata(self.folder.join(HELD)).map_or(0, |about| about.len());
        ensure!(held_bytes < LARGEST_HELD_BYTES, "{}/{HELD} is full. Map its devices, or delete it", received::FOLDER);
        self.append(HELD, &format!("{}\n", serde_json::from_slice::<Value>(body)?))
    }
}
