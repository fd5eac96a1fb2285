//! What logged stages, harvest dates and yields say of the season before them.

use serde_json::{Value, json};

use super::horticulture::{notes, sown, summer};
use crate::event::proto::Day;
use crate::testing::{Plot, assert_near, sum};

fn largest_step(days: &[Day]) -> f64 {
    days.windows(2).map(|pair| (pair[1].crop_stage - pair[0].crop_stage).abs()).fold(0.0, f64::max)
}

#[test]
fn a_crop_arrives_at_its_logged_stages_without_a_jump() {
    for [emergence, anthesis, maturity] in [[4, 55, 105], [16, 100, 175]] {
        let stages = [(emergence, "emergence"), (anthesis, "anthesis"), (maturity, "maturity")];
        let plot = stages.into_iter().fold(sown("maize", 190), |plot, (day, stage)| plot.log(day, stage, json!({})));
        let days = plot.run().days;
        let (emergence, maturity) = (emergence as usize, maturity as usize);
        assert!(days[emergence - 1].leaf_area_index == 0.0 && days[emergence].leaf_area_index > 0.0);
        assert!(days[maturity - 3].crop_stage < 1.0 && days[maturity].crop_stage == 1.0);
        assert!(largest_step(&days) < 0.02, "{}", largest_step(&days));
    }
}

#[test]
fn a_late_harvest_means_a_longer_season_but_not_for_silage_a_sward_or_the_next_crop() {
    let stage = |plot: Plot| plot.run().days[45].crop_stage;
    let cut = |crop: &str, day: i32| stage(sown(crop, 50).log(day, "harvest", json!({})));
    for crop in ["maize", "cabbage"] {
        assert!(cut(crop, 80) > 1.1 * cut(crop, 150), "{crop}");
        let unlogged = stage(sown(crop, 50));
        let followed = sown(crop, 50).log(60, "sow", json!({"crop": "lettuce"})).log(110, "harvest", json!({}));
        let planned = sown(crop, 50).log(80, "harvest", json!({"planned": true}));
        assert_eq!([stage(followed), stage(planned)], [unlogged; 2]);
    }
    for crop in ["silage-maize", "pasture", "cover-crop"] {
        assert_eq!(cut(crop, 80), cut(crop, 150), "{crop}");
    }
}

#[test]
fn a_sparse_crop_covers_the_ground_later() {
    let canopy = |plants_m2: f64| {
        let days = summer(90).log(0, "sow", json!({"crop": "soybean", "plants_m2": plants_m2})).run().days;
        [days[20].leaf_area_index, days[89].leaf_area_index]
    };
    let (sparse, usual) = (canopy(8.0), canopy(32.0));
    assert!(sparse[0] < 0.35 * usual[0] && sparse[1] > 0.55 * usual[1], "{sparse:?} and {usual:?}");
}

const HARVEST: usize = 150;

/// Rain follows the harvest.
fn season(crop: &str, harvest: Value) -> Plot {
    let plot = Plot::new().field(json!({"start": "2020-05-01"})).set("irrigation.automatic", 1.0);
    let plot = plot.weather(240, |day| json!({"rain_mm": if day > HARVEST as i32 { 8 } else { 0 }}));
    plot.log(0, "sow", json!({"crop": crop, "total_n_kg_ha": 220})).log(HARVEST as i32, "harvest", harvest)
}

fn removed_kg_ha(day: &Day) -> f64 {
    day.harvested_dry_matter_kg_ha.unwrap_or(0.0)
}

#[test]
fn a_logged_yield_corrects_offtake_uptake_and_what_is_left_to_leach() {
    let unlogged = season("maize", json!({})).run().days;
    let simulated_t_ha = removed_kg_ha(&unlogged[HARVEST]) / 850.0;
    let uptake = |days: &[Day]| sum(days, |day| day.n_uptake_kg_ha);
    let leached = |days: &[Day]| sum(days, |day| day.n_leached_kg_ha);
    for ratio in [0.5, 1.0, 1.4] {
        let result = season("maize", json!({"yield_t_ha": ratio * simulated_t_ha})).run();
        let (days, harvest) = (&result.days, &result.days[HARVEST]);
        assert_eq!(days[..HARVEST], unlogged[..HARVEST]);
        assert_near(removed_kg_ha(harvest), 850.0 * ratio * simulated_t_ha, 1e-6);
        assert_near(harvest.yield_dry_matter_kg_ha, removed_kg_ha(harvest), 1e-6);
        assert_near(harvest.n_harvested_kg_ha, ratio * unlogged[HARVEST].n_harvested_kg_ha, 1e-6);
        assert_near(uptake(days) - uptake(&unlogged), harvest.yield_correction_n_kg_ha.unwrap(), 1e-6);
        assert_near(uptake(days) / uptake(&unlogged), ratio, 0.4 * (ratio - 1.0_f64).abs() + 1e-6);
        assert!((leached(days) - leached(&unlogged)) * (1.0 - ratio) >= 20.0 * (1.0 - ratio).powi(2));
        assert_eq!(notes(&result), "");
    }
}

