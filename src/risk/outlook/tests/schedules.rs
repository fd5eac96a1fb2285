//! What a schedule, the nitrogen still needed and the headline say in particular cases.

use serde_json::{Value, json};

use super::{done, dune, planned};
use crate::event::proto::{FieldResult, NitrogenNeed};
use crate::testing::{Plot, assert_near, event, with};

/// Maize in its sixth week, sprinkled every five days, with a past year and a forecast that has `storm_mm` on its third day.
pub fn maize(sowing: Value, storm_mm: f64) -> Plot {
    let showers = |day: i32| json!({"rain_mm": if day % 9 == 0 { 22 } else { 0 }});
    let mut plot = Plot::new().field(json!({"start": "2019-05-01"})).weather(406, showers);
    plot = plot.field(json!({"start": "2020-05-01", "area_ha": 10, "application_rate_mm_h": 4}));
    plot = plot.log(0, "sow", with(json!({"crop": "maize"}), sowing)).log(140, "harvest", json!({"planned": true}));
    plot = [25, 30, 35].into_iter().fold(plot, |plot, day| plot.log(day, "irrigate", json!({"water_mm": 12})));
    let day = |day: i32| json!({"date": (plot.start() + day).to_string(), "tmin_c": 15, "tmax_c": 28, "rain_mm": if day == 42 { storm_mm } else { 0.0 }});
    let days: Vec<Value> = (40..54).map(day).collect();
    plot.events.push(event(json!({"forecast": {"station": "mast", "days": days}})));
    plot
}

fn need(plot: Plot) -> NitrogenNeed {
    plot.run().nitrogen.unwrap()
}

fn said(result: &FieldResult) -> String {
    let lines =
        result.advice.iter().map(|row| &row.message).chain(result.summary.iter().map(|summary| &summary.headline));
    lines.chain(result.nitrogen.iter().map(|need| &need.message)).cloned().collect::<Vec<_>>().join("\n")
}

#[test]
fn the_need_is_its_sum_and_follows_the_goal_the_soil_and_the_water() {
    let poor = |sowing: Value, storm_mm: f64| {
        maize(with(sowing, json!({"no3_n_kg_ha": 30})), storm_mm).soil(json!({"organic_carbon_pct": 0.3}))
    };
    let plain = need(poor(json!({}), 0.0));
    let goal = |share: f64| need(poor(json!({"yield_goal_t_ha": share * plain.yield_t_ha}), 0.0));
    let tested = need(poor(json!({}), 0.0).test_soil(40, json!({"bottom_cm": 30, "no3_n_mg_kg": 25})));
    assert!(tested.n_in_soil_kg_ha > 105.0 && tested.n_allowance_kg_ha > 0.0, "{tested:?}");
    let watered = need(poor(json!({}), 0.0).set("fertiliser.rain_n_mg_l", 10.0));
    for need in [&plain, &goal(1.2), &tested, &watered] {
        println!("{need:.0?}");
        let supply = need.n_in_soil_kg_ha + need.n_released_kg_ha + need.n_in_water_kg_ha + need.n_logged_kg_ha;
        assert_near(need.n_demand_kg_ha + need.n_allowance_kg_ha - supply, need.n_balance_kg_ha, 1e-9);
        assert!(need.n_needed_low_kg_ha <= need.n_needed_kg_ha && need.n_needed_kg_ha < need.n_needed_high_kg_ha);
    }
    assert!(
        goal(0.8).n_needed_kg_ha + 20.0 < plain.n_needed_kg_ha
            && plain.n_needed_kg_ha + 20.0 < goal(1.2).n_needed_kg_ha
    );
    assert!([tested, watered].iter().all(|need| need.n_needed_kg_ha + 10.0 < plain.n_needed_kg_ha));
    assert!(goal(10.0).message.contains("only partly allowed for"));
}

#[test]
fn a_dose_on_a_rich_soil_is_called_off_for_what_it_would_leach_after_harvest() {
    let rich = maize(json!({}), 0.0).test_soil(39, json!({"bottom_cm": 60, "no3_n_mg_kg": 60}));
    let result = rich.log(43, "fertilise", json!({"product": "urea", "product_kg_ha": 250, "planned": true})).run();
    let (text, need) = (said(&result), result.nitrogen.as_ref().unwrap());
    assert!(text.contains("Skip Saturday's fertiliser (13 Jun). The crop cannot use the 115 kg N/ha"), "{text}");
    assert!(need.planned_n_left_kg_ha > need.needed_n_left_kg_ha + 60.0, "{need:?}");
    assert!(need.planned_n_leached_later_kg_ha.unwrap() > need.needed_n_leached_later_kg_ha.unwrap() + 3.0, "{need:?}");
    assert!(result.alerts.iter().any(|alert| alert.rule == "risky-plan" && !alert.quiet));
}

