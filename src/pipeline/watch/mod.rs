//! One farm folder kept live, with no broker. Every change runs the whole folder again, so the lake is always `lysim run`'s.

mod files;
pub mod inbox;
mod pager;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use tokio_util::sync::CancellationToken;

use files::Files;
use pager::Pager;

use super::config::Config;
use super::fetch::{self, Fetcher, Wanted};
use super::kafka::restart::pause;
use super::notices::Notices;
use super::run;
use crate::farm::problem::Problems;
use crate::farm::{Farm, fetched};
use crate::lake::table::Table;

const LOOK_EVERY: Duration = Duration::from_millis(200);
/// A file that someone has changed is read once it has been left alone for this long.
const SETTLING: Duration = Duration::from_secs(1);
/// After a run it rests this many times as long, so that steady readings cannot keep a machine busy.
const REST: u32 = 3;
const RETRY: Duration = Duration::from_secs(10);
const MOST_PROBLEMS: usize = 10;

/// Subjects of notices, in the order in which they are shown.
const ERRORS: &str = "1";
const WARNINGS: &str = "warnings";

pub struct Watch {
    pub farm: PathBuf,
    pub out: PathBuf,
    pub config: Arc<Config>,
    pub notices: Notices,
    pub stop: CancellationToken,
    /// As of the last time that the folder could be read.
    pub wanted: Mutex<Wanted>,
}

impl Watch {
    /// Two would each send every webhook. The claim lasts as long as what is returned.
    pub fn claim(&self) -> Result<File> {
        let cannot_write = || format!("cannot write to {}", self.out.display());
        fs::create_dir_all(&self.out).with_context(cannot_write)?;
        let claim = File::create(self.out.join(".lysim-watch")).with_context(cannot_write)?;
        if let Err(fs::TryLockError::WouldBlock) = claim.try_lock() {
            bail!("another `lysim watch` is writing to {}. Stop it, or give another --out", self.out.display());
        }
        Ok(claim)
    }

    pub fn keep_the_lake(&self) -> Result<()> {
        let mut pager = Pager::open(&self.out, &self.config, &self.stop)?;
        let (mut seen, mut edited) = (Files::of(&self.farm), Instant::now() - SETTLING);
        let (mut tried, mut good, mut not_before) = (None::<Files>, Files::default(), Instant::now());
        let mut doubted = Files::default();
        while !self.stop.is_cancelled() {
            let now = Files::of(&self.farm);
            if !now.has_same_edits(&seen) {
                edited = Instant::now();
            }
            seen = now;
            if tried.as_ref() != Some(&seen) && edited.elapsed() >= SETTLING && Instant::now() >= not_before {
                let (began, cut_short) = (Instant::now(), seen.cut_short(&good, &doubted));
                tried = Some(seen.clone());
                if let Some(file) = cut_short {
                    let advice = "If it is as you want it, save it once more";
                    self.show_errors(vec![format!(
                        "{file} is empty or stops in the middle of a line, so it may be half saved. {advice}"
                    )]);
                    doubted = seen.clone();
                    continue;
                }
                match self.run(&seen, &mut pager) {
                    Ok(true) => good = seen.clone(),
                    Ok(false) => {}
                    Err(error) => {
                        self.show_errors(vec![format!("{error:#}")]);
                        (tried, not_before) = (None, Instant::now() + RETRY);
                    }
                }
                not_before = not_before.max(Instant::now() + REST * began.elapsed());
            }
            pause(LOOK_EVERY, &self.stop);
        }
        Ok(())
    }

    /// Returns whether the folder was sound.
    fn run(&self, seen: &Files, pager: &mut Pager) -> Result<bool> {
        let mut problems = Problems::default();
        let farm = Farm::read_what_can_be(&self.farm, &mut problems);
        if !Files::of(&self.farm).has_same_edits(seen) {
            return Ok(false);
        }
        let lines = |problems: &[_]| problems.iter().take(MOST_PROBLEMS).map(ToString::to_string).collect();
        if !problems.errors.is_empty() {
            self.show_errors(lines(&problems.errors));
            return Ok(false);
        }
        *self.wanted.lock().unwrap_or_else(PoisonError::into_inner) = fetch::wanted_by(&farm);
        let overviews = run::run(&farm, &self.out, &Table::all().collect::<Vec<_>>(), &|_| {})?;
        tracing::info!(fields = overviews.len(), "the lake is up to date");
        self.notices.set(ERRORS, Vec::new());
        self.notices.set(WARNINGS, lines(&problems.warnings));
        pager.tell(overviews).map(|()| true)
    }

    fn show_errors(&self, mut lines: Vec<String>) {
        lines.insert(0, "The results are not being updated, and are the last good ones.".to_owned());
        self.notices.set(ERRORS, lines);
    }

    /// It writes files into the folder, which are then noticed like any others.
    pub fn keep_the_weather(&self) -> Result<()> {
        let mut fetcher = Fetcher::new(&self.config.fetch, self.farm.join(fetched::FOLDER), self.stop.clone())?;
        let mut troubles = BTreeMap::new();
        while !self.stop.is_cancelled() {
            let (wanted, mut rest) = (self.wanted.lock().unwrap_or_else(PoisonError::into_inner).clone(), LOOK_EVERY);
            for (cell, start) in wanted.iter().take_while(|_| !self.stop.is_cancelled()) {
                let trouble = match fetcher.refresh(cell, *start) {
                    Ok(None) => continue,
                    Ok(Some((_, outcome))) => outcome.problem.or(outcome.warning),
                    Err(error) => {
                        rest = RETRY;
                        Some(format!("{error:#}"))
                    }
                };
                troubles.insert(cell.clone(), trouble.map(|trouble| format!("Fetching {}: {trouble}.", cell.name())));
            }
            troubles.retain(|cell, _| wanted.contains_key(cell));
            self.notices.set(fetched::FOLDER, troubles.values().flatten().take(MOST_PROBLEMS).cloned().collect());
            pause(rest, &self.stop);
        }
        Ok(())
    }
}
