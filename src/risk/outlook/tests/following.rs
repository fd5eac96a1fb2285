//! Random fields that follow all of their advice, on a forecast that comes true.

use rayon::prelude::*;
use serde_json::{Value, json};

use super::done;
use crate::event::catalog::Catalog;
use crate::event::proto::event::Body;
use crate::event::proto::{Advice, Day};
use crate::model::numbers::Random;
use crate::testing::{Plot, assert_near, event, fuzzing, sum, with};

const CROPS: [&str; 10] =
    ["lettuce", "tomato", "maize", "potato", "grapevine", "wheat", "onion", "pasture", "soybean", "apple"];
const TEXTURES: [&str; 6] = ["sand", "loamy sand", "sandy loam", "loam", "silt loam", "clay"];

struct Case {
    /// With its past, and no plans or forecast.
    plot: Plot,
    today: i32,
    weather: Vec<Value>,
    plans: Vec<(i32, &'static str, Value)>,
    harvest_day: Option<i32>,
    /// The least and greatest turn, the interval and the strongest solution.
    limits: Option<[f64; 4]>,
}

fn case(seed: u64) -> Case {
    let random = &mut Random::keyed(&[seed]);
    let (today, wetness) = (random.between(20.0, 110.0) as i32, random.between(0.0, 0.35));
    let mut day = || {
        let (warm, is_wet) = (random.between(18.0, 33.0), random.uniform() < wetness);
        json!({"tmin_c": warm - 12.0, "tmax_c": warm, "rain_mm": if is_wet { 60.0 * random.uniform().powi(3) } else { 0.0 }})
    };
    let weather: Vec<Value> = (0..today + 14).map(|_| day()).collect();
    let mut plot =
        Plot::new().field(json!({"start": "2020-04-15", "leaching_depth_cm": random.between(40.0, 100.0).round()}));
    plot.horizons = json!([{"top_cm": 0, "bottom_cm": 120, "texture": random.pick(&TEXTURES), "organic_carbon_pct": random.between(0.2, 1.5)}]);
    plot = plot.set("output.attribution", 0.0).log(0, "sow", json!({"crop": random.pick(&CROPS)}));
    let method = *random.pick(&["drip", "sprinkler"]);
    let (every, daily_mm, daily_kg_ha) =
        (random.between(2.0, 8.0) as i32, random.between(1.0, 9.0), 4.0 * random.uniform().powi(2));
    let (has_plans, mut plans) = (random.uniform() < 0.8, Vec::new());
    for day in (2..today + 14).step_by(every as usize) {
        let water = json!({"water_mm": (daily_mm * f64::from(every)).round(), "method": method});
        let (kind, details) = match random.uniform() {
            ..0.5 => (
                "fertigate",
                with(water, json!({"product": "UAN", "total_n_kg_ha": (2.0 * daily_kg_ha * f64::from(every)).ceil()})),
            ),
            ..0.55 => ("fertilise", json!({"product": "urea", "product_kg_ha": 200})),
            _ => ("irrigate", water),
        };
        if day < today {
            plot = plot.log(day, kind, details);
        } else if has_plans {
            plans.push((day, kind, details));
        }
    }
    let limits = (random.uniform() < 0.5).then(|| {
        [random.between(2.0, 6.0), random.between(8.0, 30.0), random.between(1.0, 4.0), random.between(100.0, 600.0)]
            .map(f64::round)
    });
    for (name, limit) in ["least_turn_mm", "greatest_turn_mm", "interval_days", "strongest_n_mg_l"]
        .into_iter()
        .zip(limits.into_iter().flatten())
    {
        plot = plot.set(&format!("equipment.{name}"), limit);
    }
    let harvest_day = (random.uniform() < 0.2).then(|| today + random.between(3.0, 13.0) as i32);
    plot = harvest_day.into_iter().fold(plot, |plot, day| plot.log(day, "harvest", json!({})));
    Case { plot, today, weather, plans, harvest_day, limits }
}

impl Case {
    fn through(&self, days: i32, plans_are: Value) -> Plot {
        let plot = self.plot.clone().weather(days, |day| self.weather[day as usize].clone());
        self.plans
            .iter()
            .fold(plot, |plot, (day, kind, details)| plot.log(*day, kind, with(details.clone(), plans_are.clone())))
    }