#[test]
fn a_hungry_crop_gets_an_amount_and_a_day_in_its_own_product_and_not_its_starter() {
    let plot = maize(json!({}), 0.0).log(1, "fertilise", json!({"product": "CAN", "total_n_kg_ha": 10}));
    let plot = plot.log(2, "fertilise", json!({"product": "DAP", "total_n_kg_ha": 10}));
    let result = plot.test_soil(38, json!({"no3_n_mg_kg": 0.5, "nh4_n_mg_kg": 0})).run();
    let dose = result.advice.iter().find(|row| row.kind == "fertilise").unwrap();
    assert_near(dose.product_kg_ha.unwrap() * 0.27, dose.better_n_kg_ha.unwrap(), 1e-9);
    assert!(dose.message.contains(" kg of CAN") && dose.date - result.outlook[0].date < 3, "{dose:?}");
}

#[test]
fn a_storm_is_named_first_and_one_alert_speaks_for_the_field() {
    let plan = json!({"water_mm": 20, "product": "UAN", "total_n_kg_ha": 30, "planned": true});
    let plot = maize(json!({"no3_n_kg_ha": 120}), 110.0).field(json!({"leaching_depth_cm": 40}));
    let plot = plot.log(41, "irrigate", json!({"water_mm": 20, "planned": true})).log(42, "fertigate", plan);
    let result = plot.clone().run();
    let headline = &result.summary.as_ref().unwrap().headline;
    assert!(
        headline.starts_with("plot: About 110 mm of rain is likely on Friday 12 Jun. As planned, about"),
        "{headline}"
    );
    assert!(headline.contains("Skip Thursday's irrigation (11 Jun)."), "{headline}");
    let paging: Vec<&String> = result.alerts.iter().filter(|alert| !alert.quiet).map(|alert| &alert.message).collect();
    assert!(result.alerts.len() > 2 && paging == [headline], "{:#?}", result.alerts);

    let in_us_units = plot.set("output.us_units", 1.0).run();
    let text = said(&in_us_units) + &in_us_units.alerts.iter().map(|alert| alert.message.as_str()).collect::<String>();
    assert!(
        text.contains("About 4.33 in of rain") && [" mm", " kg", "/ha", " cm"].iter().all(|unit| !text.contains(unit)),
        "{text}"
    );
    assert_eq!(in_us_units.outlook, result.outlook);
}

#[test]
fn a_field_that_tolerates_no_stress_is_given_none_to_wait_for_a_storm() {
    let most_added_days = |tolerated_days: f64| {
        let added_days = |field_capacity: f64| {
            let plot = maize(json!({"no3_n_kg_ha": 120}), 110.0).soil(json!({"field_capacity": field_capacity}));
            let plot = plot.log(40, "irrigate", json!({"water_mm": 20, "planned": true})).set("outlook.days", 4.0);
            let summary = plot.set("outlook.tolerated_stress_days", tolerated_days).run().summary.unwrap();
            summary.advised_stress_days.unwrap() - summary.planned_stress_days.unwrap()
        };
        (0..20).map(|step| added_days(0.13 + 0.002 * f64::from(step))).fold(0.0, f64::max)
    };
    let (usual, strict) = (most_added_days(0.05), most_added_days(0.0));
    assert!(usual > 0.05 && strict == 0.0, "{usual} and {strict}");
}

#[test]
fn water_is_in_hours_of_running_and_is_not_advised_where_there_is_none() {
    let light = || maize(json!({}), 0.0).soil(json!({"field_capacity": 0.18}));
    let result = light().run();
    let turn = result.advice.iter().find(|row| row.kind == "irrigate").unwrap();
    assert!(turn.hours == Some(turn.water_mm / 4.0) && turn.message.contains(": run "), "{turn:?}");
    let dryland = light().set("equipment.irrigates", 0.0).run();
    assert!(dryland.advice.iter().all(|row| row.better_water_mm.unwrap_or(0.0) == 0.0));
}

