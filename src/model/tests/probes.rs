//! A field that is known stands for the truth, and its water is given as probes to one that is described wrongly.

use serde_json::{Value, json};

use crate::event::proto::{Alert, FieldResult, LayerDay};
use crate::model::numbers::Date;
use crate::testing::{Plot, assert_near, sum};

const DAYS: i32 = 150;
const DEPTHS_CM: [f64; 4] = [10.0, 30.0, 55.0, 85.0];

/// Maize, with 45 mm of rain every twelve days.
fn maize() -> Plot {
    maize_for(DAYS)
}

/// Autumn follows the crop.
fn maize_for(days: i32) -> Plot {
    let weather =
        |day: i32| json!({"rain_mm": if day % 12 == 3 { 45 } else { 0 }, "et0_mm": if day < DAYS { 4.0 } else { 1.5 }});
    let plot = Plot::new().field(json!({"start": "2020-04-01"})).weather(days, weather);
    plot.log(0, "sow", json!({"crop": "maize"})).log(0, "fertilise", json!({"no3_n_kg_ha": 200}))
}

/// The mean within 5 cm.
fn water_at(result: &FieldResult, depth_cm: f64) -> Vec<(Date, f64)> {
    let share =
        |layer: &LayerDay| (layer.bottom_cm.min(depth_cm + 5.0) - layer.top_cm.max(depth_cm - 5.0)).max(0.0) / 10.0;
    let mean =
        |layers: &[LayerDay]| layers.iter().map(|layer| share(layer) * layer.strip_water.unwrap_or(layer.water)).sum();
    result.layers.chunk_by(|a, b| a.date == b.date).map(|layers| (Date(layers[0].date), mean(layers))).collect()
}

/// `read` is given the day's number, the depth and the truth. Real probes never give one value twice for long.
fn probed(mut plot: Plot, truth: &FieldResult, details: Value, read: impl Fn(usize, f64, f64) -> f64) -> Plot {
    for depth_cm in DEPTHS_CM {
        let days = water_at(truth, depth_cm).into_iter().enumerate();
        let values = days.map(|(day, (date, water))| {
            (format!("{date}T23:50:00Z"), read(day, depth_cm, water + 1e-4 * (day % 2) as f64))
        });
        plot = plot.sense(
            "soil_water",
            crate::testing::with(json!({"field": "plot", "depth_cm": depth_cm}), details.clone()),
            values,
        );
    }
    plot
}

fn as_they_are(_: usize, _: f64, water: f64) -> f64 {
    water
}

fn error(result: &FieldResult, truth: &FieldResult) -> f64 {
    let squares = result.layers.iter().zip(&truth.layers).map(|(a, b)| (a.water - b.water).powi(2));
    (squares.sum::<f64>() / truth.layers.len() as f64).sqrt()
}

fn of_probes(result: &FieldResult) -> Vec<&Alert> {
    result.alerts.iter().filter(|alert| alert.rule.starts_with("probe") || alert.rule == "unexplained-water").collect()
}

#[test]
fn calibrated_probes_find_the_field_capacity_and_drainage_stays_near_the_truth() {
    let maize = || maize_for(2 * DAYS);
    for (field_capacity, shortfall) in [(0.23, 0.25), (0.33, 0.1)] {
        let truth = maize().soil(json!({"field_capacity": field_capacity})).run();
        let (alone, found) = (maize().run(), probed(maize(), &truth, json!({"calibrated": true}), as_they_are).run());
        assert!(error(&found, &truth) < 0.25 * error(&alone, &truth), "{}", error(&found, &truth));
        assert_near(found.probes[found.probes.len() - 3].field_capacity.unwrap(), field_capacity, 0.012);
        let drained_mm = |result: &FieldResult| sum(&result.days, |day| day.drainage_mm);
        assert_near(drained_mm(&found), drained_mm(&truth), shortfall * drained_mm(&truth));
        assert_eq!(of_probes(&found), Vec::<&Alert>::new());
    }
}

