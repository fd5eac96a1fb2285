//! The pages in a real browser, and the HTTP API.

use serde_json::{Value, json};

use crate::support::browser::Browser;
use crate::support::lake::query;
use crate::support::pipeline::{Pipeline, dose, small_field};
use crate::support::process::Process;
use crate::support::{Scratch, farm, get, lysim, post, reference};

const SCRIPT: &str = "<script>document.title='ran'</script>";
const FITS: &str = "document.documentElement.scrollWidth <= innerWidth";

fn get_json(url: &str) -> Value {
    serde_json::from_str(&get(url).unwrap().1).unwrap()
}

#[test]
fn a_grower_finds_a_field_and_sees_a_posted_event_appear() {
    let pipeline = Pipeline::new();
    let serve = pipeline.serve();
    let (url, browser) = (serve.url(), Browser::new(&pipeline.scratch));
    let post = |events: Value| post(&url, &events);
    browser.open(&url);
    let names = (0..60).map(|index| format!("block {index:02}")).chain([SCRIPT, "=1+1", "../a&b #?"].map(String::from));
    let fields: Vec<Value> = names.map(|name| small_field(&name, "mast").remove(2)).collect();
    assert_eq!(post(json!([small_field("north", "mast"), fields].concat())), (200, r#"{"accepted":80}"#.to_owned()));
    assert_eq!(pipeline.read("fields").len() + pipeline.read("weather").len(), 80);
    browser.sees("64 fields, 0 with a warning");

    for name in [SCRIPT, "../a&b #?"] {
        browser.click(name);
        browser.sees("Nitrogen budget");
        assert_eq!(
            browser.evaluate("[document.title, document.querySelector('h1').textContent]"),
            json!([format!("{name} · lysim"), name])
        );
        browser.click("lysim");
    }
    browser.click("Next →");
    browser.sees("Page 2 of 2");
    browser.search("NORTH");
    browser.sees("1 field,");
    browser.click("north");
    browser.sees("There is no advice, as there is no outlook");
    assert_eq!(post(dose("north", 80.0)).0, 200);
    browser.sees("History of alerts");
    browser.sees("Fertiliser of 8 May 2026 (80 kg N/ha)");
    pipeline.settle();
    let north = get_json(&format!("{url}/v1/field?name=north"))["field"].take();
    let [low, high] = ["p10", "p90"].map(|end| north[format!("n_leached_{end}_kg_ha")].as_f64().unwrap());
    browser.sees(&format!("{low:.0} to {high:.0}"));
    browser.be_a_phone();
    assert_eq!(browser.evaluate(FITS), true);
    browser.click("Fields");
    browser.sees("The riskiest come first");
    assert_eq!(
        browser.evaluate(&format!("[{FITS}, document.querySelector('tbody a').textContent]")),
        json!([true, "north"])
    );

    let (status, said) = post(json!([dose("north", 5.0), dose("north", -5.0)]));
    assert!(status == 400 && said.contains("event 2") && said.contains("no3_n_kg_ha"), "{said}");
    pipeline.settle();
    assert_eq!(get_json(&format!("{url}/v1/fields"))["fields"][0]["n_applied_kg_ha"], 80.0);
    let csv = get(&format!("{url}/v1/field.csv?name=%3D1%2B1")).unwrap().1;
    assert!(csv.lines().count() == 15 && csv.lines().skip(1).all(|line| line.starts_with("'=1+1,2026-05-")), "{csv}");
}

#[test]
fn the_api_gives_the_lakes_numbers_and_with_a_token_guards_all_but_health() {
    let scratch = Scratch::new();
    let lake = scratch.run(&scratch.example());
    let start = |token: &str| {
        Process::start(
            lysim(&["dashboard", "--lake", &lake, "--listen", "0"]).env("LYSIM_HTTP__TOKEN", token),
            scratch.path(&format!("{token}.log")),
        )
    };
    let open = start("");
    let days =
        get_json(&format!("{}/v1/field?name=vineyard&from=2024-12-30&to=2025-01-02", open.url()))["daily"].take();
    let served: Value =
        days.as_array().unwrap().iter().map(|day| json!([day["date"], day["soil_no3_n_kg_ha"]])).collect();
    let sql = "SELECT date, soil_no3_n_kg_ha FROM {daily} WHERE field = 'vineyard' AND date BETWEEN '2024-12-30' AND '2025-01-02' ORDER BY 1";
    assert_eq!(served, query(&lake, sql));
    let status = |server: &Process, path: &str| get(&format!("{}{path}", server.url())).unwrap().0;
    let odd =
        ["/v1/field?name=nowhere", "/v1/field?name=yard&from=soon", "/field?name=yard&from=2030-01-01", "/?page=99"];
    assert_eq!(odd.map(|path| status(&open, path)), [404, 400, 200, 200]);

    let guarded = start("a-token-of-some-length");
    assert_eq!(
        ["/healthz", "/", "/v1/fields", "/v1/field.csv?name=yard"].map(|path| status(&guarded, path)),
        [200, 401, 401, 401]
    );
}

#[test]
fn the_report_needs_no_server_and_shows_measurements() {
    let scratch = Scratch::new();
    let (browser, report) = (Browser::new(&scratch), format!("file://{}", scratch.path("out/report.html")));
    let farm = scratch.example();
    for file in ["farm/fields.csv", "farm/events.csv"] {
        scratch.edit(file, |text| text.replace("\nvineyard,", &format!("\n{SCRIPT},")));
    }
    scratch.write("farm/soil_tests.csv", "");
    scratch.edit("farm/weather/synthetic.csv", |text| {
        text.lines().filter(|line| !line.starts_with("2026-01-05")).collect::<Vec<_>>().join("\n")
    });
    scratch.run(&farm);
    browser.open(&report);
    browser.click("river-maize");
    ["Nitrogen still needed", "8 outcomes in 10", "Nitrate-N in the soil", "weather estimated"]
        .into_iter()
        .for_each(|text| browser.sees(text));
    browser.click("← All fields");
    browser.click(SCRIPT);
    ["Nitrate-N under the row", "Nitrate-N between rows", "Water under the row", "Water between rows"]
        .into_iter()
        .for_each(|text| browser.sees(text));
    assert_eq!(
        browser.evaluate("[document.scripts.length, performance.getEntriesByType('resource').length]"),
        json!([0, 0])
    );

    let Some(site) = reference("data/sites/pongola-sugarcane") else { return };
    scratch.run(site.to_str().unwrap());
    browser.open(&report);
    browser.click("lysimeter");
    browser.sees("Measured: n leached cumulative");
}

#[test]
fn a_drained_fields_page_shows_its_water_table_and_what_the_drains_carry() {
    let scratch = Scratch::new();
    scratch.run(&farm::with_groundwater(&scratch));
    let browser = Browser::new(&scratch);
    browser.open(&format!("file://{}", scratch.path("out/report.html")));
    browser.click("richards-drained");
    for text in ["Water table", "Drain flow", "Carried by the drains"] {
        browser.sees(text);
    }
}
