//! Advice as growers and advisers meet it.

mod cases;
mod phone;
mod statement;
mod tokens;
mod trials;

use jiff::ToSpan;

use crate::support::Scratch;
use crate::support::weather_service::today;

/// Two farms on one station, with maize on sand that was sown 50 days ago, and a dry forecast from today.
fn two_farms(scratch: &Scratch) -> String {
    let day = |days: i32| today() + days.days();
    let weather = |days: std::ops::Range<i32>| -> String {
        let rows =
            days.map(|days| format!("{},14,29,{}\n", day(days), if days < -10 && days % 8 == 0 { 25 } else { 0 }));
        format!("date,tmin_c,tmax_c,rain_mm\n{}", rows.collect::<String>())
    };
    let fields =
        [("north", "mast", "home", "10"), ("yard", "gauge", "home", ""), ("secret-block", "mast", "=rival", "3")];
    let (mut table, mut events) = (String::new(), String::new());
    for (name, station, farm, area_ha) in fields {
        table += &format!("{name},{station},dune,{},{farm},{area_ha},4\n", day(-50));
        events += &format!("{name},{},sow,maize,,,\n{name},{},fertigate,,20,UAN,120\n", day(-50), day(-20));
    }
    scratch.write("farm/fields.csv", format!("field,station,soil,start,farm,area_ha,application_rate_mm_h\n{table}"));
    scratch.write("farm/events.csv", format!("field,date,event,crop,water_mm,product,total_n_kg_ha\n{events}"));
    scratch.write("farm/stations.csv", "station,latitude\nmast,5\ngauge,5\n");
    scratch.write("farm/soils.csv", "soil,top_cm,bottom_cm,texture\ndune,0,90,sand\n");
    for station in ["mast", "gauge"] {
        scratch.write(&format!("farm/weather/{station}.csv"), weather(-50..0));
        scratch.write(&format!("farm/forecast/{station}.csv"), weather(0..14));
    }
    scratch.path("farm")
}
