//! Two crops at once, picking, young trees, what kills a crop, and fertilisers that are held back.

use serde_json::{Value, json};

use super::{blenheim, sterile};
use crate::event::proto::{Day, FieldResult};
use crate::testing::{Plot, assert_near, date, peak, sum};

/// Warm and never dry, from 1 May.
pub fn summer(days: i32) -> Plot {
    let plot = Plot::new().field(json!({"start": "2020-05-01"})).set("irrigation.automatic", 1.0);
    plot.weather(days, |_| json!({}))
}

pub fn sown(crop: &str, days: i32) -> Plot {
    summer(days).log(0, "sow", json!({"crop": crop, "total_n_kg_ha": 200}))
}

pub fn notes(result: &FieldResult) -> String {
    result.summary.as_ref().unwrap().notes.join("\n")
}

fn crops(day: &Day) -> [&str; 2] {
    [&day.crop, &day.second_crop]
}

fn harvested(days: &[Day]) -> f64 {
    sum(days, |day| day.n_harvested_kg_ha)
}

#[test]
fn a_crop_with_several_harvests_stands_until_it_is_ended_and_one_harvest_ends_it() {
    for crop in ["tomato", "pepper", "squash", "cucumber", "melon", "snap-bean", "strawberry"] {
        let once = sown(crop, 150).log(70, "harvest", json!({}));
        let often = [78, 86, 94].into_iter().fold(once.clone(), |plot, day| plot.log(day, "harvest", json!({})));
        let (once, often) = (once.run().days, often.log(110, "end", json!({})).run());
        assert_eq!([&once[71].crop, &often.days[109].crop, &often.days[111].crop], ["", crop, ""]);
        assert!(harvested(&often.days) > harvested(&once) && often.days[78].n_harvested_kg_ha > 0.0, "{crop}");
        assert_eq!(notes(&often), "");
    }
}

#[test]
fn a_pick_needs_no_later_harvest_and_the_next_sowing_ends_the_crop() {
    let result = sown("tomato", 130).log(90, "pick", json!({})).log(120, "sow", json!({"crop": "lettuce"})).run();
    assert_eq!([&result.days[119].crop, &result.days[121].crop], ["tomato", "lettuce"]);
    assert!(result.days[90].n_harvested_kg_ha > 0.0 && result.days[100].n_uptake_kg_ha > 0.0);
    assert_eq!(notes(&result), "");
}

#[test]
fn the_harvest_of_the_next_crop_or_a_planned_one_does_not_keep_a_crop_standing() {
    let first = sown("tomato", 150).log(90, "harvest", json!({}));
    let followed = first.clone().log(100, "sow", json!({"crop": "spinach"})).log(140, "harvest", json!({}));
    let planned = sown("tomato", 95).log(90, "harvest", json!({})).log(99, "harvest", json!({"planned": true}));
    assert_eq!([followed, planned].map(|plot| plot.run().days[92].crop.clone()), ["", ""]);
}

#[test]
fn an_undersown_crop_is_shaded_until_the_harvest_and_then_takes_over() {
    for (main, under) in [("maize", "pasture"), ("barley", "clover"), ("wheat", "cover-crop")] {
        let alone = sown(main, 170).log(120, "harvest", json!({"crop": main}));
        let result = alone.clone().log(25, "sow", json!({"crop": under})).run();
        let (days, alone) = (&result.days, alone.run().days);
        assert_eq!([crops(&days[119]), crops(&days[121])], [[main, under], [under, ""]]);
        assert!(harvested(days) > 0.75 * harvested(&alone), "{main}");
        assert!(sum(&days[121..], |day| day.n_uptake_kg_ha) > 0.0 && notes(&result).contains("sown under"));
        let open = summer(70).log(25, "sow", json!({"crop": under, "total_n_kg_ha": 100})).run().days;
        assert!(days[69].second_crop_dry_matter_kg_ha.unwrap() < 0.6 * open[69].above_ground_dry_matter_kg_ha);
    }
}

fn orchard(crop: &str) -> Plot {
    summer(120).log(0, "regrowth", json!({"crop": crop}))
}

