//! Meters, the day that is not over, and fetched weather.

use serde_json::{Value, json};

use crate::testing::{Plot, assert_near, event, with};

fn metered(plot: Plot, counts: &[(&str, f64)]) -> Plot {
    let values = counts.iter().map(|(time, m3)| (format!("2020-01-{time}:00:00Z"), *m3));
    plot.field(json!({"area_ha": 2})).sense("water_counter_m3", json!({"field": "plot"}), values)
}

fn ten_days() -> Plot {
    Plot::new().weather(10, |_| json!({}))
}

#[test]
fn a_meter_irrigates_and_never_doubles_the_log() {
    // 30 mm, of which 12 came before midnight.
    let overnight = [("01T00", 5000.0), ("04T23", 5240.0), ("05T06", 5600.0)];
    let irrigation = |plot: Plot| plot.run().days.iter().map(|day| day.irrigation_mm).collect::<Vec<_>>();
    for logged_on in [None, Some(2), Some(3), Some(4), Some(5)] {
        let plot =
            logged_on.into_iter().fold(ten_days(), |plot, day| plot.log(day, "irrigate", json!({"water_mm": 28})));
        assert_eq!(irrigation(metered(plot, &overnight))[2..6], [0.0, 12.0, 18.0, 0.0], "{logged_on:?}");
    }
    let flood = ten_days().log(3, "irrigate", json!({"water_mm": 60}));
    assert_eq!(irrigation(metered(flood, &[("01T00", 0.0), ("04T12", 10.0)]))[3], 60.5);

    let fertigated = ten_days().log(3, "fertigate", json!({"water_mm": 28, "no3_n_kg_ha": 40}));
    let day = metered(fertigated, &overnight).run().days.remove(3);
    assert_eq!((day.irrigation_mm, day.metered_irrigation_mm, day.n_applied_kg_ha), (12.0, Some(12.0), 40.0));
}

#[test]
fn what_was_logged_while_a_meter_was_silent_is_not_counted_again_when_it_returns() {
    // 50 mm went through it between the 2nd and the 9th.
    let counts = [("01T00", 5000.0), ("02T00", 5000.0), ("09T06", 6000.0)];
    for (logged, expected) in [
        (vec![], vec![(8, 50.0)]),
        (vec![(3, 20.0)], vec![(3, 20.0), (8, 30.0)]),
        (vec![(3, 25.0), (6, 25.0)], vec![(3, 25.0), (6, 25.0)]),
        (vec![(3, 25.0), (8, 28.0)], vec![(3, 25.0), (8, 25.0)]),
    ] {
        let log = |plot: Plot, (day, water_mm): &(i32, f64)| plot.log(*day, "irrigate", json!({"water_mm": water_mm}));
        let days = metered(logged.iter().fold(ten_days(), log), &counts).run().days;
        let watered: Vec<_> =
            days.iter().map(|day| day.irrigation_mm).enumerate().filter(|(_, mm)| *mm > 0.0).collect();
        assert_eq!(watered, expected);
    }
}

#[test]
fn rain_that_a_counter_gathered_in_silence_counts_less_what_filled_those_days() {
    let hours = |day: i32, mm: f64| (0..24).map(move |hour| (format!("2020-01-0{day}T{hour:02}:00:00Z"), mm));
    for place in [json!({"station": "mast"}), json!({"field": "plot"})] {
        for (fetched_mm, expected) in
            [(0.0, [0.0, 0.0, 0.0, 35.0]), (10.0, [0.0, 10.0, 10.0, 15.0]), (20.0, [0.0, 20.0, 20.0, 0.0])]
        {
            let plot = Plot::new().weather(4, |_| json!({"origin": "open-meteo", "rain_mm": fetched_mm}));
            let days = plot.sense("rain_counter_mm", place.clone(), hours(1, 180.0).chain(hours(4, 215.0))).run().days;
            assert_eq!(days.iter().map(|day| day.rain_mm).collect::<Vec<_>>(), expected);
            assert!(days[3].weather_estimated && !days[0].weather_estimated);
        }
    }
}

