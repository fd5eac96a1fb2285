//! Each process does what a soil scientist or a grower would expect of it.

use serde_json::{Value, json};

use super::sterile;
use crate::event::catalog::Catalog;
use crate::testing::{Plot, assert_near, peak, sum, with};

fn dry(plot: Plot, days: i32) -> Plot {
    plot.weather(days, |_| json!({"radiation_mj_m2": 20}))
}

fn watered(days: i32) -> Plot {
    dry(Plot::new().set("irrigation.automatic", 1.0), days).log(0, "fertilise", json!({"total_n_kg_ha": 200}))
}

#[test]
fn snow_waits_for_the_thaw_and_frozen_soil_does_not_drain() {
    let winter = |day: i32| match day {
        ..30 => json!({"tmin_c": -15, "tmax_c": -5}),
        30..40 => json!({"tmin_c": -10, "tmax_c": -4, "rain_mm": 10}),
        _ => json!({"tmin_c": 3, "tmax_c": 11}),
    };
    let days = Plot::new()
        .set("soil.initial_water", 1.0)
        .weather(90, winter)
        .log(25, "irrigate", json!({"water_mm": 30}))
        .run()
        .days;
    assert!(days[39].surface_water_mm > 95.0 && days[89].surface_water_mm == 0.0);
    assert_eq!(sum(&days[..40], |day| day.drainage_mm), 0.0);
    assert!(sum(&days[40..], |day| day.drainage_mm) > 30.0);
}

#[test]
fn rain_runs_off_by_the_curve_number_and_irrigation_does_not() {
    let storm = |number| sterile().set("runoff.curve_number", number).weather(1, |_| json!({"rain_mm": 80}));
    // S = 63.5 mm and Ia = 12.7 mm.
    assert_near(storm(80.0).run().days[0].runoff_mm, 67.3 * 67.3 / (67.3 + 63.5), 1e-9);
    assert_eq!(storm(0.0).run().days[0].runoff_mm, 0.0);
    assert_eq!(
        dry(sterile().set("runoff.curve_number", 90.0), 1).log(0, "irrigate", json!({"water_mm": 80})).run().days[0]
            .runoff_mm,
        0.0
    );
}

#[test]
fn a_slow_soil_drains_over_days_and_denitrifies() {
    let flooded = |ksat| {
        let plot = dry(Plot::new().soil(json!({"ksat_cm_h": ksat})).set("soil.initial_water", 1.0), 30);
        plot.log(0, "fertigate", json!({"water_mm": 100, "no3_n_kg_ha": 100})).run().days
    };
    let (slow, fast) = (flooded(0.04), flooded(50.0));
    assert!(peak(&slow, |day| day.drainage_mm) <= 9.6 && fast[0].drainage_mm > 90.0);
    assert!(sum(&slow, |day| day.n_denitrified_kg_ha) > 20.0 * sum(&fast, |day| day.n_denitrified_kg_ha));
}

#[test]
fn leaching_does_not_jump_with_the_size_of_a_storm() {
    let leached = |mm: f64| {
        let plot = dry(sterile().soil(json!({"bottom_cm": 30})).field(json!({"leaching_depth_cm": 30})), 3);
        sum(&plot.log(0, "fertigate", json!({"water_mm": mm, "no3_n_kg_ha": 100})).run().days, |day| {
            day.n_leached_kg_ha
        })
    };
    let curve: Vec<f64> = (60..240).map(|step| leached(f64::from(step) / 2.0)).collect();
    assert!(curve[179] > 15.0 && curve.windows(2).all(|pair| (0.0..0.4).contains(&(pair[1] - pair[0]))), "{curve:?}");
}

#[test]
fn drip_evaporates_less_than_sprinklers() {
    let evaporated = |method| {
        let plot = (0..10).fold(dry(Plot::new(), 30), |plot, turn| {
            plot.log(3 * turn, "irrigate", json!({"water_mm": 10, "method": method}))
        });
        sum(&plot.run().days, |day| day.et_mm)
    };
    // The ground between the lines dries as it would have anyway.
    let unwatered = sum(&dry(Plot::new(), 30).run().days, |day| day.et_mm);
    let [drip, sprinkler] = ["drip", "sprinkler"].map(|method| evaporated(method) - unwatered);
    assert!(drip < 0.6 * sprinkler, "{drip} and {sprinkler}");
}

#[test]
fn broadcast_urea_waits_for_water_and_loses_ammonia_unless_buried() {
    let urea = |ph: f64, extra: Value| {
        dry(Plot::new().soil(json!({"ph": ph})), 20)
            .log(0, "fertilise", with(json!({"urea_n_kg_ha": 100}), extra))
            .run()
            .days
    };
    let lost = |ph, extra| sum(&urea(ph, extra), |day| day.n_volatilised_kg_ha);
    assert!(lost(8.0, json!({})) > 1.5 * lost(6.0, json!({})) && lost(6.0, json!({})) > 5.0);
    assert_eq!(lost(8.0, json!({"depth_cm": 8})), 0.0);
    assert!(lost(8.0, json!({"water_mm": 20})) < 1.0);
}

