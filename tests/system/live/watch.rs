//! `lysim watch`

use jiff::ToSpan;
use serde_json::{Value, json};

use super::{probe_device, probe_uplink, reading};
use crate::support::browser::Browser;
use crate::support::lake::assert_same;
use crate::support::process::Process;
use crate::support::weather_service::{WeatherService, today};
use crate::support::webhook::{self, Endpoint};
use crate::support::{Run, Scratch, farm, get, http, lysim, post, wait_for};

fn watch(scratch: &Scratch, service: &WeatherService, log: &str) -> Process {
    let mut command = lysim(&["watch", "farm", "--out", "live", "--listen", "0", "--config", "watch.toml"]);
    Process::start(service.serves(&mut command).current_dir(scratch.path("")), scratch.path(log))
}

/// Waits until a part of a field's JSON is as wanted.
#[track_caller]
fn shows(url: &str, field: &str, pointer: &str, wanted: Value) {
    wait_for(&format!("{pointer} to be {wanted}"), || {
        let page: Value = serde_json::from_str(&get(&format!("{url}/v1/field?name={field}"))?.1).ok()?;
        (page.pointer(pointer) == Some(&wanted)).then_some(())
    });
}

#[test]
fn a_location_comes_alive_and_this_mornings_rain_pages_once() {
    let (scratch, service, endpoint) =
        (Scratch::new(), WeatherService::start(), Endpoint::start(|call| if call == 0 { 500 } else { 200 }));
    lysim(&["init", &scratch.path("farm"), "--latitude", "38", "--longitude", "0", "--soil", "Sand", "--crop", "corn"])
        .text();
    let pager = webhook::setting("pager", endpoint.port, "a-secret-of-some-length");
    scratch.write("watch.toml", format!("fetch.past_years = 1\n{pager}"));
    let only_a_storm = "leached_kg_ha = 0\nnitrate_mg_l = 0\nforecast_leached_kg_ha = 100\n";
    scratch.write("farm/lysim.toml", format!("[alerts]\n{only_a_storm}"));
    let process = watch(&scratch, &service, "first.log");
    let url = process.url();
    shows(&url, "maize", "/field/last_date", json!((today() - 1.day()).to_string()));

    let dose = json!({"operation": {"field": "maize", "date": (today() - 1.day()).to_string(), "kind": "fertilise", "no3_n_kg_ha": 200}});
    let gauge = reading(json!({"field": "maize"}), "rain_today_mm", &format!("{}T00:00:01Z", today()), 500.0);
    assert_eq!(post(&url, &json!([dose, gauge])).0, 200);
    assert!(endpoint.called_with("maize:forecast-leaching").headers.contains_key("webhook-signature"));
    let (status, answer) = post(&url, &json!({"station": {"name": "mast", "latitude": 38}}));
    assert!(status == 400 && answer.contains("defined by the folder's files"), "{answer}");
    lysim(&["watch", "farm", "--out", "live", "--no-fetch"])
        .current_dir(scratch.path(""))
        .fails(1, "another `lysim watch`");
    process.stop();
    assert_same(&scratch.path("live/lake"), &scratch.run(&scratch.path("farm")));
    assert_eq!(service.routes(), ["archive", "forecast", "ensemble"]);

    let process = watch(&scratch, &service, "second.log");
    assert_eq!(
        post(&process.url(), &json!({"retracted": true, "readings": {"field": "maize", "quantity": "rain_today_mm"}}))
            .0,
        200
    );
    endpoint.called_with("No longer so");
    assert_eq!((endpoint.delivered().len(), service.routes().len()), (2, 0));
}

#[test]
fn a_half_saved_or_mistaken_file_leaves_the_last_results_up_with_its_problem() {
    let (scratch, service) = (Scratch::new(), WeatherService::start());
    farm::write(&scratch, "farm", &["north"], "sand", 90);
    scratch.write("watch.toml", "");
    let process = watch(&scratch, &service, "watch.log");
    let (url, browser) = (process.url(), Browser::new(&scratch));
    let applied = |kg_ha: f64| shows(&url, "north", "/field/n_applied_kg_ha", json!(kg_ha));
    applied(90.0);
    browser.open(&format!("{url}/field?name=north"));
    let header = "field,date,event,no3_n_kg_ha\n";
    scratch.write("farm/events.csv", format!("{header}north,2026-05-08,fertilise,1200\n"));
    applied(1200.0);

    for (text, problem) in [
        (format!("{header}north,2026-05-08,fertilise,1"), "events.csv is empty or stops in the middle of a line"),
        (
            format!("{header}<b>nort,2026-05-08,fertilise,45\n"),
            "events.csv, line 2: the field \"<b>nort\" is not in fields.csv",
        ),
        (String::new(), "so it may be half saved"),
    ] {
        scratch.write("farm/events.csv", text);
        browser.sees(problem);
        browser.sees("Nitrogen budget");
        applied(1200.0);
    }
    scratch.write("farm/events.csv", "");
    applied(0.0);
    scratch.write("farm/events.csv", format!("{header}north,2026-05-08,fertilise,45\n"));
    browser.sees("Fertiliser of 8 May 2026 (45 kg N/ha)");
    assert_eq!(get(&format!("{url}/v1/problems")).unwrap().1, r#"{"problems":[]}"#);
    assert_eq!(service.routes(), [""; 0]);
}

#[test]
fn an_unknown_device_is_shown_and_its_readings_count_once_it_is_mapped() {
    let (scratch, service) = (Scratch::new(), WeatherService::start());
    farm::write(&scratch, "farm", &["north"], "loam", 40);
    scratch.write("watch.toml", "");
    let process = watch(&scratch, &service, "first.log");
    for (day, percent) in [(5, "31.0"), (6, "30.5"), (6, "30.5")] {
        let Some(uplink) = probe_uplink(&format!("2026-05-0{day}T20:00:00Z"), percent) else { return };
        assert_eq!(http("POST", &format!("{}/v1/uplinks?event=up", process.url()), &[], &uplink).unwrap().0, 202);
    }
    assert!(get(&process.url()).unwrap().1.contains("0101010101010101"));
    process.stop();

    scratch.write("watch.toml", probe_device("north"));
    let process = watch(&scratch, &service, "second.log");
    shows(&process.url(), "north", "/probes/1/water", json!(0.305));
    let browser = Browser::new(&scratch);
    browser.open(&format!("{}/field?name=north", process.url()));
    browser.sees("Probe gate at 20 cm");
    browser.sees("measured, shifted by");
    assert_eq!(scratch.read("farm/received/uplinks.jsonl"), "");
}
