//! Whatever the soil, weather and management, no pool goes negative and every balance closes.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use prost::Message;
use serde_json::{Value, json};

use crate::event::catalog::Catalog;
use crate::event::proto::{Day, Event, FieldResult, LayerDay, PesticideDay};
use crate::event::settings::Configuration;
use crate::lake::columns::{Row, Values};
use crate::model::numbers::{Random, SWITCH};
use crate::testing::{Plot, event, simulate, sum, with};

const DAYS: i32 = 400;

/// Often at one end of the range, where faults hide.
fn edgy(random: &mut Random, least: f64, most: f64) -> f64 {
    let within = random.between(least, most);
    *random.pick(&[least, most, within, within, least + (within - least) / 30.0])
}

fn horizons(random: &mut Random) -> Value {
    let mut top = 0.0;
    let horizon = |_| {
        let (bottom, wilting, clay) = (top + edgy(random, 5.0, 90.0), edgy(random, 0.0, 0.4), edgy(random, 0.0, 100.0));
        let holding = [
            json!({"wilting_point": wilting, "field_capacity": wilting + edgy(random, 0.001, 0.4)}),
            json!({"clay_pct": clay, "sand_pct": edgy(random, 0.0, 100.0 - clay)}),
            json!({"saturation": edgy(random, 0.1, 0.9), "van_genuchten_alpha_per_cm": edgy(random, 0.001, 1.0), "van_genuchten_n": edgy(random, 1.01, 8.0)}),
        ];
        let mut horizon = with(json!({"top_cm": top, "bottom_cm": bottom}), random.pick(&holding).clone());
        for (name, least, most) in [
            ("organic_carbon_pct", 0.0, 50.0),
            ("total_n_pct", 0.0, 3.0),
            ("ph", 3.0, 10.0),
            ("ksat_cm_h", 0.0, 500.0),
            ("stones_pct", 0.0, 95.0),
            ("bulk_density_g_cm3", 0.1, 2.2),
            ("nitrate_sorption_cm3_g", 0.0, 5.0),
        ] {
            horizon[name] = (random.uniform() < 0.5).then(|| edgy(random, least, most)).into();
        }
        top = bottom;
        horizon
    };
    (0..4).map(horizon).collect()
}

fn management(mut plot: Plot, random: &mut Random) -> Plot {
    let catalog = Catalog::built_in();
    let crops: Vec<&str> = catalog.crops.iter().map(|crop| crop.0).collect();
    for _ in 0..random.bits() % 50 {
        let (day, crop) = ((random.bits() % DAYS as u64) as i32, *random.pick(&crops));
        let (amount, depth) = (edgy(random, 0.0, 1000.0), edgy(random, 0.0, 150.0));
        let method = *random.pick(&["drip", "drip", "furrow", "micro-sprinkler", "sprinkler"]);
        let choices = [
            ("sow", json!({"crop": crop, "plants_m2": edgy(random, 0.01, 500.0)})),
            ("regrowth", json!({"crop": crop})),
            (*random.pick(&["emergence", "anthesis", "maturity", "regrowth"]), json!({})),
            (*random.pick(&["harvest", "prune"]), json!({"removed_fraction": edgy(random, 0.0, 1.0)})),
            ("till", json!({"depth_cm": depth})),
            (*random.pick(&["harvest", "pick", "mow", "end"]), json!({"crop": random.pick(&["", "", crop])})),
            (*random.pick(&["harvest", "pick"]), json!({"yield_t_ha": edgy(random, 0.0, 12.0)})),
            ("mulch", json!({"covered_fraction": random.pick(&[None, Some(0.0), Some(0.4), Some(1.0)])})),
            (
                "fertigate",
                json!({"water_mm": edgy(random, 0.0, 300.0), "method": method, "total_n_kg_ha": amount, "water_salts_mg_l": 500}),
            ),
            (
                "fertilise",
                json!({"total_n_kg_ha": amount, "depth_cm": depth, "method": "band", "release_days": edgy(random, 0.0, 730.0), "inhibitor": "yes"}),
            ),
            (
                "irrigate",
                json!({"water_mm": amount, "wetted_fraction": edgy(random, 0.01, 1.0), "water_no3_n_mg_l": 20, "water_salts_mg_l": edgy(random, 0.0, 9000.0), "p_kg_ha": 9}),
            ),
            ("fertigate", json!({"water_mm": edgy(random, 0.0, 50.0), "total_n_kg_ha": amount})),
            ("fertilise", json!({"urea_n_kg_ha": amount, "nh4_n_kg_ha": edgy(random, 0.0, 300.0), "depth_cm": depth})),
            (
                *random.pick(&["manure", "residue"]),
                json!({"dry_matter_kg_ha": edgy(random, 0.0, 1e5), "total_n_kg_ha": amount, "nh4_n_kg_ha": 10, "depth_cm": depth}),
            ),
            (*random.pick(&["outlet", "water-table"]), json!({"depth_cm": 10.0 * (depth / 5.0).floor()})),
            (
                "spray",
                json!({"product": random.pick(&["simazine", "dicamba", "glyphosate"]), "product_kg_ha": amount / 100.0}),
            ),
        ];
        let (kind, details) = random.pick(&choices).clone();
        plot = plot.log(day, kind, details);
        if random.uniform() < 0.1 {
            plot = plot.test_soil(day, json!({"top_cm": depth, "bottom_cm": depth + 33.0, "water": edgy(random, 0.0, 0.9), "no3_n_mg_kg": amount}));
        }
    }
    plot
}