#[test]
fn straw_locks_nitrogen_up_and_green_manure_releases_it() {
    let released = |kind, nitrogen: f64| {
        let plot = Plot::new().weather(60, |_| json!({"rain_mm": 2})).test_soil(0, json!({"no3_n_mg_kg": 20}));
        let amended = plot
            .clone()
            .log(0, kind, json!({"dry_matter_kg_ha": 5000, "total_n_kg_ha": nitrogen, "depth_cm": 20}))
            .run()
            .days;
        assert_eq!((amended[0].n_organic_applied_kg_ha, amended[0].n_applied_kg_ha), (nitrogen, 0.0));
        sum(&amended, |day| day.n_mineralised_kg_ha) - sum(&plot.run().days, |day| day.n_mineralised_kg_ha)
    };
    let (straw, green) = (released("residue", 25.0), released("residue", 175.0));
    assert!(straw < -15.0 && green > 40.0, "{straw} and {green}");
    assert!((10.0..released("residue", 175.0)).contains(&released("manure", 175.0)));
}

#[test]
fn rain_and_irrigation_water_bring_nitrogen_that_is_not_fertiliser() {
    let plot = sterile().set("fertiliser.rain_n_mg_l", 2.0).weather(1, |_| json!({"rain_mm": 10}));
    let day = &plot.log(0, "irrigate", json!({"water_mm": 20, "water_no3_n_mg_l": 15})).run().days[0];
    assert_eq!((day.n_deposited_kg_ha, day.n_irrigation_water_kg_ha, day.n_applied_kg_ha), (0.2, 3.0, 0.0));
    assert_near(day.field_n_kg_ha, 3.2, 1e-12);
}

#[test]
fn a_soil_test_sets_the_state_and_books_the_difference() {
    let plot = Plot::new().weather(3, |_| json!({"et0_mm": 0, "tmin_c": -1, "tmax_c": 1}));
    let days = plot.test_soil(2, json!({"water": 0.2, "no3_n_mg_kg": 10, "nh4_n_mg_kg": 0})).run().days;
    assert_near(days[2].soil_water_mm, 200.0, 1e-9);
    assert_near(days[2].soil_no3_n_kg_ha, 140.0, 0.1);
    assert_near(days[2].soil_test_water_mm, 200.0 - days[1].soil_water_mm, 1e-9);
    assert_near(days[2].soil_test_n_kg_ha, 140.0 - days[1].soil_no3_n_kg_ha - days[1].soil_nh4_n_kg_ha, 1e-9);
}

fn water_at_field_capacity(horizon: Value) -> f64 {
    let mut plot = Plot::new().set("soil.initial_water", 1.0).weather(1, |_| json!({"et0_mm": 0}));
    plot.horizons = json!([with(json!({"top_cm": 0, "bottom_cm": 100}), horizon)]);
    plot.run().days[0].soil_water_mm
}

#[test]
fn texture_gives_the_water_limits_that_saxton_and_rawls_publish() {
    for (texture, percent) in [("sand", 10.0), ("loam", 28.0), ("silt loam", 31.0), ("clay", 42.0)] {
        assert_near(
            water_at_field_capacity(json!({"texture": texture, "organic_carbon_pct": 1.45})),
            10.0 * percent,
            5.0,
        );
    }
}

#[test]
fn retention_curves_and_stones_set_how_much_a_soil_holds() {
    let van_genuchten = json!({"saturation": 0.43, "residual_water": 0.078, "van_genuchten_alpha_per_cm": 0.036, "van_genuchten_n": 1.56});
    let filled = (1.0 + (0.036_f64 * 101.97).powf(1.56)).powf(1.0 / 1.56 - 1.0);
    assert_near(water_at_field_capacity(van_genuchten), 1000.0 * (0.078 + 0.352 * filled), 1e-6);
    let brooks_corey = json!({"saturation": 0.4, "brooks_corey_air_entry_cm": 20, "brooks_corey_lambda": 0.3});
    assert_near(water_at_field_capacity(brooks_corey), 400.0 * (20.0_f64 / 101.97).powf(0.3), 1e-6);
    assert_near(
        water_at_field_capacity(json!({"wilting_point": 0.1, "field_capacity": 0.3, "stones_pct": 40})),
        180.0,
        1e-9,
    );
}

#[test]
fn the_day_of_harvest_shows_the_crop_just_before_it() {
    let days = watered(150).log(0, "sow", json!({"crop": "potato"})).log(120, "harvest", json!({})).run().days;
    assert!(
        days[120].yield_dry_matter_kg_ha > 2.0 * days[120].above_ground_dry_matter_kg_ha
            && days[120].above_ground_dry_matter_kg_ha > 500.0
    );
    assert_near(days[120].n_harvested_kg_ha, days[120].yield_n_kg_ha, 1e-9);
    assert_eq!((days[121].crop.as_str(), days[121].yield_dry_matter_kg_ha), ("", 0.0));
}