    fn check_limits(&self, advice: &[Advice]) {
        let watered = advice.iter().filter(|row| row.better_water_mm.unwrap_or(row.water_mm) > 0.0);
        let dates: Vec<i32> = watered.map(|row| row.better_date.unwrap_or(row.date)).collect();
        for row in advice.iter().filter(|row| row.better_water_mm > Some(0.0)) {
            let (date, water_mm) = (row.better_date.unwrap(), row.better_water_mm.unwrap());
            let (day, is_new) = (date - self.plot.start().0, row.kind != "plan" || date != row.date);
            let soon_mm: f64 =
                self.weather.iter().skip(day as usize).take(3).map(|day| day["rain_mm"].as_f64().unwrap()).sum();
            assert!(!is_new || soon_mm < 10.0 && Some(day) != self.harvest_day, "{row:?}");
            if let Some([least_mm, greatest_mm, interval_days, strongest_mg_l]) = self.limits {
                assert!((least_mm..=greatest_mm).contains(&water_mm), "{row:?}");
                assert!(100.0 * row.better_n_kg_ha.unwrap() / water_mm <= strongest_mg_l + 1e-6, "{row:?}");
                let near = dates.iter().filter(|other| f64::from((date - **other).abs()) < interval_days);
                assert!(!is_new || near.count() == 1, "{row:?}");
            }
        }
    }

    /// The days of growth lost and the nitrogen leached, as planned and as advised.
    fn follow(&self) -> [[f64; 2]; 2] {
        let mut plot = self.through(self.today, json!({"planned": true}));
        let dated =
            |day: i32| with(self.weather[day as usize].clone(), json!({"date": (plot.start() + day).to_string()}));
        let days: Vec<Value> = (self.today..self.today + 14).map(dated).collect();
        plot.events.push(event(json!({"forecast": {"station": "mast", "days": days}})));
        let result = plot.run();
        self.check_limits(&result.advice);
        let planned = self.through(self.today + 14, json!({}));
        let mut advised = self.through(self.today + 14, json!({"planned": true}));
        advised.events.extend(result.advice.iter().zip(0..).filter_map(|(row, at)| done(row, format!("done {at}"))));
        for (row, logged) in result.advice.iter().filter_map(|row| Some((row, done(row, String::new())?.body?))) {
            let Body::Operation(work) = logged else { panic!() };
            assert_eq!(work.water_mm.unwrap_or(0.0), row.better_water_mm.unwrap_or(row.water_mm));
        }

        let stress = |day: &Day| {
            let is_ripe = day.crop_stage >= 1.0 && Catalog::built_in().crops.entries[&day.crop].ripens;
            if day.leaf_area_index > 0.0 && !is_ripe {
                day.water_stress.max(day.n_stress).max(day.aeration_stress)
            } else {
                0.0
            }
        };
        let outcomes = [planned, advised].map(|plot| {
            let days = plot.run().days.split_off(self.today as usize);
            [sum(&days, stress), sum(&days, |day| day.n_leached_kg_ha)]
        });
        let quoted = result.summary.unwrap();
        assert_near(quoted.advised_n_leached_kg_ha.unwrap(), outcomes[1][1], 1e-6);
        assert_near(quoted.advised_stress_days.unwrap(), outcomes[1][0], 1e-6);
        outcomes
    }
}

#[test]
fn all_of_the_advice_costs_no_growth_and_leaches_more_only_to_relieve_stress() {
    let outcomes: Vec<[[f64; 2]; 2]> =
        (0..u64::from(fuzzing(60).cases)).into_par_iter().map(|seed| case(seed).follow()).collect();
    let more = |which: usize| outcomes.iter().map(move |[planned, advised]| advised[which] - planned[which]);
    let total = |way: usize, which: usize| outcomes.iter().map(|outcome| outcome[way][which]).sum::<f64>();
    println!("{} fields. Most growth lost: {:.3} days", outcomes.len(), more(0).fold(f64::MIN, f64::max));
    println!(
        "{} leached more, by at most {:.1} kg",
        more(1).filter(|kg_ha| *kg_ha > 0.01).count(),
        more(1).fold(0.0, f64::max)
    );
    println!("Of the plans': stress {:.2}, leaching {:.2}", total(1, 0) / total(0, 0), total(1, 1) / total(0, 1));
    for (seed, (days, kg_ha)) in more(0).zip(more(1)).enumerate() {
        assert!(days <= 0.2 && (kg_ha <= 0.01 || days < 0.0), "seed {seed}: {days} days and {kg_ha} kg");
    }
    // Advice that changed nothing would pass the rest.
    assert!(total(1, 0) < 0.8 * total(0, 0) && total(1, 1) < 0.8 * total(0, 1));
}
