//! The first invariant: results depend only on the set of events.

use std::collections::BTreeMap;

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{Simulator, Stamp};
use crate::event::proto::{Alert, Event, FieldResult};
use crate::lake::tests::{contents, new_lake};
use crate::model::numbers::Random;
use crate::pipeline::sink::published;
use crate::pipeline::store::Memory;
use crate::testing::{Plot, apply, date, event, with};

const DAYS: i32 = 150;

/// The events that finally stand, and others that they correct or that are retracted.
struct History {
    truth: Vec<Event>,
    noise: Vec<Event>,
}

impl History {
    fn stands(&mut self, body: Value) {
        self.truth.push(event(with(body, json!({"issued_at": "2021-01-02T00:00:00Z"}))));
    }

    fn was_wrong(&mut self, body: Value) {
        self.noise.push(event(with(body, json!({"issued_at": "2021-01-01T00:00:00Z"}))));
    }

    fn never_was(&mut self, body: Value) {
        self.was_wrong(body.clone());
        self.noise.push(event(with(body, json!({"issued_at": "2021-01-03T00:00:00Z", "retracted": true}))));
    }

    /// Each call of `version` makes another version of the same fact.
    fn tell(&mut self, random: &mut Random, mut version: impl FnMut(&mut Random) -> Value) {
        match random.bits() % 12 {
            0 => return self.never_was(version(random)),
            1 | 2 => self.was_wrong(version(random)),
            _ => {}
        }
        self.stands(version(random));
    }
}

/// Readings every six hours, in a few spells. Some are corrected, and some withdrawn alone or with all of their sensor's.
fn sense(history: &mut History, random: &mut Random) {
    for (place, quantity, most) in [
        (json!({"station": "mast"}), "temperature_c", 20.0),
        (json!({"station": "mast"}), "rain_counter_mm", 30.0),
        (json!({"field": "a"}), "rain_mm", 10.0),
        (json!({"field": "a"}), "water_counter_m3", 200.0),
        (json!({"field": "a", "depth_cm": 10}), "soil_water", 0.4),
        (json!({"field": "b", "depth_cm": 30, "calibrated": true}), "soil_water", 0.4),
    ] {
        let sensor = with(place, json!({"quantity": quantity}));
        let reading = |quarter: u64, value: Option<f64>| {
            let time = format!("{}T{:02}:00:00Z", date("2020-11-01") + quarter as i32 / 4, 6 * (quarter % 4));
            json!({"readings": with(sensor.clone(), json!({"values": [{"time": time, "value": value}]}))})
        };
        history.noise.push(event(with(reading(200, Some(most)), json!({"issued_at": "2020-12-01T00:00:00Z"}))));
        history.noise.push(event(json!({"issued_at": "2020-12-02T00:00:00Z", "retracted": true, "readings": sensor})));
        for first in [300, 400 + random.bits() % 100, 590] {
            for quarter in first..first + 8 + random.bits() % 16 {
                match random.bits() % 8 {
                    0 => history.was_wrong(reading(quarter, Some(most))),
                    1 => {
                        history.was_wrong(reading(quarter, Some(most)));
                        history
                            .noise
                            .push(event(with(reading(quarter, None), json!({"issued_at": "2021-01-03T00:00:00Z"}))));
                        continue;
                    }
                    _ => {}
                }
                history.stands(reading(quarter, Some(random.between(0.0, most))));
            }
        }
    }
}