/// Half drain freely.
fn subsurface(random: &mut Random) -> Value {
    let (drain_cm, table_cm) = (edgy(random, 20.0, 200.0), edgy(random, 5.0, 400.0));
    let drains = json!({"drain_depth_cm": drain_cm, "drain_spacing_m": edgy(random, 1.0, 100.0)});
    let choices = [
        drains.clone(),
        json!({"bottom_boundary": "lysimeter"}),
        json!({"water_table_depth_cm": table_cm}),
        json!({"impermeable_depth_cm": drain_cm}),
        with(drains.clone(), json!({"impermeable_depth_cm": drain_cm + edgy(random, 0.0, 300.0)})),
        with(
            drains,
            json!({"bottom_boundary": random.pick(&["leaky", "water-table", "free"]), "water_table_depth_cm": table_cm}),
        ),
    ];
    if random.uniform() < 0.5 { json!({}) } else { random.pick(&choices).clone() }
}

fn rows(random: &mut Random) -> Value {
    let all = [
        ("row_spacing_m", json!(edgy(random, 0.1, 15.0))),
        ("drip_depth_cm", json!(edgy(random, 1.0, 100.0))),
        ("inter_row", json!(random.pick(&["pasture", "clover", "cover-crop", "oats"]))),
        ("inter_row_share", json!(edgy(random, 0.0, 1.0))),
        ("planted", json!(random.pick(&["2018", "2020-03-01"]))),
    ];
    all.into_iter().filter(|_| random.uniform() < 0.25).collect()
}

pub fn random_plot(seed: u64) -> Plot {
    let random = &mut Random::keyed(&[seed]);
    let mut plot = Plot::new()
        .field(json!({"leaching_depth_cm": edgy(random, 5.0, 300.0), "preset": random.pick(&["", "", "spasmo"])}));
    let (water_flow, transport) = *random.pick(&[("", ""), ("", ""), ("", "packets"), ("richards", "")]);
    let organic_matter = random.pick(&["", "", "microbial"]);
    plot = plot.field(json!({"water_flow": water_flow, "transport": transport, "organic_matter": organic_matter}));
    plot = plot.field(subsurface(random)).field(rows(random));
    (plot.horizons, plot.station["latitude"]) = (horizons(random), edgy(random, -90.0, 90.0).into());
    for (group, parameters) in Configuration::default()
        .model
        .groups()
        .into_iter()
        .filter(|(group, _)| !matches!(*group, "layers" | "packets" | "richards"))
    {
        for declaration in parameters.declarations() {
            let value = edgy(random, declaration.min, declaration.max);
            if random.uniform() < 0.08 {
                plot = plot.set(
                    &format!("{group}.{}", declaration.name),
                    if declaration.unit == SWITCH { value.round() } else { value },
                );
            }
        }
    }
    let (mean_c, wetness) = (random.between(-10.0, 30.0), random.uniform());
    let plot = plot.weather(DAYS, |day| {
        let random = &mut Random::keyed(&[seed, day as u64]);
        let (tmin, rain) = (mean_c + 12.0 * (f64::from(day) / 58.0).sin() + random.between(-8.0, 4.0), edgy(random, 0.0, 250.0));
        json!({"tmin_c": tmin, "tmax_c": tmin + edgy(random, 0.0, 14.0), "rain_mm": if random.uniform() < wetness * wetness { rain } else { 0.0 }, "wind_m_s": edgy(random, 0.0, 20.0)})
    });
    management(plot, random)
}

