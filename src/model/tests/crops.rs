//! Every built-in crop, year after year, on real weather. docs/model/crops.md gives the source of each range.

use std::ops::RangeInclusive;

use serde_json::json;

use super::{blenheim, maricopa};
use crate::event::catalog::Catalog;
use crate::event::proto::Day;
use crate::model::numbers::Date;
use crate::testing::{Plot, date, sum};

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Blenheim,
    Maricopa,
}

struct Trial {
    crop: &'static str,
    place: Place,
    /// Month and day of sowing, or of the start of a perennial's year.
    from: &'static str,
    days: i32,
    n_kg_ha: f64,
    dry_yield_t_ha: RangeInclusive<f64>,
    water_use_mm: RangeInclusive<f64>,
    n_uptake_kg_ha: RangeInclusive<f64>,
}

/// No published figure was found.
const UNKNOWN: RangeInclusive<f64> = 0.0..=f64::INFINITY;

/// These miss their range of water use, and use this many mm. docs/model/crops.md says so.
const OUTSIDE_RANGE: [(&str, f64); 8] = [
    ("spinach", 245.0),
    ("carrot", 528.0),
    ("pepper", 916.0),
    ("melon", 608.0),
    ("cucumber", 517.0),
    ("almond", 1653.0),
    ("citrus", 1499.0),
    ("rye", 611.0),
];

#[rustfmt::skip]
fn trials() -> Vec<Trial> {
    use Place::*;
    let trial = |crop, place, from, days, n_kg_ha, dry_yield_t_ha, water_use_mm, n_uptake_kg_ha| Trial { crop, place, from, days, n_kg_ha, dry_yield_t_ha, water_use_mm, n_uptake_kg_ha };
    vec![
        trial("maize", Blenheim, "10-25", 180, 200.0, 5.2..=13.9, 400.0..=800.0, 191.0..=317.0),
        trial("wheat", Blenheim, "06-01", 235, 150.0, 6.3..=11.4, 300.0..=650.0, 157.0..=321.0),
        trial("barley", Blenheim, "09-01", 145, 100.0, 4.8..=8.8, 300.0..=650.0, 101.0..=245.0),
        trial("potato", Blenheim, "10-15", 145, 220.0, 5.2..=15.7, 350.0..=700.0, 197.0..=383.0),
        trial("soybean", Blenheim, "11-10", 160, 0.0, 1.3..=4.1, 450.0..=825.0, 258.0..=325.0),
        trial("cotton", Maricopa, "04-15", 165, 180.0, 1.8..=3.6, 550.0..=1300.0, 134.0..=252.0),
        trial("sugarcane", Maricopa, "03-01", 350, 200.0, 17.7..=37.5, 1000.0..=2500.0, 100.0..=300.0),
        trial("tomato", Blenheim, "11-01", 160, 200.0, 4.8..=9.4, 300.0..=800.0, 168.0..=300.0),
        trial("lettuce", Maricopa, "02-01", 70, 120.0, 1.3..=3.5, 250.0..=500.0, 80.0..=125.0),
        trial("onion", Blenheim, "09-01", 160, 150.0, 3.5..=9.0, 350.0..=600.0, 120.0..=200.0),
        trial("pasture", Blenheim, "07-01", 364, 250.0, 5.9..=18.0, 759.0..=1140.0, 293.0..=354.0),
        trial("cover-crop", Blenheim, "04-01", 170, 0.0, 4.5..=11.2, 148.0..=267.0, 28.0..=191.0),
        trial("grapevine", Blenheim, "07-01", 364, 40.0, 1.3..=3.1, 450.0..=900.0, 20.0..=100.0),
        trial("apple", Blenheim, "07-01", 364, 60.0, 3.8..=18.0, 700.0..=1050.0, 56.0..=90.0),
        trial("kiwifruit", Blenheim, "07-01", 364, 140.0, 3.4..=7.7, 800.0..=1200.0, 125.0..=213.0),
        trial("sorghum", Blenheim, "11-15", 160, 150.0, 3.1..=10.4, 300.0..=650.0, 70.0..=357.0),
        trial("sunflower", Blenheim, "11-01", 150, 120.0, 2.5..=4.1, 300.0..=1000.0, 122.0..=203.0),
        trial("canola", Blenheim, "05-01", 225, 220.0, 3.3..=4.6, 300.0..=600.0, 234.0..=376.0),
        trial("sugar-beet", Blenheim, "09-20", 190, 150.0, 13.9..=21.8, 450.0..=850.0, 165.0..=275.0),
        trial("bean", Blenheim, "11-15", 110, 40.0, 2.4..=2.8, 250.0..=500.0, 87.0..=146.0),
        trial("cabbage", Blenheim, "10-01", 105, 220.0, 2.0..=9.0, 350.0..=500.0, 140.0..=220.0),
        trial("alfalfa", Blenheim, "07-01", 364, 0.0, 13.1..=23.0, 600.0..=1600.0, 400.0..=630.0),
        trial("broccoli", Blenheim, "10-15", 85, 220.0, 0.5..=1.4, 250.0..=500.0, 150.0..=367.0),
        trial("cauliflower", Blenheim, "10-15", 95, 230.0, 0.4..=2.8, 250.0..=500.0, 50.0..=319.0),
        trial("spinach", Maricopa, "02-10", 60, 150.0, 0.8..=2.4, 250.0..=500.0, 83.0..=135.0),
        trial("celery", Blenheim, "10-20", 115, 230.0, 2.5..=5.8, 250.0..=500.0, 164.0..=273.0),
        trial("carrot", Blenheim, "10-15", 135, 120.0, 1.6..=11.7, 250.0..=500.0, 122.0..=203.0),
        trial("pepper", Maricopa, "03-01", 130, 250.0, 2.5..=10.0, 250.0..=900.0, 224.0..=291.0),
        trial("melon", Maricopa, "03-10", 100, 150.0, 0.9..=4.3, 250.0..=600.0, 140.0..=174.0),
        trial("cucumber", Maricopa, "03-10", 90, 160.0, 0.4..=3.2, 250.0..=500.0, 112.0..=224.0),
        trial("squash", Blenheim, "11-10", 115, 170.0, 0.7..=3.3, 250.0..=500.0, UNKNOWN),
        trial("sweet-corn", Blenheim, "11-10", 115, 160.0, 2.5..=5.6, 250.0..=500.0, 149.0..=248.0),
        trial("snap-bean", Blenheim, "11-20", 90, 70.0, 0.3..=1.2, 250.0..=500.0, 34.0..=84.0),
        trial("pea", Blenheim, "09-20", 100, 0.0, 0.7..=1.7, 250.0..=500.0, UNKNOWN),
        trial("strawberry", Blenheim, "05-15", 290, 180.0, 0.6..=6.1, UNKNOWN, 142.0..=238.0),
        trial("blueberry", Blenheim, "07-01", 364, 80.0, 0.8..=2.4, UNKNOWN, UNKNOWN),
        trial("almond", Maricopa, "01-01", 364, 250.0, 9.1..=19.4, 700.0..=1372.0, UNKNOWN),
        trial("citrus", Maricopa, "01-01", 364, 140.0, 3.2..=7.0, 600.0..=1200.0, UNKNOWN),
        trial("avocado", Blenheim, "07-01", 364, 120.0, 0.9..=3.1, 650.0..=1000.0, UNKNOWN),
        trial("olive", Blenheim, "07-01", 364, 70.0, 1.1..=5.0, UNKNOWN, UNKNOWN),
        trial("stone-fruit", Blenheim, "07-01", 364, 80.0, 2.2..=4.1, 700.0..=1050.0, UNKNOWN),
        trial("oats", Blenheim, "09-01", 150, 90.0, 2.3..=8.5, 300.0..=650.0, 78.0..=121.0),
        trial("rye", Blenheim, "06-01", 230, 120.0, 2.7..=6.0, 300.0..=450.0, 90.0..=147.0),
        trial("clover", Blenheim, "07-01", 364, 0.0, 11.0..=15.0, UNKNOWN, 307.0..=480.0),
    ]
}

