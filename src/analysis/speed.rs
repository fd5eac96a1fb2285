//! Times the model by itself, on one thread, with nothing read or written.

use std::time::Instant;

use anyhow::{Result, bail};
use serde::Serialize;

use crate::farm::Farm;
use crate::field::replay::{Inputs, Replay, Wanted};
use crate::model::field;
use crate::model::numbers::Date;
use crate::pipeline::local::Loader;
use crate::pipeline::simulate::load::{Job, Loaded};
use crate::risk::outlook::fork::Fork;
use crate::risk::outlook::tracks::Programme;

/// Fields that are held at once.
const FIELDS_IN_A_ROUND: usize = 512;

#[derive(Debug, Default, Serialize)]
pub struct Speed {
    pub most_layers: usize,
    pub field_days: usize,
    /// For the model, with the fields' operations and alert rules.
    pub field_days_s: f64,
    pub member_days: usize,
    pub member_days_s: f64,
}

/// `together` is the most fields, or members of an outlook, that are advanced at once.
pub fn measure(farm: &Farm, together: usize) -> Result<Speed> {
    let (loader, mut speed, mut jobs) = (Loader::new(farm)?, Speed::default(), Vec::new());
    for field in &farm.fields {
        let Loaded::Ready(job) = loader.load(field)? else { bail!("{} cannot be simulated", field.definition.name) };
        jobs.push(*job);
    }
    jobs.sort_by_cached_key(Job::likeness);
    speed.most_layers = jobs.iter().map(|job| job.setup.site.column.profile.layers.len()).max().unwrap_or(0);
    for jobs in jobs.chunks(FIELDS_IN_A_ROUND) {
        let mut replays = jobs.iter().map(begin).collect::<Result<Vec<_>>>()?;
        let began = Instant::now();
        field::advance(&mut replays, together);
        speed.field_days_s += began.elapsed().as_secs_f64();
        for (Job { setup, ensemble, .. }, replay) in jobs.iter().zip(&replays) {
            speed.field_days += replay.state().days as usize;
            let actions = vec![Vec::new(); ensemble.days().min(setup.outlook.days as usize)];
            let idle = vec![Programme { actions, refill: None }];
            let began = Instant::now();
            let trials = Fork::new(&setup.site, replay.state(), &[]).follow(&ensemble.members, idle, together);
            speed.member_days_s += began.elapsed().as_secs_f64();
            speed.member_days += trials[0].0.iter().map(|member| member.len()).sum::<usize>();
        }
    }
    Ok(speed)
}

fn begin(Job { setup, weather, ensemble, operations, sensed, .. }: &Job) -> Result<Replay<'_>> {
    let (operations, wanted) = (operations.clone(), Wanted { days: false, checkpoints: false });
    match (Inputs { setup, weather, ensemble, checkpoint: None, operations, sensed, write_from: Date::MIN, wanted })
        .begin()
    {
        Ok(replay) => Ok(replay),
        Err(_) => bail!("{} has no weather on its first day", setup.name),
    }
}
