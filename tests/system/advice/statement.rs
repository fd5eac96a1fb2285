//! A season's statement.

use serde_json::json;

use super::two_farms;
use crate::support::browser::Browser;
use crate::support::lake::{queries, query};
use crate::support::process::Process;
use crate::support::{Scratch, get, lysim};

#[test]
fn a_farms_statement_has_the_lakes_totals_in_kilograms_and_says_what_it_leaves_out() {
    let scratch = Scratch::new();
    let farm = two_farms(&scratch);
    scratch.edit("farm/fields.csv", |text| text.replace("=rival", "home"));
    let lake = scratch.run(&farm);
    let dashboard = Process::start(&mut lysim(&["dashboard", "--lake", &lake, "--listen", "0"]), scratch.path("log"));
    let url = dashboard.url();
    let file = scratch.write("statement.csv", get(&format!("{url}/v1/statement.csv")).unwrap().1);
    let totals = "n_fertiliser_kg, n_leached_kg, n_leached_p90_kg, irrigation_m3";
    let stated = queries(&[format!("SELECT {totals} FROM '{file}' WHERE field IS NULL")]).remove(0);
    let sums = ["n_applied_kg_ha", "n_leached_kg_ha", "n_leached_p90_kg_ha", "irrigation_mm * 10"];
    let sums = sums.map(|column| format!("round(sum(d.{column} * area_ha), 2)")).join(", ");
    assert_eq!(stated, query(&lake, &format!("SELECT {sums} FROM {{daily}} d JOIN {{fields}} USING (field)")));
    assert_eq!(stated[0][0], json!(1560.0));

    let browser = Browser::new(&scratch);
    browser.open(&url);
    browser.click("Statement");
    for text in [
        "The whole farm, 13 ha",
        "1,560 kg",
        "yard has no area_ha",
        "by version",
        "Defaults in place of records",
        "50 days of weather",
    ] {
        browser.sees(text);
    }
    assert!(browser.printed_pages("statement") <= 2);
    browser.be_a_phone();
    browser.keeps_picture("statement");
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);
    let odd =
        ["farm=nowhere", "name=north&from=2020-01-01&to=2019-01-01", "name=north&from=1990-01-01", "from=2199-12-31"];
    assert_eq!(odd.map(|asked| get(&format!("{url}/statement?{asked}")).unwrap().0), [404, 400, 200, 200]);
}