fn history(random: &mut Random) -> History {
    let mut history = History { truth: Vec::new(), noise: Vec::new() };
    let day = |index: u64| (date("2020-11-01") + index as i32).to_string();
    let any_day = |random: &mut Random| day(random.bits() % DAYS as u64);
    history.tell(random, |random| json!({"station": {"name": "mast", "latitude": random.between(-50.0, 50.0), "longitude": random.between(-180.0, 180.0),
        "time_zone": random.pick(&["", "Pacific/Auckland", "America/Chicago"])}}));
    history.tell(random, |random| json!({"soil": {"name": "soil", "horizons": [{"top_cm": 0, "bottom_cm": 90, "texture": random.pick(&["sand", "loam"])}]}}));
    history.tell(random, |random| json!({"settings": {"name": "default", "parameters": {"output.profile_interval_days": random.bits() % 30, "weather.longest_gap_days": 1 + random.bits() % 14}}}));
    for index in 0..DAYS as u64 + 40 {
        let weather = |random: &mut Random| {
            let radiation = (random.uniform() < 0.7).then_some(15);
            let finished = random.pick(&[None, None, Some(false)]);
            json!({"weather": {"station": "mast", "date": day(index), "finished": finished, "tmin_c": random.between(5.0, 15.0), "tmax_c": 24, "rain_mm": random.pick(&[0, 0, 30]), "radiation_mj_m2": radiation}})
        };
        match index {
            0..10 => history.stands(weather(random)),
            10..150 => history.tell(random, weather),
            _ => history.never_was(weather(random)),
        }
    }
    history.tell(random, |random| {
        let days: Vec<Value> = (145..160)
            .map(|index| json!({"date": day(index), "tmin_c": 9, "tmax_c": 20, "rain_mm": random.pick(&[0, 40])}))
            .collect();
        json!({"forecast": {"station": "mast", "days": days}})
    });
    sense(&mut history, random);
    for field in ["a", "b", "c"] {
        history.tell(random, |random| json!({"id": "plan", "operation": {"field": field, "date": day(147 + random.bits() % 9), "kind": "fertilise", "no3_n_kg_ha": 90, "planned": random.pick(&[true, true, false])}}));
        history.tell(random, |random| json!({"field": {"name": field, "station": "mast", "soil": "soil", "area_ha": 1, "start": day(random.bits() % 70), "leaching_depth_cm": random.pick(&[None, Some(40)]),
                "organic_matter": random.pick(&["", "microbial"]), "transport": random.pick(&["", "packets"]), "inter_row": random.pick(&["", "", "", "pasture"])}}));
        for month in 0..6 {
            let gauged = day(26 * month + random.bits() % 26);
            history.tell(random, |random| json!({"weather": {"field": field, "date": gauged, "rain_mm": random.between(0.0, 60.0),
                "tmin_c": random.pick(&[None, Some(3)]), "tmax_c": random.pick(&[None, Some(9)]), "finished": random.pick(&[true, false])}}));
        }
        for id in 0..12 {
            history.tell(random, |random| {
                let work = [
                    json!({"kind": "fertigate", "water_mm": 20, "no3_n_kg_ha": random.between(0.0, 150.0), "method": random.pick(&["", "drip"])}),
                    json!({"kind": "sow", "crop": random.pick(&["maize", "lettuce", "tomato", "tomato", "pasture"])}),
                    json!({"kind": "spray", "product": random.pick(&["simazine", "dicamba"]), "product_kg_ha": 1}),
                    json!({"kind": "harvest", "crop": random.pick(&["", "", "tomato"]), "yield_t_ha": random.pick(&[None, Some(3)])}),
                    json!({"kind": random.pick(&["emergence", "anthesis", "maturity", "end"])}),
                    json!({"kind": random.pick(&["harvest", "harvest", "pick", "mulch", "mow"])}),
                ];
                json!({"id": id.to_string(), "source": "table", "operation": with(json!({"field": field, "date": any_day(random)}), random.pick(&work).clone())})
            });
        }
        history.was_wrong(json!({"id": "deleted row", "source": "table", "operation": {"field": field, "date": any_day(random), "kind": "irrigate", "water_mm": 80}}));
        history.stands(json!({"source": "table", "inventory": {"field": field, "ids": (0..12).map(|id| id.to_string()).collect::<Vec<_>>()}}));
    }
    history
}

struct Log {
    events: Vec<Event>,
    read: usize,
}

/// A simulator that owns the partition, or believes that it does.
#[derive(Clone)]
struct Owner {
    store: Memory,
    next_offset: usize,
    written_before: usize,
}

impl Owner {
    /// The days that it makes of readings join the log somewhere after all that has been read of it.
    fn catch_up(&mut self, Log { events: log, read }: &mut Log, to: usize, random: &mut Random) -> Vec<FieldResult> {
        let mut simulator = Simulator::new(1 + (random.bits() % 300) as usize);
        simulator.most_repeated_alerts = (random.bits() % 3) as usize;
        let mut results = Vec::new();
        for (offset, event) in log.iter().enumerate().take(to).skip(self.next_offset) {
            apply(&mut simulator, &mut self.store, event, offset, offset >= self.written_before);
        }
        *read = to.max(*read);
        simulator
            .take_reduced_days()
            .for_each(|day| log.insert((*read + (random.bits() % 50) as usize).min(log.len()), day));
        self.next_offset = to;
        loop {
            let step = simulator.step(&mut self.store, Stamp::new(0, to as i64)).unwrap();
            results.extend(step.results);
            if step.ends_sweep {
                return results;
            }
        }
    }
}

/// The results topic, after owners that crash, lose their stores, and wake up stale.
fn eventful_results(events: Vec<Event>, random: &mut Random) -> Vec<FieldResult> {
    let log = &mut Log { events, read: 0 };
    let mut owner = Owner { store: Memory::new(), next_offset: 0, written_before: 0 };
    let (mut topic, mut committed, mut delayed) = (Vec::new(), 0, Vec::new());
    while committed < log.events.len() {
        let mut further = |by: u64| (committed + 1 + (random.bits() % by) as usize).min(log.events.len());
        let (to, stale_to) = (further(60), further(200));
        match random.bits() % 8 {
            0 => owner = Owner { store: Memory::new(), next_offset: 0, written_before: committed },
            1 | 2 => {
                let mut results = owner.clone().catch_up(log, stale_to, random);
                results.truncate((random.bits() % 5) as usize);
                if random.uniform() < 0.5 { topic.extend(results) } else { delayed.extend(results) }
            }
            3 => topic.append(&mut delayed),
            _ => {}
        }
        topic.extend(owner.catch_up(log, to, random));
        committed = to;
    }
    [topic, delayed].concat()
}