#[test]
fn a_meter_on_a_field_with_no_area_says_so() {
    let result = metered(ten_days(), &[("01T00", 0.0), ("04T12", 500.0)]).field(json!({"area_ha": null})).run();
    assert_eq!(
        result.summary.unwrap().notes,
        ["2020-01-04: the meter's 500 m³ are not applied, as the field has no area_ha"]
    );
}

/// A wet soil, with this much rain forecast for the 11th and none after.
fn expecting(rain_mm: f64) -> Plot {
    let day = |day: i32| json!({"date": format!("2020-01-{day}"), "tmin_c": 5, "tmax_c": 9, "et0_mm": 0, "rain_mm": if day == 11 { rain_mm } else { 0.0 }});
    let mut plot = Plot::new()
        .weather(10, |_| json!({"et0_mm": 0}))
        .set("soil.initial_water", 1.0)
        .set("runoff.curve_number", 30.0);
    plot.events.push(event(json!({"forecast": {"station": "mast", "days": (11..25).map(day).collect::<Vec<_>>()}})));
    plot
}

fn drained_mm(plot: Plot) -> f64 {
    plot.run().outlook.last().unwrap().drainage_p50_mm
}

#[test]
fn today_is_what_has_fallen_and_the_forecast_for_the_rest() {
    let by = |hour: u32, rain_mm: f64| [(format!("2020-01-11T{hour:02}:00:00Z"), rain_mm)];
    for (forecast_mm, hour, fallen_mm, expected_mm) in
        [(20.0, 9, 40.0, 55.0), (20.0, 19, 40.0, 45.0), (40.0, 19, 2.0, 40.0), (0.0, 9, 60.0, 60.0)]
    {
        let plot = expecting(forecast_mm).sense("rain_today_mm", json!({"station": "mast"}), by(hour, fallen_mm));
        assert_near(drained_mm(plot), drained_mm(expecting(expected_mm)), 1e-9);
    }
}

#[test]
fn water_that_is_running_now_counts_in_the_outlook_once() {
    let running = |plot: Plot| drained_mm(metered(plot, &[("10T00", 0.0), ("11T09", 600.0)]));
    let planned = |water_mm: f64| expecting(0.0).log(10, "irrigate", json!({"water_mm": water_mm, "planned": true}));
    assert_near(running(expecting(0.0)), drained_mm(planned(30.0)), 1e-9);
    assert_near(running(planned(20.0)), drained_mm(planned(30.0)), 1e-9);
    assert_near(running(planned(50.0)), drained_mm(planned(50.0)), 1e-9);
}

#[test]
fn fetched_weather_fills_holes_and_overrides_nothing() {
    let own = |day: i32| match day {
        1 => json!({"rain_mm": null, "rh_mean_pct": 50}),
        2 => json!({"tmin_c": null, "tmax_c": null, "rain_mm": 4}),
        _ => json!({"rain_mm": 1, "rh_mean_pct": 50, "radiation_mj_m2": 5, "wind_m_s": 1}),
    };
    let fetched = json!({"origin": "open-meteo", "tmin_c": 0, "tmax_c": 4, "rain_mm": 9, "dewpoint_c": -3, "wind_m_s": 4, "wind_height_m": 10});
    let mut plot = Plot::new().weather(3, own).weather(4, |_| fetched.clone());
    // Whichever is the later.
    plot.events[3..].iter_mut().for_each(|event| event.sequence = 9);
    let days = plot.run().days;
    let seen: Vec<_> = days.iter().map(|day| (day.rain_mm, day.weather_fetched, day.weather_estimated)).collect();
    assert_eq!(seen, [(1.0, false, false), (9.0, true, true), (4.0, true, true), (9.0, true, true)]);
    let et0_mm = |day: usize, given: Value| Plot::new().weather(4, |_| given.clone()).run().days[day].et0_mm;
    let wind = json!({"wind_m_s": 4.0 * 4.87 / f64::ln(678.0 - 5.42)});
    assert_near(days[1].et0_mm, et0_mm(1, with(json!({"rh_mean_pct": 50}), wind.clone())), 1e-9);
    assert_near(days[3].et0_mm, et0_mm(3, with(json!({"tmin_c": 0, "tmax_c": 4, "dewpoint_c": -3}), wind)), 1e-9);
}