#[test]
fn vines_are_left_to_their_deficit_target() {
    let water_mm = |target: f64| {
        let mut plot = maize(json!({"crop": "grapevine"}), 0.0).soil(json!({"field_capacity": 0.16}));
        plot.settings["crops"] = json!({"grapevine": {"values": {"deficit_target": target, "anthesis_at": 0.1}}});
        plot.run().advice.iter().filter_map(|row| row.better_water_mm).sum::<f64>()
    };
    assert!(water_mm(0.5) < 0.7 * water_mm(0.0), "{} and {}", water_mm(0.5), water_mm(0.0));
}

#[test]
fn a_task_that_is_done_takes_the_place_of_its_own_plan_and_no_other() {
    let plot =
        planned(dune(&[0.0]), 25).log(25, "fertigate", json!({"water_mm": 2, "no3_n_kg_ha": 5, "planned": true}));
    let larger = plot.run().advice.into_iter().find(|row| row.n_kg_ha == 30.0).unwrap();
    for day in ["2020-01-19", "2020-01-22", "2020-01-26"] {
        let (mut plot, mut logged) = (plot.clone(), json!(done(&larger, "done".into())));
        logged["operation"]["date"] = day.into();
        plot.events.push(event(logged));
        let mut live = super::Live::new(&plot);
        live.through(plot.start() + 18);
        let left = live.through(plot.start() + 19).advice;
        assert_eq!(left.iter().map(|row| row.n_kg_ha).collect::<Vec<_>>(), [5.0], "{day}");
    }
}

#[test]
fn no_nitrogen_is_moved_to_or_left_on_the_eve_of_harvest_or_after_it() {
    let dose = json!({"water_mm": 8, "total_n_kg_ha": 30, "planned": true});
    let plot = maize(json!({"crop": "lettuce", "no3_n_kg_ha": 100}), 0.0).log(45, "harvest", json!({})).log(
        45,
        "fertigate",
        dose,
    );
    let result = plot.log(50, "irrigate", json!({"water_mm": 8, "planned": true})).run();
    assert!(result.advice.iter().all(|row| row.better_n_kg_ha.unwrap_or(row.n_kg_ha) == 0.0), "{}", said(&result));
}

#[test]
fn a_ripe_crop_gets_no_water_and_a_sward_no_dose_just_before_its_cut() {
    let ripe = maize(json!({}), 0.0).soil(json!({"field_capacity": 0.14})).log(39, "maturity", json!({})).run();
    assert!(ripe.advice.is_empty(), "{}", said(&ripe));
    let plot = maize(json!({"crop": "pasture"}), 0.0).log(43, "harvest", json!({"planned": true}));
    let need = need(plot.test_soil(39, json!({"no3_n_mg_kg": 0.5})));
    assert!(need.first_dose_date > Some(Plot::new().start().0 + 121 + 43) && need.n_needed_kg_ha <= 90.0, "{need:?}");
}

#[test]
fn no_turn_begins_while_the_last_is_running_and_plans_that_are_too_close_get_a_warning() {
    let slow = maize(json!({}), 0.0).soil(json!({"field_capacity": 0.16})).field(json!({"application_rate_mm_h": 0.3}));
    let plan = |water_mm: f64| json!({"water_mm": water_mm, "planned": true});
    let advice =
        slow.clone().set("equipment.interval_days", 1.0).log(40, "irrigate", json!({"water_mm": 20})).run().advice;
    assert!(
        advice.iter().filter(|row| row.hours.is_some()).map(|row| row.date).min() >= Some(slow.start().0 + 43),
        "{advice:?}"
    );
    let close = maize(json!({}), 0.0).set("equipment.interval_days", 5.0).log(45, "irrigate", plan(3.0)).log(
        46,
        "irrigate",
        plan(3.0),
    );
    assert!(said(&close.run()).contains("outside the limits"));
}

#[test]
fn with_no_past_year_one_forecast_storm_is_not_taken_to_come_all_season() {
    let needed = |storm_mm: f64| need(dune(&[storm_mm]).log(0, "sow", json!({"crop": "maize"}))).n_needed_kg_ha;
    assert!(needed(0.0) > 50.0 && needed(90.0) < 1.2 * needed(0.0), "{} and {}", needed(0.0), needed(90.0));
}
