//! A grower with a phone. `LYSIM_SCREENSHOTS` names a folder for pictures of each step.

use serde_json::json;

use super::two_farms;
use crate::support::browser::Browser;
use crate::support::lake::query;
use crate::support::pipeline::Pipeline;
use crate::support::process::Process;
use crate::support::{Run, Scratch, lysim};

const FITS: &str = "document.documentElement.scrollWidth <= innerWidth";
const NORTH: &str = "//section[h2/a='north']";

fn logs_corrects_and_sees_the_advice_change(url: &str, scratch: &Scratch) {
    let browser = Browser::new(scratch);
    let todays_task = || browser.text_of(&format!("{NORTH}//ul[contains(@class, 'now')]"));
    let is_dry = |dry: bool| browser.waits_for("today's task", || todays_task().contains("run 5 h (20 mm)") == dry);
    browser.be_a_phone();
    browser.open(url);
    is_dry(true);
    browser.keeps_picture("today");
    assert_eq!(browser.evaluate(FITS), true);

    browser.press(&format!("{NORTH}//a[.='Irrigation']"));
    browser.fill("water", "6");
    browser.keeps_picture("irrigation");
    assert_eq!(browser.evaluate(FITS), true);
    browser.press("//button[.='Save']");
    browser.sees(": 24 mm. Correct");
    is_dry(false);
    browser.keeps_picture("saved");

    browser.click("Correct");
    browser.fill("water", "2000");
    browser.press("//button[.='Save']");
    browser.sees("Not saved. That comes to 2,000 mm");
    browser.fill("water", "21");
    browser.press("//button[.='Save']");
    browser.sees(": 21 mm. Correct");
    browser.click("Correct");
    browser.press("//button[.='Delete']");
    is_dry(true);

    browser.press(&format!("{NORTH}//button[.='Done']"));
    browser.sees("✓");
    is_dry(false);
    browser.press(&format!("{NORTH}//a[.='Fertiliser']"));
    browser.fill("amount", "500");
    browser.keeps_picture("dose");
    browser.press("//button[.='Save']");
    browser.sees("50 L/ha, UAN. Correct");
    browser.press(&format!("{NORTH}//a[.='Soil test']"));
    browser.fill("nitrate", "90");
    browser.press("//button[.='Save']");
    browser.sees("soil test to 30 cm, 90 mg/kg");
    browser.click("north");
    ["Nitrogen still needed", "refill line"].into_iter().for_each(|text| browser.sees(text));
    browser.keeps_picture("field");
    assert_eq!(browser.evaluate(FITS), true);
}

#[test]
fn in_a_watched_folder() {
    let scratch = Scratch::new();
    let farm = two_farms(&scratch);
    let mut command = lysim(&["watch", &farm, "--out", &scratch.path("live"), "--listen", "0", "--no-fetch"]);
    let watch = Process::start(&mut command, scratch.path("watch.log"));
    logs_corrects_and_sees_the_advice_change(&watch.url(), &scratch);
    watch.stop();
    assert_eq!(query(&scratch.run(&farm), "SELECT len(entries) FROM {fields} WHERE field = 'north'"), json!([[3]]));
}

#[test]
fn on_kafka() {
    let pipeline = Pipeline::new();
    let serve = pipeline.serve();
    pipeline.command(&["publish", &two_farms(&pipeline.scratch)]).text();
    logs_corrects_and_sees_the_advice_change(&serve.url(), &pipeline.scratch);
}

#[test]
fn the_list_prints_on_one_page_in_us_units_and_has_no_forms_without_a_door() {
    let scratch = Scratch::new();
    let farm = two_farms(&scratch);
    scratch.write("farm/lysim.toml", "[output]\nus_units = true\n");
    let dashboard =
        Process::start(&mut lysim(&["dashboard", "--lake", &scratch.run(&farm), "--listen", "0"]), scratch.path("log"));
    let browser = Browser::new(&scratch);
    browser.open(&dashboard.url());
    browser.sees("run 5 h (0.79 in)");
    assert_eq!((browser.printed_pages("today"), browser.evaluate("document.forms.length")), (1, json!(0)));
    for path in ["/", "/fields", "/field?name=north", "/statement?farm=home"] {
        browser.open(&format!("{}{path}", dashboard.url()));
        let text = browser.text_of("//main");
        assert!(text.contains("north") && [" mm", "kg N/ha", "0 ha"].iter().all(|unit| !text.contains(unit)), "{text}");
    }
}
