//! Tokens for some farms, and for reading only.

use serde_json::{Value, json};

use super::two_farms;
use crate::support::browser::Browser;
use crate::support::pipeline::{Pipeline, dose, weather};
use crate::support::process::Process;
use crate::support::{Run, Scratch, http, lysim, wait_for};

const HOME: &str = "the-token-of-home";
const READER: &str = "the-token-of-a-reader";
const CONFIG: &str = r#"
[[http.tokens]]
token = "the-token-of-home"
farms = ["home"]

[[http.tokens]]
token = "the-token-of-a-reader"
read_only = true

[[devices]]
eui = "0101010101010101"
field = "secret-block"
keys.water = { quantity = "soil_water", depth_cm = 20 }
"#;

fn call(token: &str, method: &str, url: &str, more: &[(&str, &str)], body: &str) -> (u16, String) {
    http(method, url, &[&[("authorization", format!("Bearer {token}").as_str())], more].concat(), body).unwrap()
}

fn sends(url: &str, token: &str, events: &Value) -> u16 {
    call(token, "POST", &format!("{url}/v1/events"), &[], &events.to_string()).0
}

fn finds_nothing_of_another_farm(url: &str) {
    let get = |token: &str, path: &str| call(token, "GET", &format!("{url}{path}"), &[], "");
    wait_for("every field", || get(READER, "/v1/fields").1.contains(r#""total":3"#).then_some(()));
    let lists = [
        "/",
        "/?q=secret",
        "/?saved=secret-block",
        "/fields",
        "/v1/fields",
        "/statement",
        "/v1/statement.csv",
        "/v1/problems",
    ];
    for (status, text) in lists.map(|path| get(HOME, path)) {
        assert!(status == 200 && !text.contains("secret-block") && !text.contains("rival"), "{text}");
    }
    for path in ["/field", "/v1/field", "/v1/field.csv", "/log", "/statement", "/v1/statement.csv"] {
        let [own, others, no_ones] =
            ["north", "secret-block", "nowhere"].map(|name| get(HOME, &format!("{path}?name={name}")));
        assert_eq!((own.0, others.0, others.1.replace("secret-block", "nowhere")), (200, 404, no_ones.1), "{path}");
    }
    assert_eq!(get(HOME, "/statement?farm=%3Drival").0, 404);
    assert!(get(READER, "/v1/statement.csv?farm=%3Drival").1.contains("\n'=rival,secret-block,"));

    let own = [dose("north", 1.0), weather("gauge", 1, 0.0)];
    assert_eq!(own.each_ref().map(|event| sends(url, HOME, event)), [200, 200]);
    let uplink = |eui: &str| json!({"deviceInfo": {"devEui": eui}, "time": "2026-05-01T00:00:00Z", "fPort": 1, "object": {"water": 0.2}});
    let others = [
        dose("secret-block", 1.0),
        dose("nowhere", 1.0),
        json!([own[0], dose("secret-block", 1.0)]),
        json!({"id": "x", "retracted": true, "operation": {"field": "secret-block"}}),
        json!({"weather": {"field": "secret-block", "date": "2026-05-01", "rain_mm": 9}}),
        weather("mast", 1, 9.0),
        json!({"forecast": {"station": "mast", "date": "2026-05-01"}}),
        uplink("0101010101010101"),
        uplink("0202020202020202"),
    ];
    others.iter().for_each(|event| assert_eq!(sends(url, HOME, event), 403, "{event}"));
    assert_eq!(sends(url, READER, &own[0]), 403);

    let form = |token: &str, name: &str, from: (&str, &str)| {
        let body = format!("name={name}&id=form-1&delete=yes");
        call(
            token,
            "POST",
            &format!("{url}/log"),
            &[("content-type", "application/x-www-form-urlencoded"), from],
            &body,
        )
        .0
    };
    let (here, elsewhere) =
        (("origin", url), [("origin", "http://example.org"), ("origin", "null"), ("sec-fetch-site", "same-site")]);
    assert_eq!(
        [form(HOME, "north", here), form(HOME, "secret-block", here), form(READER, "north", here)],
        [200, 404, 403]
    );
    assert_eq!(elsewhere.map(|from| form(HOME, "north", from)), [403; 3]);
    assert!(!get(READER, "/").1.contains("method=\"post\""));
}

#[test]
fn on_kafka_a_farm_cannot_see_or_redefine_what_another_has_or_uses() {
    let pipeline = Pipeline::new();
    let config = pipeline.scratch.write("config.toml", CONFIG);
    let serve = pipeline.start(&["serve", "--lake", "lake", "--listen", "0", "--config", &config]);
    pipeline.command(&["publish", &two_farms(&pipeline.scratch)]).text();
    let url = serve.url();
    finds_nothing_of_another_farm(&url);
    assert_eq!([HOME, READER].map(|token| call(token, "GET", &format!("{url}/metrics"), &[], "").0), [403, 200]);
    let field = |name: &str, farm: &str, station: &str| json!({"field": {"name": name, "farm": farm, "station": station, "soil": "dune", "start": "2026-05-01"}});
    let definitions = [
        field("secret-block", "home", "mast"),
        field("north", "=rival", "mast"),
        field("north", "home", "elsewhere"),
        json!({"retracted": true, "station": {"name": "mast"}}),
        json!({"soil": {"name": "dune", "horizons": [{"top_cm": 0, "bottom_cm": 60, "texture": "clay"}]}}),
        json!({"settings": {"name": "default", "parameters": {"outlook.days": 0}}}),
        json!({"source": "farm-folder", "inventory": {"field": "secret-block"}}),
    ];
    definitions.iter().for_each(|event| assert_eq!(sends(&url, HOME, event), 403, "{event}"));
    assert_eq!(sends(&url, HOME, &field("yard", "home", "mast")), 200);

    let browser = Browser::new(&pipeline.scratch);
    browser.be_a_phone();
    browser.open(&url.replace("://", &format!("://grower:{HOME}@")));
    browser.sees("2 fields,");
    browser.open(&format!("{url}/field?name=secret-block"));
    browser.sees("The lake has no field called");
}

#[test]
fn in_a_watched_folder_a_problem_shows_a_farm_nothing_of_anothers_records() {
    let scratch = Scratch::new();
    let (farm, config) = (two_farms(&scratch), scratch.write("watch.toml", CONFIG));
    let mut command =
        lysim(&["watch", &farm, "--out", &scratch.path("live"), "--listen", "0", "--no-fetch", "--config", &config]);
    let watch = Process::start(&mut command, scratch.path("watch.log"));
    finds_nothing_of_another_farm(&watch.url());
    scratch.edit("farm/events.csv", |text| text + "secret-blok,2026-05-01,irrigate,,5,,\n");
    let get = |token: &str, path: &str| call(token, "GET", &format!("{}{path}", watch.url()), &[], "").1;
    wait_for("the problem", || get(READER, "/v1/problems").contains("secret-blok").then_some(()));
    assert!(
        ["/", "/v1/problems"]
            .map(|path| get(HOME, path))
            .iter()
            .all(|text| text.contains("out of date") && !text.contains("secret"))
    );

    scratch.write("watch.toml", CONFIG.replace(r#"["home"]"#, "[]"));
    lysim(&["watch", &farm, "--no-fetch", "--config", &config]).fails(1, "names no farm");
}