#[test]
fn nothing_that_is_done_between_the_rows_harms_vines_or_trees() {
    let endings = [
        ("till", json!({})),
        ("till", json!({"crop": "cover crop"})),
        ("end", json!({})),
        ("spray", json!({"product": "glyphosate", "product_kg_ha": 1.4})),
    ];
    for (rows, (kind, details)) in ["grapevine", "apple", "citrus", "almond"].into_iter().zip(endings) {
        let days = orchard(rows).log(5, "sow", json!({"crop": "cover crop"})).log(60, kind, details).run().days;
        assert_eq!([crops(&days[59]), crops(&days[61])], [[rows, "cover-crop"], [rows, ""]]);
        assert!(days[60].n_returned_kg_ha > 5.0 && days[119].leaf_area_index > 1.0, "{rows}");
    }
}

#[test]
fn an_event_that_names_a_crop_acts_on_that_crop_or_on_none() {
    let grassed = orchard("grapevine").field(json!({"inter_row": "pasture"}));
    let run = |kind: &str, crop: &str| grassed.clone().log(100, kind, json!({"crop": crop})).run();
    let sward =
        |days: &[Day]| days[101].second_crop_dry_matter_kg_ha.unwrap() / days[99].second_crop_dry_matter_kg_ha.unwrap();
    let (hay, grapes, mown) = (run("harvest", "grass").days, run("harvest", "grapes").days, run("mow", "").days);
    assert!(sward(&hay) < 0.5 && hay[101].yield_dry_matter_kg_ha > hay[99].yield_dry_matter_kg_ha);
    assert!(sward(&grapes) > 0.9 && grapes[101].yield_dry_matter_kg_ha < 0.2 * grapes[99].yield_dry_matter_kg_ha);
    assert!(sward(&mown) < 0.5 && harvested(&mown) == 0.0 && mown[100].n_returned_kg_ha > 1.0);
    assert!(run("end", "vines").days[101].crop != "grapevine");
    let absent = run("harvest", "maize");
    assert!(harvested(&absent.days) == 0.0 && notes(&absent).contains("maize is not in the field"));
}

#[test]
fn a_sward_between_vines_takes_water_and_nitrogen_and_cuts_leaching() {
    let Some(plot) = blenheim() else { return };
    let [bare, grassed] = ["bare", "pasture"].map(|between| {
        let plot = plot.clone().field(json!({"inter_row": between, "row_spacing_m": 2.5}));
        let dose = json!({"total_n_kg_ha": 30, "method": "band"});
        let plot = (0..20).fold(plot, |plot, year| plot.log(365 * year + 120, "fertilise", dose.clone()));
        plot.set("output.attribution", 0.0).log(0, "regrowth", json!({"crop": "grapevine"})).run().days
    });
    let ratio = |of: fn(&Day) -> f64| sum(&grassed, of) / sum(&bare, of);
    let (leached, water) = (ratio(|day| day.n_leached_kg_ha), ratio(|day| day.et_mm));
    let (grapes, vine_water) = (ratio(|day| day.n_harvested_kg_ha), ratio(|day| day.water_stress));
    println!("with a sward: {leached:.2} of the leaching, {water:.2} of the ET, {grapes:.2} of the N in grapes");
    assert!((0.1..0.7).contains(&leached) && water > 1.0 && vine_water > 1.0 && (0.4..1.0).contains(&grapes));
    assert_eq!(crops(grassed.last().unwrap()), ["grapevine", "pasture"]);
}

#[test]
fn young_trees_grow_into_their_canopy_roots_and_yield() {
    let Some(plot) = blenheim() else { return };
    let season = |year: i32| {
        let from = date(&format!("{year}-08-01")) - plot.start();
        from as usize..from as usize + 330
    };
    for crop in ["grapevine", "apple", "olive"] {
        let fed = plot.clone().set("irrigation.automatic", 1.0).set("irrigation.water_no3_n_mg_l", 30.0);
        let fed = fed.set("output.attribution", 0.0).record(
            "operation",
            date("2005-08-01"),
            json!({"kind": "sow", "crop": crop}),
        );
        let (young, mature) = (fed.clone().field(json!({"planted": "2005"})).run().days, fed.run().days);
        let by_year = |of: fn(&Day) -> f64| {
            [2005, 2006, 2007, 2008, 2010].map(|year| peak(&young[season(year)], of) / peak(&mature[season(year)], of))
        };
        let (leaves, roots) = (by_year(|day| day.leaf_area_index), by_year(|day| day.root_depth_cm));
        for (found, expected) in leaves.into_iter().zip([0.3, 0.5, 0.7, 0.85, 1.0]) {
            assert_near(found, expected, 0.1);
        }
        let fruit = by_year(|day| day.yield_dry_matter_kg_ha);
        assert!(roots.is_sorted() && roots[0] < 0.5 && roots[4] == 1.0, "{crop}: {roots:?}");
        assert!(fruit.is_sorted() && fruit[0] < 0.05 && fruit[4] > 0.85, "{crop}: {fruit:?}");
    }
}