#[test]
fn a_lost_crop_stays_in_the_field_and_a_yield_past_belief_gets_a_note() {
    let unlogged = season("maize", json!({})).run().days;
    let lost = season("maize", json!({"yield_t_ha": 0})).run().days;
    assert!(
        lost[HARVEST].n_harvested_kg_ha == 0.0 && lost[HARVEST].n_returned_kg_ha > unlogged[HARVEST].n_returned_kg_ha
    );
    let in_bushels = season("maize", json!({"yield_t_ha": 190})).run();
    assert_eq!(in_bushels.days, unlogged);
    assert!(notes(&in_bushels).contains("the yield of 190.0 t/ha is not applied"));
}

#[test]
fn a_yield_is_as_the_crop_is_sold() {
    for (sown, named, t_ha, dry_kg_ha) in [
        ("potato", "", 50.0, 10_500.0),
        ("silage-maize", "", 40.0, 13_200.0),
        ("maize", "silage maize", 40.0, 13_200.0),
    ] {
        let days = season(sown, json!({"crop": named, "yield_t_ha": t_ha})).run().days;
        assert_near(removed_kg_ha(&days[HARVEST]), dry_kg_ha, 1e-6);
    }
}

#[test]
fn a_smaller_legume_fixed_less() {
    let fixed = |harvest: Value| {
        let plot = summer(160).log(0, "sow", json!({"crop": "soybean"})).log(150, "harvest", harvest);
        let days = plot.run().days;
        [sum(&days, |day| day.n_fixed_kg_ha), sum(&days, |day| day.n_uptake_kg_ha)]
    };
    let (unlogged, small) = (fixed(json!({})), fixed(json!({"yield_t_ha": 1.5})));
    assert!(small[0] >= 0.0 && unlogged[0] - small[0] > 3.0 * (unlogged[1] - small[1]), "{unlogged:?} and {small:?}");
}

#[test]
fn what_one_pick_does_not_take_is_left_for_the_next() {
    let picks = [(85, 10.0), (100, 35.0), (115, 25.0)];
    let plot = picks
        .into_iter()
        .fold(sown("tomato", 120), |plot, (day, t_ha)| plot.log(day, "harvest", json!({"yield_t_ha": t_ha})));
    let days = plot.run().days;
    for (day, t_ha) in picks {
        assert_near(removed_kg_ha(&days[day as usize]), 55.0 * t_ha, 1e-6);
    }
    assert!(days[85].yield_correction_n_kg_ha == Some(0.0) && days[86].yield_dry_matter_kg_ha > 1000.0);
}

#[test]
fn a_harvest_in_several_rows_is_one_harvest() {
    let totals = |crop: &str, rows: &[(i32, Option<f64>)]| {
        let plot = rows
            .iter()
            .fold(sown(crop, 160), |plot, (day, t_ha)| plot.log(*day, "harvest", json!({"yield_t_ha": t_ha})));
        let result = plot.run();
        assert_eq!(notes(&result), "", "{crop} {rows:?}");
        [sum(&result.days, removed_kg_ha), sum(&result.days[..=152], |day| day.n_uptake_kg_ha)]
    };
    for (crop, t_ha) in
        [("maize", 10.0), ("potato", 50.0), ("silage-maize", 45.0), ("pasture", 5.0), ("cover-crop", 5.0)]
    {
        let whole = totals(crop, &[(152, Some(t_ha))]);
        let (part, rest) = (Some(0.4 * t_ha), Some(0.6 * t_ha));
        for rows in [[(152, part), (152, rest)], [(150, part), (152, rest)], [(150, None), (152, Some(t_ha))]] {
            let parts = totals(crop, &rows);
            assert_near(parts[0], whole[0], 1e-6);
            assert!((parts[1] / whole[1] - 1.0).abs() < 0.05, "{crop} {rows:?}: {parts:?} and {whole:?}");
        }
    }
}

#[test]
fn every_pick_of_a_tree_counts_and_silage_is_never_taken_for_grain() {
    let orchard = summer(170).log(0, "regrowth", json!({"crop": "apple"}));
    let t_ha = orchard.run().days[150].yield_dry_matter_kg_ha / 150.0;
    let picks = [(150, 1.1), (158, 0.5), (166, 0.3)];
    let result = picks
        .into_iter()
        .fold(orchard, |plot, (day, part)| plot.log(day, "harvest", json!({"yield_t_ha": part * t_ha})))
        .run();
    assert_near(sum(&result.days, removed_kg_ha), 150.0 * 1.9 * t_ha, 1e-6);

    let called_maize = season("silage-maize", json!({"crop": "maize", "yield_t_ha": 30})).run();
    assert_near(removed_kg_ha(&called_maize.days[HARVEST]), 9900.0, 1e-6);
    let unnamed = season("maize", json!({"removed_fraction": 0.9, "yield_t_ha": 30})).run();
    assert!(notes(&unnamed).contains("silage is named as such"));
}
