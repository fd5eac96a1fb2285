//! Runs a step's replays on every core, and those that share a site together.

use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use super::load::Loaded;
use crate::event::proto::FieldResult;
use crate::field::checkpoint;
use crate::field::replay::{Outcome, Replay, Wanted};
use crate::model::date::Date;
use crate::model::day;
use crate::model::lanes::{self, MOST_LANES};

pub struct Task {
    pub field: String,
    pub write_from: Date,
    /// Dates of the checkpoints that are still valid.
    pub kept: Vec<Date>,
    /// The latest of them.
    pub checkpoint: Option<Vec<u8>>,
    pub loaded: Loaded,
}

pub struct Done {
    pub field: String,
    pub results: Vec<FieldResult>,
    pub checkpoints: Vec<(Date, Vec<u8>)>,
    pub outdated: Vec<Date>,
}

/// Returns what came of them in order of field.
pub fn run(mut tasks: Vec<Task>, wanted: Wanted) -> Result<Vec<Done>> {
    // A batch takes as long as its longest field, and on each day as long as its wettest.
    tasks.sort_by_key(Task::likeness);
    let alike = tasks.chunk_by_mut(|a, b| a.likeness().0 == b.likeness().0);
    let batches: Vec<&mut [Task]> = alike.flat_map(|alike| alike.chunks_mut(lanes::widest())).collect();
    let done = batches.into_par_iter().map(|batch| run_batch(batch, wanted)).collect::<Result<Vec<_>>>()?;
    let mut done: Vec<Done> = done.into_iter().flatten().collect();
    done.sort_by(|a, b| a.field.cmp(&b.field));
    Ok(done)
}

impl Task {
    /// For a field that has not been simulated before.
    pub fn from_start(field: String, loaded: Loaded) -> Task {
        Task { field, write_from: Date::MIN, kept: Vec::new(), checkpoint: None, loaded }
    }

    /// The address of its site, its days, and the address of its weather.
    fn likeness(&self) -> (usize, usize, usize) {
        match &self.loaded {
            Loaded::Ready(job) => (Arc::as_ptr(&job.setup.site).addr(), job.days, Arc::as_ptr(&job.weather).addr()),
            Loaded::Idle(_) => (0, 0, 0),
        }
    }
}

fn run_batch(batch: &mut [Task], wanted: Wanted) -> Result<Vec<Done>> {
    let (mut done, mut journeys, mut travellers, mut site) = (Vec::new(), Vec::new(), Vec::new(), None);
    for Task { field, write_from, kept, checkpoint, loaded } in batch {
        let (field, kept) = (std::mem::take(field), std::mem::take(kept));
        let job = match loaded {
            Loaded::Ready(job) => &mut **job,
            Loaded::Idle(result) => {
                done.push(Done {
                    field,
                    results: vec![std::mem::take(result)],
                    checkpoints: Vec::new(),
                    outdated: kept,
                });
                continue;
            }
        };
        let checkpoint = checkpoint.take().map(|bytes| postcard::from_bytes(&bytes)).transpose()?;
        let (operations, write_from) = (std::mem::take(&mut job.operations), *write_from);
        let (setup, weather, ensemble) = (&job.setup, &*job.weather, &*job.ensemble);
        match (Replay { setup, weather, ensemble, checkpoint, operations, write_from, wanted }).begin() {
            Ok(journey) => {
                journeys.push(journey);
                travellers.push((field, kept));
                site = Some(&setup.site);
            }
            Err(result) => done.push(Done::new(field, kept, Outcome::of(*result))?),
        }
    }
    site.into_iter().for_each(|site| day::advance(site, &mut journeys, MOST_LANES));
    // Outlooks and advice can take far longer than the days did.
    let finished = journeys.into_par_iter().zip(travellers);
    done.extend(
        finished
            .map(|(journey, (field, kept))| Done::new(field, kept, journey.finish()))
            .collect::<Result<Vec<_>>>()?,
    );
    Ok(done)
}

impl Done {
    fn new(field: String, mut kept: Vec<Date>, outcome: Outcome) -> Result<Done> {
        let head = outcome.checkpoints.last().map(|head| head.date);
        kept.retain(|date| head.is_some_and(|head| !checkpoint::is_kept(*date, head)));
        let encoded =
            outcome.checkpoints.iter().map(|checkpoint| Ok((checkpoint.date, postcard::to_stdvec(checkpoint)?)));
        Ok(Done { field, checkpoints: encoded.collect::<Result<_>>()?, results: outcome.results, outdated: kept })
    }
}