#[test]
fn a_probe_that_reads_far_above_field_capacity_pumps_nothing_through_the_soil() {
    // With Richards flow any wetter soil drains a little.
    for (water_flow, drained_share) in [("bucket", 0.0), ("richards", 0.05)] {
        let half_dry = json!({"top_cm": 0, "bottom_cm": 100, "water": 0.2});
        let dry = || {
            Plot::new()
                .field(json!({"water_flow": water_flow}))
                .weather(60, |_| json!({"et0_mm": 0}))
                .test_soil(0, half_dry.clone())
        };
        let alone = dry().run();
        let found =
            probed(dry(), &alone, json!({"calibrated": true}), |day, _, _| 0.42 + 1e-4 * (day % 2) as f64).run();
        let [added_mm, drained_mm, anyway_mm] = [
            sum(&found.days, |day| day.probe_water_mm.unwrap()),
            sum(&found.days, |day| day.drainage_mm),
            sum(&alone.days, |day| day.drainage_mm),
        ];
        assert!(
            added_mm > 20.0 && drained_mm < anyway_mm + drained_share * added_mm + 1e-9,
            "{water_flow}: {added_mm} added, {drained_mm} drained for {anyway_mm}"
        );
    }
}

#[test]
fn an_offset_changes_nothing_and_changes_alone_show_the_water_use() {
    let truth = maize().weather(DAYS, |day| json!({"rain_mm": if day % 12 == 3 { 45 } else { 0 }, "et0_mm": 5}));
    let truth = Plot { events: truth.events[DAYS as usize..].to_vec(), ..truth }.run();
    let [plain, shifted] =
        [0.0, 0.1].map(|offset| probed(maize(), &truth, json!({}), |_, _, water| water + offset).run());
    assert!(error(&plain, &shifted) < 1e-9);
    assert!(error(&plain, &truth) < 0.6 * error(&maize().run(), &truth), "{}", error(&plain, &truth));
    let learned = plain.days[120].water_use_factor.unwrap();
    assert!((1.1..1.3).contains(&learned), "{learned}");
}

#[test]
fn a_failed_probe_is_set_aside_with_one_alert_that_ends_when_it_is_mended() {
    let truth = maize().run();
    let last_true = water_at(&truth, 10.0)[60].1;
    for (rule, value) in [
        ("probe-stuck", last_true),
        ("probe-dry-socket", 0.004),
        ("probe-impossible", 25.0),
        ("probe-impossible", -999.0),
    ] {
        let read = |day, depth_cm, water| if depth_cm == 10.0 && (60..100).contains(&day) { value } else { water };
        let found = probed(maize(), &truth, json!({"calibrated": true}), read).run();
        let alerts = of_probes(&found);
        assert_eq!(alerts.iter().map(|alert| (&*alert.rule, &*alert.status)).collect::<Vec<_>>(), [(rule, "cleared")]);
        assert!(alerts[0].message.contains("the probe at 10 cm") && alerts[0].end_date.as_str() >= "2020-07-10");
        assert!(error(&found, &truth) < 0.006, "{rule}: {}", error(&found, &truth));
    }
}

#[test]
fn a_probe_that_comes_loose_is_known_by_its_fall() {
    let truth = maize().run();
    let read = |day: usize, depth_cm, water| {
        if depth_cm == 30.0 && day >= 30 { 0.05 + 1e-3 * (day % 3) as f64 } else { water }
    };
    let found = probed(maize(), &truth, json!({}), read).run();
    assert_eq!(
        of_probes(&found).iter().map(|alert| &*alert.id).collect::<Vec<_>>(),
        ["plot:probe-dry-socket:2020-05-01:30:"]
    );
}