/// Net flows may be negative only where water can rise.
fn assert_sane<R: Row + std::fmt::Debug>(rows: &[R], can_rise: bool) {
    for column in R::COLUMNS {
        let Values::Number(get, _) = column.values else { continue };
        let has_any = |words: &[&str]| words.iter().any(|word| column.name.contains(word));
        let is_signed = has_any(&["error", "soil_test", "mineralised", "respired", "temperature", "correction"])
            || can_rise && has_any(&["drainage_mm", "drainage_p", "leached"]);
        let insane =
            rows.iter().find(|row| get(row).is_some_and(|value| !value.is_finite() || (value < 0.0 && !is_signed)));
        assert!(insane.is_none(), "{}: {insane:?}", column.name);
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn no_pool_is_negative_no_number_is_lost_and_every_balance_closes(seed: u64) {
        let plot = random_plot(seed);
        let keys = ["bottom_boundary", "drain_depth_cm", "impermeable_depth_cm", "water_table_depth_cm"];
        let can_rise = plot.field["water_flow"] == "richards" || keys.iter().any(|key| !plot.field[key].is_null());
        let mut result = plot.run();
        assert_eq!(result.days.len(), DAYS as usize);
        // A logged yield may take back what earlier days took up or fixed.
        assert!(sum(&result.days, |day| day.n_fixed_kg_ha) > -1e-9);
        for day in result.days.iter_mut().filter(|day| day.yield_correction_n_kg_ha.is_some()) {
            (day.n_uptake_kg_ha, day.n_fixed_kg_ha) = (day.n_uptake_kg_ha.abs(), day.n_fixed_kg_ha.abs());
            day.second_crop_n_uptake_kg_ha = day.second_crop_n_uptake_kg_ha.map(f64::abs);
        }
        assert_sane::<Day>(&result.days, can_rise);
        assert_sane::<LayerDay>(&result.layers, can_rise);
        assert_sane::<PesticideDay>(&result.pesticides, can_rise);
        assert!(result.layers.iter().all(|layer| layer.water < 1.0));
    }
}

/// A field on the engines of `first`, with all else its own, and up to a year of weather.
fn neighbour(first: &Plot, seed: u64, index: u64) -> Vec<Event> {
    let engines = ["water_flow", "transport", "organic_matter"].map(|kind| (kind, first.field[kind].clone()));
    let engines = Value::from_iter(engines);
    let mut plot =
        random_plot(seed.wrapping_add(index)).field(engines).set("output.attribution", (index % 3).min(1) as f64);
    let last = format!("2020-{:02}", 13 - index / 2);
    plot.events.retain(|event| json!(event)["weather"]["date"].as_str().is_none_or(|date| *date < *last));
    let own_name = |text: String, name| text.replace(&format!("\"{name}\""), &format!("\"{name}-{index:02}\""));
    let renamed = |event: &Event| ["plot", "mast", "own", "soil"].into_iter().fold(json!(event).to_string(), own_name);
    // The key of a soil's event, and of a field's soil, is the soil's name too.
    let restored =
        |text: String| event(serde_json::from_str(&text.replace(&format!("-{index:02}\":"), "\":")).unwrap());
    plot.all_events().iter().map(renamed).map(restored).collect()
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    /// Eleven fill the widest numbers once, and a narrower kind in part.
    #[test]
    fn a_field_gets_the_same_bits_alone_as_in_any_lane_beside_any_soil(seed: u64) {
        let first = random_plot(seed);
        let fields: Vec<Vec<Event>> = (0..11).map(|index| neighbour(&first, seed, index)).collect();
        let bytes = |result: FieldResult| FieldResult { revision: 0, ..result }.encode_to_vec();
        let alone: Vec<FieldResult> = fields.iter().flat_map(|events| simulate(events)).collect();
        prop_assert!(alone.iter().map(|result| result.days.len()).sum::<usize>() > 3000);
        prop_assert!(simulate(&fields.concat()).into_iter().map(bytes).eq(alone.into_iter().map(bytes)));
    }
}
