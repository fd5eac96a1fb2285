//! Outlooks and advice, as a simulator gives them while the days come in.

mod following;
mod schedules;
mod seasons;
mod tracks;

use serde_json::{Value, json};

use crate::event::proto::event::Body;
use crate::event::proto::{Advice, Event, FieldResult};
use crate::model::numbers::Date;
use crate::model::tests::{blenheim, maize_on};
use crate::pipeline::simulate::{Simulator, Stamp};
use crate::pipeline::store::Memory;
use crate::testing::{Plot, apply, assert_near, date, event, sum};

/// A simulator that has been told no weather beyond some day.
struct Live {
    store: Memory,
    simulator: Simulator,
    /// Latest first.
    untold: Vec<(Date, Event)>,
    sent: u32,
}

impl Live {
    fn new(plot: &Plot) -> Live {
        let mut live =
            Live { store: Memory::new(), simulator: Simulator::new(usize::MAX), untold: Vec::new(), sent: 0 };
        for event in plot.all_events().into_iter().rev() {
            match &event.body {
                Some(Body::Weather(day)) => live.untold.push((date(&day.date), event)),
                _ => live.send(event),
            }
        }
        live
    }

    fn send(&mut self, mut event: Event) {
        self.sent += 1;
        event.issued_at = Some(crate::event::timestamp(self.sent.into()));
        apply(&mut self.simulator, &mut self.store, &event, self.sent as usize, true);
    }

    fn through(&mut self, today: Date) -> FieldResult {
        while let Some((_, event)) = self.untold.pop_if(|(date, _)| *date <= today) {
            self.send(event);
        }
        self.simulator.step(&mut self.store, Stamp::new(0, 0)).unwrap().results.remove(0)
    }
}

/// A forecast for 14 days from 2020-01-21, with each member's rain on the 25th.
fn forecast(rains_mm: &[f64]) -> Value {
    let day = |index: i32, rain_mm: f64| json!({"date": (date("2020-01-21") + index).to_string(), "tmin_c": 15, "tmax_c": 25, "rain_mm": if index == 4 { rain_mm } else { 0.0 }});
    let member = |rain_mm: &f64| json!({"days": (0..14).map(|index| day(index, *rain_mm)).collect::<Vec<_>>()});
    json!({"forecast": {"station": "mast", "members": rains_mm.iter().map(member).collect::<Vec<_>>()}})
}

fn dune(rains_mm: &[f64]) -> Plot {
    let mut plot = Plot::new().field(json!({"leaching_depth_cm": 40})).weather(20, |_| json!({}));
    plot.horizons = json!([{"top_cm": 0, "bottom_cm": 60, "texture": "sand", "organic_carbon_pct": 0}]);
    plot.events.extend((!rains_mm.is_empty()).then(|| event(forecast(rains_mm))));
    plot
}

fn planned(plot: Plot, day: i32) -> Plot {
    plot.log(day, "fertigate", json!({"water_mm": 5, "no3_n_kg_ha": 30, "planned": true}))
}

/// The event that a row of advice says to log, if it has one.
fn done(row: &Advice, id: String) -> Option<Event> {
    Some(event(json!({"id": id, "operation": serde_json::from_str::<Value>(&row.operation).ok()?})))
}

fn rules(result: &FieldResult) -> Vec<&str> {
    result.alerts.iter().map(|alert| alert.rule.as_str()).collect()
}

#[test]
fn with_no_forecast_and_no_past_year_it_says_that_there_is_no_outlook() {
    let result = dune(&[]).run();
    assert!(result.outlook.is_empty());
    assert_eq!(
        result.summary.unwrap().outlook,
        "no outlook: the station has no forecast for 2020-01-21, and no past year"
    );
}

