//! Small farm folders, with two weeks of weather from 2026-05-01.

use super::Scratch;

/// Its station is `mast` and its soil `loam`, whatever the texture. Each field gets a dose on the 8th, before the storm.
pub fn write(scratch: &Scratch, name: &str, fields: &[&str], texture: &str, storm_mm: u32) -> String {
    let rows = |row: &dyn Fn(&str) -> String| fields.iter().map(|field| row(field)).collect::<String>();
    let day = |day: u32| format!("2026-05-{day:02},12,25,{}\n", if day == 10 { storm_mm } else { 0 });
    for (file, header, rows) in [
        (
            "fields",
            "field,station,soil,start,leaching_depth_cm,farm",
            rows(&|field| format!("{field},mast,loam,2026-05-01,40,home\n")),
        ),
        ("events", "field,date,event,no3_n_kg_ha", rows(&|field| format!("{field},2026-05-08,fertilise,{storm_mm}\n"))),
        ("stations", "station,latitude", "mast,38\n".to_owned()),
        ("soils", "soil,top_cm,bottom_cm,texture", format!("loam,0,60,{texture}\n")),
        ("weather/mast", "date,tmin_c,tmax_c,rain_mm", (1..=14).map(day).collect()),
    ] {
        scratch.write(&format!("{name}/{file}.csv"), format!("{header}\n{rows}"));
    }
    scratch.path(name)
}

/// A field in which a hundred pesticides drain on every other day but `dry_day`, and each time raise an alert that
/// clears the day after. It has a neighbour.
pub fn with_many_alerts(scratch: &Scratch, name: &str, days: usize, dry_day: usize) -> String {
    let (huge, file) = ("h".repeat(200), |file: &str| format!("{name}/{file}"));
    let farm = write(scratch, name, &[&huge, "neighbour"], "sand", 90);
    let names: Vec<String> = (0..100).map(|index| format!("{index:p>200}")).collect();
    let rules = "quiet_days = 1\nconcentration_window_days = 1\npesticide_ug_l = 1e-9\ntrivial_drainage_mm = 12\n";
    let pesticides: String =
        names.iter().map(|name| format!("[pesticides.{name}]\nlike = 'simazine'\nkoc_l_kg = 900\n")).collect();
    scratch.write(
        &file("lysim.toml"),
        format!(
            "output.profile_interval_days = 0\nalerts.page_history = true\n[fields.{huge}.alerts]\n{rules}{pesticides}"
        ),
    );
    let sprays: String = names.iter().map(|name| format!("{huge},2024-01-01,spray,{name},2,,\n")).collect();
    // Their ids do not fit in an inventory.
    let drips: String =
        (0..2600).map(|id| format!("neighbour,2024-01-0{},irrigate,,,0.001,{id:0>400}\n", 1 + id % 2)).collect();
    scratch.write(&file("events.csv"), format!("field,date,event,product,product_kg_ha,water_mm,id\n{sprays}{drips}"));
    scratch.edit(&file("fields.csv"), |text| text.replace("2026-05-01", "2024-01-01"));
    let dates = jiff::civil::date(2024, 1, 1).series(jiff::Span::new().days(1)).take(days).enumerate();
    let rows: String = dates
        .map(|(day, date)| format!("{date},5,12,{}\n", if day % 2 == 0 && day != dry_day { 30 } else { 0 }))
        .collect();
    scratch.write(&file("weather/mast.csv"), format!("date,tmin_c,tmax_c,rain_mm\n{rows}"));
    farm
}

/// The example's weather on a field with drains and one over a measured water table, with each engine of water flow.
pub fn with_groundwater(scratch: &Scratch) -> String {
    let farm = scratch.example();
    let mut fields =
        "field,station,soil,start,water_flow,drain_depth_cm,drain_spacing_m,water_table_depth_cm\n".to_owned();
    let mut events = "field,date,event,crop,no3_n_kg_ha,depth_cm,product,product_kg_ha,water_mm,planned\n".to_owned();
    let for_all = [
        "2025-10-20,fertilise,,80,,,,,",
        "2025-10-21,spray,,,,simazine,1,,",
        "2025-10-22,irrigate,,,,,,150,",
        "2026-04-20,sow,maize,,,,,,",
        "2026-06-14,fertigate,,60,,,,40,yes",
    ];
    for engine in ["bucket", "richards"] {
        for (name, under, own) in [
            ("drained", "100,15,", ["2026-01-10,outlet,,,50,,,,", "2026-03-15,outlet,,,100,,,,"]),
            ("table", ",,120", ["2025-11-01,water-table,,,90,,,,", "2026-04-01,water-table,,,140,,,,"]),
        ] {
            fields += &format!("{engine}-{name},synthetic,clay-loam,2025-03-01,{engine},{under}\n");
            events.extend(for_all.iter().chain(&own).map(|row| format!("{engine}-{name},{row}\n")));
        }
    }
    scratch.write("farm/fields.csv", fields);
    scratch.write("farm/events.csv", events);
    scratch.write(
        "farm/soil_tests.csv",
        "field,date,top_cm,bottom_cm,water,no3_n_mg_kg\nrichards-drained,2025-09-01,0,30,0.25,20\n",
    );
    scratch.write("farm/lysim.toml", "parameters.groundwater.no3_n_mg_l = 5\n");
    farm
}