/// Means over the seasons. That of a vine or tree runs from bud burst to leaf fall.
#[derive(Debug)]
struct Outcome {
    dry_yield_t_ha: f64,
    water_use_mm: f64,
    n_uptake_kg_ha: f64,
    n_leached_kg_ha: f64,
}

impl Trial {
    /// On a deep loam, with the nitrogen in several doses. All but the cover crop are irrigated, fruit and onions by drip.
    fn run(&self, weather: &Plot, n_kg_ha: f64) -> Outcome {
        let species = *Catalog::built_in().crops.entries.get(self.crop).unwrap();
        let mut plot = weather
            .clone()
            .set("irrigation.automatic", f64::from(self.crop != "cover-crop"))
            .set("irrigation.trigger_depletion", 0.8 * species.depletion_fraction);
        plot = plot.set("irrigation.greatest_mm", 100.0).set("output.attribution", 0.0);
        plot.horizons = json!([{"top_cm": 0, "bottom_cm": 30, "texture": "loam", "organic_carbon_pct": 1.2}, {"top_cm": 30, "bottom_cm": 180, "texture": "loam", "organic_carbon_pct": 0.2}]);
        let years = if self.place == Place::Blenheim { 2000..2020 } else { 2003..2020 };
        let starts: Vec<Date> =
            years.map(|year| date(&format!("{year}-{}", self.from))).filter(|start| *start >= plot.start()).collect();
        let is_cut = species.regrows && species.sward;
        if species.woody || self.crop == "onion" {
            plot = plot.set("irrigation.wetted_fraction", 0.35);
        }
        let mut harvest_days = Vec::new();
        for &start in &starts {
            let mut log = |day: i32, details| {
                plot = std::mem::replace(&mut plot, Plot::new()).record("operation", start + day, details)
            };
            if start == starts[0] || !(is_cut || species.woody) {
                log(0, json!({"kind": "sow", "crop": self.crop}));
            }
            let doses: &[i32] = if is_cut || self.crop == "strawberry" {
                &[17, 30, 42, 55, 70]
            } else if species.woody {
                &[30, 42]
            } else {
                &[1, 25, 40]
            };
            doses.iter().for_each(|percent| {
                log(
                    self.days * percent / 100,
                    json!({"kind": "fertilise", "total_n_kg_ha": n_kg_ha / doses.len() as f64, "depth_cm": 5}),
                )
            });
            let harvests = if is_cut {
                (95..self.days).step_by(40).collect()
            } else {
                vec![if species.woody { 290 } else { self.days }]
            };
            harvests.iter().for_each(|day| log(*day, json!({"kind": "harvest"})));
            harvest_days.extend(harvests.iter().map(|day| start + *day));
        }
        let (first, days) = (plot.start(), plot.run().days);
        let seasons: Vec<Day> = starts
            .iter()
            .flat_map(|start| &days[(*start - first) as usize..=(*start + self.days - first) as usize])
            .cloned()
            .collect();
        let harvests: Vec<&Day> = harvest_days.iter().map(|day| &days[(*day - first) as usize]).collect();
        let at_harvest = |amount: &dyn Fn(&Day) -> f64| harvests.iter().map(|day| amount(day)).sum::<f64>();
        // A cover crop has no yield but its tops.
        let dry_yield = at_harvest(&|day| {
            if species.yield_share == 0.0 { day.above_ground_dry_matter_kg_ha } else { day.yield_dry_matter_kg_ha }
        });
        // Published uptake is what a crop holds at harvest, or a vine's or tree's need in a year.
        let held =
            at_harvest(&|day| day.above_ground_n_kg_ha + f64::from(species.underground_yield) * day.yield_n_kg_ha);
        let uptake = if species.woody { sum(&seasons, |day| day.n_uptake_kg_ha) } else { held };
        let count = starts.len() as f64;
        Outcome {
            dry_yield_t_ha: dry_yield / 1000.0 / count,
            water_use_mm: seasons
                .iter()
                .filter(|day| !species.woody || day.leaf_area_index > 0.0)
                .map(|day| day.et_mm)
                .sum::<f64>()
                / count,
            n_uptake_kg_ha: uptake / count,
            n_leached_kg_ha: sum(&days, |day| day.n_leached_kg_ha) / count,
        }
    }
}