#[test]
fn a_forecast_that_comes_true_gives_the_days_that_follow_and_changes_none_before() {
    let foreseen = planned(dune(&[60.0]), 22).run();
    assert_eq!(foreseen.days, dune(&[]).run().days);
    let mut real = dune(&[]).log(22, "fertigate", json!({"water_mm": 5, "no3_n_kg_ha": 30}));
    real = real.weather(34, |day| json!({"rain_mm": if day == 24 { 60 } else { 0 }}));
    let leached = sum(&real.run().days[20..], |day| day.n_leached_kg_ha);
    assert!(leached > 5.0);
    assert_near(foreseen.outlook[13].n_leached_p50_kg_ha, leached, 1e-12);
}

#[test]
fn a_harvest_that_is_logged_ahead_paces_the_outlook_as_it_does_the_days() {
    let sown =
        |plot: Plot| plot.log(1, "sow", json!({"crop": "lettuce", "no3_n_kg_ha": 80})).log(45, "harvest", json!({}));
    let foreseen = sown(dune(&[20.0])).run().outlook;
    let real = sown(dune(&[])).weather(34, |day| json!({"rain_mm": if day == 24 { 20 } else { 0 }})).run().days;
    assert_near(foreseen[13].root_zone_p50_mm, real[33].root_zone_available_mm, 1e-12);
}

#[test]
fn the_bands_hold_the_models_error_as_well_as_the_weathers() {
    let plot = |rains_mm: &[f64]| planned(dune(rains_mm), 22).log(1, "sow", json!({"crop": "lettuce"}));
    let bands = |plot: Plot| {
        let day = plot.run().outlook.remove(13);
        [
            [day.drainage_p10_mm, day.drainage_p50_mm, day.drainage_p90_mm],
            [day.n_leached_p10_kg_ha, day.n_leached_p50_kg_ha, day.n_leached_p90_kg_ha],
            [day.root_zone_p10_mm, day.root_zone_p50_mm, day.root_zone_p90_mm],
            [day.mineral_n_p10_kg_ha, day.mineral_n_p50_kg_ha, day.mineral_n_p90_kg_ha],
        ]
    };
    for rains_mm in [&[60.0][..], &[50.0, 60.0, 80.0]] {
        let errors = ["drainage", "leaching", "mineral_n", "soil_water"];
        let guesses = ["drainage_from_texture", "nitrogen_from_texture"];
        let exact = errors
            .iter()
            .chain(&guesses)
            .fold(plot(rains_mm), |plot, name| plot.set(&format!("uncertainty.{name}"), 0.0));
        for (both, weather) in bands(plot(rains_mm)).into_iter().zip(bands(exact)) {
            assert!(both[0] < weather[0] && both[1] == weather[1] && both[2] > weather[2], "{both:?} and {weather:?}");
            assert!(rains_mm.len() > 1 || weather[0] == weather[2]);
        }
    }
}

#[test]
fn a_plan_before_a_storm_raises_one_alert_that_names_a_better_day() {
    let result = planned(dune(&[0.0, 50.0, 60.0, 90.0]), 22).run();
    println!("{}", result.alerts[0].message);
    assert_eq!((rules(&result), result.outlook[13].leaching_chance), (vec!["risky-plan"], Some(0.75)));
    let advice = &result.advice[0];
    assert!(advice.better_date > Some(date("2020-01-25").0) && advice.message.contains("Move Thursday's fertigation"));
    assert!(advice.better_n_leached_p50_kg_ha < Some(0.1));
    assert!(rules(&planned(dune(&[0.0]), 22).run()).is_empty());
}

#[test]
fn a_plan_lapses_and_the_real_event_replaces_it() {
    assert!(planned(dune(&[60.0]), 19).run().advice.is_empty());
    let done = |plot: Plot| plot.log(22, "fertigate", json!({"water_mm": 5, "no3_n_kg_ha": 20})).run();
    let (replaced, unplanned) = (done(planned(dune(&[60.0]), 22)), done(dune(&[60.0])));
    assert_eq!((rules(&replaced), &replaced.outlook), (vec!["forecast-leaching"], &unplanned.outlook));
}

