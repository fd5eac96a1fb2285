use serde_json::json;

use super::*;
use crate::testing::Plot;

const SUBJECT: Subject<'static> =
    Subject { field: "north", farm: "home", leaching_depth_cm: 90.0, units: Units { are_us: false } };

/// Each day is (drainage in mm, nitrate-N in mg/L), from 2024-01-01.
fn alerts(days: &[(f64, f64)], rule: &str) -> Vec<proto::Alert> {
    let (mut watch, rules) = (Watch::default(), Rules::default());
    for (&(drainage_mm, mg_l), day) in days.iter().zip(0..) {
        let kg_ha = drainage_mm * mg_l / 100.0;
        let flows = Flows {
            drainage_mm,
            n_leached_kg_ha: kg_ha,
            nitrate_leached_kg_ha: kg_ha,
            irrigation_mm: drainage_mm,
            rain_mm: 0.0,
        };
        watch.record(crate::testing::date("2024-01-01") + day, flows, true, &rules);
    }
    watch.alerts(SUBJECT, &rules).into_iter().filter(|alert| alert.rule == rule).collect()
}

#[test]
fn an_episode_is_one_alert_that_does_not_change_from_day_to_day() {
    let after = |days| alerts(&vec![(4.0, 20.0); days], "nitrate-concentration");
    assert_eq!(after(2), after(60));
    assert_eq!(after(60)[0].id, "north:nitrate-concentration:2024-01-02");
    assert_eq!(
        after(60)[0].message,
        "north: the 8 mm that drained below 90 cm in the 7 days to 2 Jan 2024 held 20.0 mg/L of nitrate-N (limit 11.3). \
         That followed 8 mm of irrigation and 0 mm of rain: irrigate less at a time, and hold back nitrogen until drainage stops."
    );
}

#[test]
fn trivial_flows_and_clean_water_raise_nothing() {
    assert!(alerts(&[(0.5, 90.0); 30], "nitrate-concentration").is_empty());
    assert!(alerts(&[(20.0, 11.2); 30], "nitrate-concentration").is_empty());
}

#[test]
fn a_measure_that_hovers_at_its_threshold_does_not_flap() {
    let days: Vec<_> = (0..200).map(|day| (5.0, if day / 20 % 2 == 0 { 12.0 } else { 10.0 })).collect();
    assert_eq!(alerts(&days, "nitrate-concentration").len(), 1);
}

#[test]
fn leaching_is_summed_over_its_window_and_a_cleared_alert_gives_the_peak() {
    let spell = [vec![(10.0, 60.0); 10], vec![(0.0, 0.0); 60]].concat();
    let found = alerts(&[spell.clone(), spell[..3].to_vec()].concat(), "n-leached");
    let brief: Vec<_> = found
        .iter()
        .map(|alert| (&*alert.start_date, &*alert.end_date, &*alert.status, &*alert.severity, alert.value))
        .collect();
    assert_eq!(
        brief,
        [("2024-01-02", "2024-02-21", "cleared", "critical", 60.0), ("2024-03-12", "", "raised", "warning", 12.0)]
    );
}

fn brief(plot: &Plot, rule: &str) -> Vec<String> {
    let of_rule = plot.run().alerts.into_iter().filter(|alert| alert.rule == rule);
    of_rule.map(|alert| format!("{} {} {}", alert.id, alert.severity, alert.end_date).trim().to_owned()).collect()
}

#[test]
fn a_cap_counts_manure_is_not_passed_by_reaching_it_and_starts_again_with_the_season() {
    let mut plot = Plot::new()
        .weather(240, |_| json!({}))
        .set("alerts.season_start_month", 7.0)
        .set("alerts.season_applied_kg_ha", 100.3);
    for (day, kg_ha) in [(10, 0.1), (11, 100.2), (200, 90.0)] {
        plot = plot.log(day, "fertilise", json!({"no3_n_kg_ha": kg_ha}));
    }
    assert!(brief(&plot, "season-n-applied").is_empty());
    let manured = plot.log(31, "manure", json!({"total_n_kg_ha": 5}));
    assert_eq!(brief(&manured, "season-n-applied"), ["plot:season-n-applied:2020-02-01 critical 2020-07-01"]);
}

#[test]
fn a_flood_of_irrigation_is_told_from_one_of_rain_and_each_carries_a_mobile_pesticide() {
    let flooded = |rain_mm: f64, water_mm: f64| {
        let plot = Plot::new()
            .field(json!({"leaching_depth_cm": 20}))
            .weather(6, |day| json!({"rain_mm": if day == 4 { rain_mm } else { 0.0 }}));
        let spray = |product| json!({"product": product, "product_kg_ha": 0.1});
        plot.log(3, "spray", spray("dicamba")).log(3, "spray", spray("glyphosate")).log(
            4,
            "irrigate",
            json!({"water_mm": water_mm}),
        )
    };
    assert!(brief(&flooded(80.0, 0.0), "over-irrigation").is_empty());
    let plot = flooded(0.0, 80.0).set("alerts.over_irrigation_severity", 1.0).set("alerts.season_leached_kg_ha", 0.1);
    assert_eq!(brief(&plot, "over-irrigation"), ["plot:over-irrigation:2020-01-05 info"]);
    assert_eq!(brief(&plot, "pesticide"), ["plot:pesticide:2020-01-05:dicamba critical"]);
    assert_eq!(brief(&plot, "season-n-leached").len(), 1);
}

#[test]
fn a_field_with_endless_alerts_is_stopped() {
    let mut plot = Plot::new()
        .field(json!({"leaching_depth_cm": 5}))
        .weather(2100, |day| json!({"rain_mm": if day % 2 == 0 { 30 } else { 0 }}))
        .set("alerts.quiet_days", 1.0)
        .set("alerts.concentration_window_days", 1.0)
        .set("alerts.pesticide_ug_l", 1e-9)
        .set("alerts.trivial_drainage_mm", 12.0)
        .set("output.profile_interval_days", 0.0);
    for name in (0..100).map(|index| format!("p{index}")) {
        plot.settings["pesticides"][&name] =
            json!({"like": "simazine", "values": {"koc_l_kg": 9000, "half_life_days": 1000}});
        plot = plot.log(0, "spray", json!({"product": name, "product_kg_ha": 2}));
    }
    let summary = plot.run().summary.unwrap();
    assert!(summary.reason.contains("more than 100000 alerts") && summary.alerts < 100_200, "{summary:?}");
}