#[test]
fn tillage_spares_a_row_crop_and_ends_a_sward() {
    for (crop, after) in [("maize", "maize"), ("grapevine", "grapevine"), ("cover crop", "")] {
        assert_eq!(
            watered(50).log(0, "sow", json!({"crop": crop})).log(40, "till", json!({"depth_cm": 8})).run().days[41]
                .crop,
            after
        );
    }
}

#[test]
fn a_ratoon_regrows_and_a_new_sowing_replaces_it() {
    let plot = watered(800).log(0, "sow", json!({"crop": "sugarcane"})).log(330, "harvest", json!({})).log(
        600,
        "sow",
        json!({"crop": "soybean"}),
    );
    let days = plot.run().days;
    assert!(days[332].above_ground_dry_matter_kg_ha < 100.0 && days[599].above_ground_dry_matter_kg_ha > 10_000.0);
    let [by_cane, by_soybean] = [&days[..601], &days[601..]].map(|days| sum(days, |day| day.n_fixed_kg_ha));
    assert!(days[601].crop == "soybean" && days[799].yield_dry_matter_kg_ha > 1000.0);
    // It fixes little, since the cane has left much in the soil.
    assert!(by_cane == 0.0 && by_soybean > 0.0);
}

#[test]
fn logged_stages_correct_the_crop() {
    let plot = watered(200).log(0, "sow", json!({"crop": "maize"}));
    let stage = |plot: Plot, day: usize| plot.run().days[day].crop_stage;
    assert!(stage(plot.clone(), 25) > 0.08 && stage(plot.clone().log(25, "emergence", json!({})), 25) < 0.01);
    let anthesis_at = Catalog::built_in().crops.entries["maize"].anthesis_at;
    for day in [55, 100] {
        assert_near(stage(plot.clone().log(day, "anthesis", json!({})), day as usize), anthesis_at, 0.012);
    }
    assert!(stage(plot.clone(), 110) < 0.9 && stage(plot.log(110, "maturity", json!({})), 110) == 1.0);
}

#[test]
fn a_crops_season_fits_its_climate_unless_the_cultivar_is_known() {
    let degree_days = |mean_c: f64, fit: f64| {
        let mut plot = Plot::new().weather(365, |_| json!({"tmin_c": mean_c, "tmax_c": mean_c})).log(
            0,
            "sow",
            json!({"crop": "maize"}),
        );
        plot.settings["crops"] = json!({"maize": {"values": {"climate_fit": fit}}});
        plot.run().days.iter().filter(|day| day.crop_stage > 0.0 && day.crop_stage < 1.0).count() as f64
            * (mean_c - 8.0)
    };
    assert!(degree_days(16.0, 0.5) < 0.75 * degree_days(26.0, 0.5));
    assert_near(degree_days(16.0, 0.0), degree_days(26.0, 0.0), 30.0);
}

#[test]
fn several_pesticides_keep_their_own_accounts() {
    let plot = Plot::new().weather(365, |_| json!({"rain_mm": 6})).log(
        0,
        "spray",
        json!({"product": "Simazine", "product_kg_ha": 2}),
    );
    let days = plot
        .log(10, "spray", json!({"product": "picloram", "product_kg_ha": 2}))
        .log(20, "spray", json!({"product": "glyphosate", "product_kg_ha": 2}))
        .run()
        .pesticides;
    let leached = |name: &str| days.iter().filter(|day| day.pesticide == name).map(|day| day.leached_g_ha).sum::<f64>();
    assert_eq!(days.len(), 365 + 355 + 345);
    assert!(leached("picloram") > 10.0 * leached("simazine") && leached("simazine") > 1e6 * leached("glyphosate"));
}

#[test]
fn clay_shields_organic_matter_and_peat_does_not_mineralise_in_proportion_to_its_carbon() {
    let mineralised = |soil| {
        sum(&Plot::new().soil(soil).weather(300, |_| json!({"rain_mm": 3})).run().days, |day| day.n_mineralised_kg_ha)
    };
    let with = |(clay_pct, field_capacity): (f64, f64), carbon_pct: f64, density: f64| {
        mineralised(json!({"clay_pct": clay_pct, "sand_pct": 30, "field_capacity": field_capacity,
            "organic_carbon_pct": carbon_pct, "bulk_density_g_cm3": density}))
    };
    let (loam, clay) = ((10.0, 0.24), (45.0, 0.38));
    let (light, heavy, peat) = (with(loam, 1.0, 1.4), with(clay, 1.0, 1.4), with(loam, 40.0, 0.25));
    assert!(heavy < 0.67 * light && peat < 2.0 * light && peat > 0.5 * light, "{light}, {heavy} and {peat}");
}