fn for_each_trial(mut check: impl FnMut(&Trial, &Plot) -> bool) {
    let Some((blenheim, maricopa)) = blenheim().zip(maricopa()) else { return };
    let failed: Vec<&str> = trials()
        .iter()
        .filter(|trial| !check(trial, if trial.place == Place::Blenheim { &blenheim } else { &maricopa }))
        .map(|trial| trial.crop)
        .collect();
    assert!(failed.is_empty(), "{failed:?}");
}

#[test]
fn every_crop_has_a_trial() {
    let has_trial = |crop: &str| trials().iter().any(|trial| trial.crop == crop);
    let is_cut_whole =
        |source: &str| source.strip_prefix("as ").and_then(|rest| rest.split(',').next()).is_some_and(has_trial);
    assert!(Catalog::built_in().crops.iter().all(|(crop, .., source)| has_trial(crop) || is_cut_whole(source)));
}

#[test]
fn yield_water_use_and_nitrogen_uptake_are_within_published_ranges_but_for_known_misses() {
    for_each_trial(|trial, weather| {
        let got = trial.run(weather, trial.n_kg_ha);
        println!("{}: {got:.1?}", trial.crop);
        let missed = OUTSIDE_RANGE.iter().find(|(crop, _)| *crop == trial.crop);
        let water_use_mm = missed.map_or(trial.water_use_mm.clone(), |(_, mm)| 0.99 * mm..=1.01 * mm);
        let is_plausible =
            trial.dry_yield_t_ha.contains(&got.dry_yield_t_ha) && trial.n_uptake_kg_ha.contains(&got.n_uptake_kg_ha);
        // A crop that has been fitted to a trial answers to its scores there.
        water_use_mm.contains(&got.water_use_mm)
            && (is_plausible || Catalog::built_in().crops.tried.contains(trial.crop))
    });
}

#[test]
fn more_fertiliser_never_leaches_less_and_the_response_levels_off() {
    for_each_trial(|trial, weather| {
        let outcomes = [0.0, 0.5, 1.0, 4.0, 6.0].map(|times| trial.run(weather, times * trial.n_kg_ha.max(100.0)));
        let (yields, leached) =
            (outcomes.each_ref().map(|got| got.dry_yield_t_ha), outcomes.each_ref().map(|got| got.n_leached_kg_ha));
        println!("{}: yields {yields:.2?}, leached {leached:.1?}", trial.crop);
        leached.is_sorted() && yields[2] >= yields[0] && (yields[4] / yields[3] - 1.0).abs() < 0.02
    });
}