#[test]
fn a_forgotten_irrigation_is_asked_about_until_it_is_logged() {
    let irrigated = || maize().log(95, "irrigate", json!({"water_mm": 30}));
    let truth = irrigated().run();
    let found = probed(maize(), &truth, json!({}), as_they_are).run();
    let alerts = of_probes(&found);
    assert_eq!(alerts.iter().map(|alert| &*alert.id).collect::<Vec<_>>(), ["plot:unexplained-water:2020-07-05"]);
    assert!(found.days[95].probe_water_mm.unwrap() > 10.0 && found.days[95].irrigation_mm == 0.0);
    // Rain on the next day may be the same water, booked late, but only if there is enough of it.
    for (rain_mm, count) in [(4, 1), (30, 0)] {
        let gauge = json!({"weather": {"field": "plot", "date": "2020-07-06", "rain_mm": rain_mm}});
        let mut plot = probed(maize(), &truth, json!({}), as_they_are);
        plot.events.push(crate::testing::event(gauge));
        assert_eq!(of_probes(&plot.run()).len(), count);
    }
    assert!(of_probes(&probed(irrigated(), &truth, json!({}), as_they_are).run()).is_empty());
}

#[test]
fn soil_tests_beside_probes_show_the_mineralisation() {
    let bare = || Plot::new().soil(json!({"organic_carbon_pct": 2.5})).weather(300, |_| json!({"et0_mm": 0.2}));
    let usual = crate::model::column::Parameters::<f64>::default().decomposition.humus_rate_per_day;
    for factor in [0.5, 2.0] {
        let truth = bare().set("organic.humus_rate_per_day", factor * usual).run();
        let mut plot = probed(bare(), &truth, json!({}), as_they_are);
        for day in [1, 100, 200] {
            let eve =
                truth.layers.iter().filter(|layer| layer.date == plot.start().0 + day - 1).cloned().collect::<Vec<_>>();
            for layer in eve {
                plot = plot.test_soil(
                    day,
                    json!({"top_cm": layer.top_cm, "bottom_cm": layer.bottom_cm, "no3_n_mg_kg": layer.no3_n_mg_kg}),
                );
            }
        }
        let learned = plot.run().days[299].mineralisation_factor.unwrap();
        assert!((0.15..1.0).contains(&(learned.ln() / f64::ln(factor))), "{learned} for {factor}");
    }
}

#[test]
fn ranges_narrow_as_evidence_comes_and_not_if_probes_are_only_drawn() {
    let alone = maize().run();
    let with = |plot: Plot| probed(plot, &alone, json!({"calibrated": true}), as_they_are).run();
    let (found, drawn) = (with(maize()), with(maize().set("probes.correct", 0.0)));
    let width = |result: &FieldResult, day: usize| {
        (result.days[day].drainage_p90_mm.unwrap() - result.days[day].drainage_mm) / result.days[day].et_mm
    };
    assert!(width(&found, 120) < 0.95 * width(&found, 1) && width(&found, 1) <= width(&alone, 1));
    assert!(error(&drawn, &alone) < 1e-12 && drawn.probes.len() == found.probes.len());
    assert_near(width(&drawn, 120), width(&alone, 120), 1e-12);
}

#[test]
fn every_engine_and_zone_keeps_its_balances_and_comes_closer() {
    for field in [
        json!({"water_flow": "richards"}),
        json!({"drain_depth_cm": 90, "drain_spacing_m": 12}),
        json!({"drip_depth_cm": 0, "transport": "packets"}),
        json!({"organic_matter": "microbial", "inter_row": "pasture"}),
    ] {
        let plot = || maize().field(field.clone()).log(70, "irrigate", json!({"water_mm": 10}));
        let truth = plot().set("weather.rain_factor", 0.7).run();
        let at_probes = |result: &FieldResult| -> f64 {
            let pairs = DEPTHS_CM.into_iter().flat_map(|cm| water_at(result, cm).into_iter().zip(water_at(&truth, cm)));
            pairs.map(|(a, b)| (a.1 - b.1).abs()).sum()
        };
        let found = probed(plot(), &truth, json!({"calibrated": true}), as_they_are).run();
        assert!(at_probes(&found) < 0.7 * at_probes(&plot().run()), "{field}");
    }
}
