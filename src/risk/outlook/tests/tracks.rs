//! Trials that start from what earlier ones left.

use serde_json::json;

use super::Live;
use super::schedules::maize;
use crate::model::field::{Action, State};
use crate::model::numbers::Random;
use crate::model::process::water::irrigation::Watering;
use crate::pipeline::simulate::load::{Loaded, Shared};
use crate::risk::outlook::fork::Fork;
use crate::risk::outlook::trial::{Refill, Task};

#[test]
fn a_trial_is_the_same_whatever_was_tried_before_it() {
    let plot = maize(json!({}), 60.0).soil(json!({"field_capacity": 0.16}));
    let plot =
        plot.field(json!({"row_spacing_m": 0.9, "drip_depth_cm": 0, "drain_depth_cm": 80, "drain_spacing_m": 15}));
    let mut live = Live::new(&plot);
    live.through(plot.start() + 39);
    let Loaded::Ready(job) = Shared::default().load(&live.store, "plot", None).unwrap() else { panic!("it waits") };
    let (site, mut random) = (&job.setup.site, Random::keyed(&[1]));
    let members = [&job.ensemble.members[..], &job.ensemble.seasons[..]].concat();
    let (first, watering) = (members[0][0], site.column.params.usual_watering());
    let state = State::initial(site, &job.setup.station, &first, 1);
    let sowing = job.operations.iter().find(|operation| operation.crop_started().is_some()).unwrap();
    let mut sow = Task { date: first.date, actions: Vec::new() };
    sowing.resolve(&site.column.params, &job.setup.catalog, &mut sow.actions, &mut Default::default()).unwrap();

    let (practised, mut tasks) = (Fork::new(site, &state, &[]), vec![sow]);
    for _ in 0..200 {
        let water = Action::Irrigate(Watering { water_mm: *random.pick(&[5.0, 30.0]), ..watering });
        tasks.truncate(*random.pick(&[1, 2, 3, 9, 9]));
        let mut other = tasks.clone();
        other.push(Task { date: first.date + random.between(0.0, 28.0) as i32, actions: vec![water] });
        let (days, refill) =
            (*random.pick(&[7, 21, 28, 90]), *random.pick(&[None, Some(Refill { watering, interval_days: 4 })]));
        let members = &members[usize::from(days > 28 || random.uniform() < 0.5)..];
        let trials = practised.run_each(members, days, [tasks.iter(), other.iter()], refill);
        for (trial, tasks) in trials.iter().zip([&tasks, &other]) {
            let afresh = Fork::new(site, &state, &[]).run_each(members, days, [tasks.iter()], refill).remove(0);
            assert_eq!((trial.days(), format!("{:?}", trial.0)), (days, format!("{:?}", afresh.0)));
        }
        tasks = other;
    }
}