#[test]
fn frost_kills_tender_crops_that_are_up_and_spares_hardy_ones() {
    let after_frost = |crop: &str, on: i32| {
        let frost = |day| if day == on { json!({"tmin_c": -6, "tmax_c": 12}) } else { json!({}) };
        let plot = Plot::new().field(json!({"start": "2020-05-01"})).weather(50, frost);
        let result = plot.log(0, "sow", json!({"crop": crop})).run();
        (result.days[49].leaf_area_index > 0.0, notes(&result).contains("frost killed"))
    };
    for crop in ["tomato", "pepper", "melon", "squash", "bean", "cotton", "maize"] {
        assert_eq!(after_frost(crop, 45), (false, true), "{crop}");
    }
    for (crop, on) in [("wheat", 35), ("broccoli", 35), ("pasture", 35), ("apple", 35), ("bean", 1), ("maize", 8)] {
        assert_eq!(after_frost(crop, on), (true, false), "{crop}");
    }
}

#[test]
fn a_total_herbicide_ends_a_sward_and_is_noted_on_any_other_crop() {
    let spray = |crop: &str, product: &str, kg_ha: f64| {
        let result = sown(crop, 50).log(40, "spray", json!({"product": product, "product_kg_ha": kg_ha})).run();
        (result.days[49].crop == crop, notes(&result).contains("spray"))
    };
    assert_eq!([spray("pasture", "glyphosate", 1.4), spray("clover", "paraquat", 0.6)], [(false, true); 2]);
    assert_eq!(spray("soybean", "glyphosate", 1.0), (true, true));
    assert_eq!([spray("pasture", "simazine", 1.4), spray("pasture", "glyphosate", 0.1)], [(true, false); 2]);
}

#[test]
fn silage_is_harvested_whole_whichever_event_names_it() {
    let share = |sowing: &str, harvest: &str| {
        let day = sown(sowing, 101).log(100, "harvest", json!({"crop": harvest})).run().days.remove(100);
        day.harvested_dry_matter_kg_ha.unwrap() / day.above_ground_dry_matter_kg_ha
    };
    assert!(share("maize", "") < 0.6);
    for (sowing, harvest) in
        [("corn silage", ""), ("maize", "silage maize"), ("silage maize", "maize"), ("oat hay", "")]
    {
        assert!((0.85..1.0).contains(&share(sowing, harvest)), "{sowing}");
    }
}

fn fertilised(celsius: f64, details: Value) -> Vec<Day> {
    let plot = sterile().weather(120, |_| json!({"et0_mm": 0, "tmin_c": celsius, "tmax_c": celsius}));
    plot.log(0, "fertilise", crate::testing::with(json!({"depth_cm": 3}), details)).run().days
}

#[test]
fn coated_fertiliser_is_released_as_its_label_says_and_slower_in_the_cold() {
    let in_soil =
        |celsius: f64| fertilised(celsius, json!({"no3_n_kg_ha": 100, "release_days": 60}))[59].soil_no3_n_kg_ha;
    assert_near(in_soil(21.0), 80.0, 1.0);
    assert_near(in_soil(11.0), 100.0 * (1.0 - 0.2_f64.sqrt()), 4.0);
    let mineral = |product: &str| {
        let day = &fertilised(20.0, json!({"product": product, "total_n_kg_ha": 100}))[14];
        day.soil_no3_n_kg_ha + day.soil_nh4_n_kg_ha
    };
    assert!(mineral("ESN") < 35.0 && mineral("urea") > 95.0);
}

#[test]
fn an_inhibitor_delays_nitrification_and_wears_off() {
    let nitrate = |inhibitor: &str| {
        let days = fertilised(20.0, json!({"nh4_n_kg_ha": 100, "inhibitor": inhibitor}));
        [days[9].soil_no3_n_kg_ha, days[119].soil_no3_n_kg_ha]
    };
    let (plain, held) = (nitrate("no"), nitrate("DMPP"));
    assert!(held[0] < 0.5 * plain[0], "{held:?} and {plain:?}");
    assert_near(held[1], plain[1], 0.5);
}