#[test]
fn a_hungry_crop_is_never_told_to_go_without() {
    let mut plot = dune(&[]).field(json!({"start": "2019-12-01"})).log(0, "sow", json!({"crop": "maize"}));
    plot = planned(plot.weather(51, |_| json!({"rain_mm": 3})), 51);
    plot.events.retain(|event| !matches!(&event.body, Some(Body::Weather(day)) if day.rain_mm == Some(0.0)));
    plot.events.push(event(forecast(&[60.0])));
    let result = plot.run();
    let plan = result.advice.iter().find(|row| row.kind == "plan").unwrap();
    assert!(rules(&result).contains(&"n-stress-ahead") && plan.n_leached_p50_kg_ha > Some(1.0));
    assert!(result.advice.iter().map(|row| row.better_n_kg_ha.unwrap_or(row.n_kg_ha)).sum::<f64>() >= 30.0);
}

#[test]
fn a_station_is_silent_when_forecasts_go_on_without_it() {
    let on = |day: &str| {
        let mut plot = dune(&[]);
        plot.events.push(event(json!({"forecast": {"station": "mast", "date": day}})));
        plot.run()
    };
    assert_eq!((rules(&on("2020-01-22")), rules(&on("2020-01-25"))), (vec![], vec!["silent-station"]));
}

/// Each fortnight's outlook is made before any later weather has been sent. The first five years are only history.
#[test]
fn a_hindcast_is_reliable_and_beats_the_seasonal_base_rate() {
    let Some(plot) = blenheim().map(|plot| maize_on("sandy loam", plot).set("output.attribution", 0.0)) else { return };
    let plot = plot.set("outlook.advises", 0.0);
    let (days, mut live) = (plot.run().days, Live::new(&plot));
    let leached = |after: usize| sum(&days[after + 1..=after + 14], |day| day.n_leached_kg_ha);
    let (mut cases, mut covered, mut half_steps) = (Vec::new(), Vec::new(), Vec::new());
    for today in (5 * 365..7290).step_by(14) {
        let outlook = live.through(plot.start() + today as i32).outlook.remove(13);
        let earlier: Vec<bool> = (1..=today / 366).map(|years| leached(today - 1461 * years / 4) > 5.0).collect();
        let base_rate = earlier.iter().filter(|passed| **passed).count() as f64 / earlier.len() as f64;
        cases.push((outlook.leaching_chance.unwrap(), base_rate, f64::from(leached(today) > 5.0)));
        half_steps.push(0.5 / outlook.members as f64);
        covered.extend((outlook.n_leached_p90_kg_ha > 0.1).then(|| leached(today) <= outlook.n_leached_p90_kg_ha));
    }
    let brier = |said: fn(&(f64, f64, f64)) -> f64| {
        cases.iter().map(|case| (said(case) - case.2).powi(2)).sum::<f64>() / cases.len() as f64
    };
    let under_p90 = covered.iter().filter(|is| **is).count() as f64 / covered.len() as f64;
    println!(
        "{} outlooks. Brier {:.4}, base rate {:.4}. Under p90: {under_p90:.2}",
        cases.len(),
        brier(|case| case.0),
        brier(|case| case.1)
    );
    for band in [0.0..0.1, 0.1..0.3, 0.3..0.5, 0.5..1.1] {
        let within: Vec<_> = cases.iter().filter(|case| band.contains(&case.0)).collect();
        let count = within.len() as f64;
        let (said, seen) =
            within.iter().fold((0.0, 0.0), |sums, case| (sums.0 + case.0 / count, sums.1 + case.2 / count));
        println!("{band:?}: {count} outlooks said {said:.2}, and it happened in {seen:.2}");
        // Two standard errors, and half of the step between the chances that so few members can state.
        let half_step = half_steps.iter().sum::<f64>() / half_steps.len() as f64;
        let meant = said + half_step.copysign(seen - said);
        assert!(count >= 5.0 && (said - seen).abs() <= 2.0 * (meant * (1.0 - meant) / count).sqrt() + half_step);
    }
    assert!(brier(|case| case.0) < brier(|case| case.1));
}