fn standing_alerts(results: &[FieldResult]) -> Vec<Alert> {
    let (mut store, mut standing) = (Memory::new(), BTreeMap::new());
    for result in results.iter().filter(|result| result.summary.is_some()) {
        for alert in published::changes(&mut store, &result.clone().into(), false).unwrap() {
            standing.insert(
                alert.id.clone(),
                Alert { revision: 0, status: alert.status.replace("updated", "raised"), ..alert },
            );
        }
    }
    let has_passed = |alert: &Alert| alert.status == "cleared" && alert.end_date.is_empty();
    standing.into_values().filter(|alert| alert.status != "retracted" && !has_passed(alert)).collect()
}

proptest! {
    #![proptest_config(crate::testing::fuzzing(60))]

    #[test]
    fn order_duplicates_batching_crashes_and_stale_writers_change_nothing(seed: u64) {
        let random = &mut Random::keyed(&[seed]);
        let History { truth, noise } = history(random);
        let expected = crate::testing::simulate(&truth);

        let repeats = truth.iter().chain(&noise).filter(|_| random.uniform() < 0.2).cloned().collect();
        let mut log = [noise, truth, repeats].concat();
        // Definitions tend to come early, or there would be little to simulate until the end.
        log.sort_by_cached_key(|event| random.bits() >> if matches!(crate::event::identity(event), Ok(crate::event::Identity::Definition(..))) { 1 + random.bits() % 4 } else { 0 });
        let results = eventful_results(log, random);

        let ((_straight_folder, straight), (_folder, lake)) = (new_lake(), new_lake());
        straight.write(0, &expected, 1).unwrap();
        let (mut written, mut starts) = (0, vec![0]);
        while written < results.len() {
            let to = (written + 1 + (random.bits() % 9) as usize).min(results.len());
            lake.write(0, &results[written..to], to as i64).unwrap();
            let from = *random.pick(&starts);
            let stale_to = (from + (random.bits() % 20) as usize).min(results.len());
            lake.write(0, &results[from..stale_to], stale_to as i64).unwrap();
            written = to;
            starts.push(to);
        }
        for ((table, rows), expected) in contents(&lake).into_iter().zip(contents(&straight).into_values()) {
            prop_assert_eq!(rows.iter().zip(&expected).find(|(row, expected)| row != expected), None, "{}", table);
            prop_assert_eq!(rows.len(), expected.len(), "{}", table);
        }
        prop_assert_eq!(standing_alerts(&results), standing_alerts(&expected));
    }
}

/// A store that has simulated a year, and the days that one more event makes it simulate and write.
fn work_for(late: Value) -> (usize, usize) {
    let (mut store, mut simulator) = (Memory::new(), Simulator::new(usize::MAX));
    let plot = Plot::new().weather(365, |_| json!({})).log(9, "irrigate", json!({"water_mm": 5}));
    plot.all_events().iter().for_each(|event| apply(&mut simulator, &mut store, event, 0, true));
    simulator.step(&mut store, Stamp::new(0, 1)).unwrap();
    apply(&mut simulator, &mut store, &event(with(late, json!({"issued_at": "2021-01-01T00:00:00Z"}))), 0, true);
    let step = simulator.step(&mut store, Stamp::new(0, 2)).unwrap();
    (step.days, step.results.iter().map(|result| result.days.len()).sum())
}

#[test]
fn a_new_day_costs_one_day() {
    assert_eq!(
        work_for(json!({"weather": {"station": "mast", "date": "2020-12-31", "tmin_c": 1, "tmax_c": 5}})),
        (1, 1)
    );
}

#[test]
fn a_station_that_reports_before_each_day_is_over_still_costs_one_day() {
    let (mut store, mut simulator) = (Memory::new(), Simulator::new(usize::MAX));
    let mut work = Vec::new();
    let plot = Plot::new().weather(50, |_| json!({"finished": false}));
    for (event, offset) in plot.all_events().iter().zip(1..) {
        apply(&mut simulator, &mut store, event, 0, true);
        work.push(simulator.step(&mut store, Stamp::new(0, offset)).unwrap().days);
    }
    assert_eq!(work[5..], [1; 49]);
}

#[test]
fn a_late_event_rewinds_to_a_recent_checkpoint() {
    let (simulated, written) = work_for(
        json!({"id": "late", "operation": {"field": "plot", "date": "2020-12-01", "kind": "irrigate", "water_mm": 5}}),
    );
    assert!(written == 30 && simulated < 30 + 32, "{simulated} {written}");
}

#[test]
fn the_same_fact_issued_again_costs_nothing() {
    assert_eq!(
        work_for(
            json!({"id": "365", "operation": {"field": "plot", "date": "2020-01-10", "kind": "irrigate", "water_mm": 5}})
        ),
        (0, 0)
    );
    assert_eq!(
        work_for(
            json!({"weather": {"station": "mast", "date": "2020-02-01", "tmin_c": 15, "tmax_c": 25, "rain_mm": 0}})
        ),
        (0, 0)
    );
}
