//! `lysim withdraw`

use serde_json::json;

use crate::support::lake::{assert_includes, query};
use crate::support::pipeline::{Pipeline, dose};
use crate::support::{Run, farm};

#[test]
fn a_field_a_folder_and_a_farm_leave_the_lake_and_the_alerts_and_can_come_back() {
    let pipeline = Pipeline::new();
    let scratch = &pipeline.scratch;
    let mut serve = pipeline.command(&["serve", "--lake", "lake", "--listen", "0"]);
    let _serve = pipeline.spawn(serve.env("LYSIM_ALERTS__BACKFILL_DAYS", "100000"));
    let valley = farm::write(scratch, "valley", &["north", "south"], "sand", 90);
    let hill = farm::write(scratch, "hill", &["top", "side"], "sand", 80);
    scratch.write("hill/lysim.toml", "alerts.page_history = true");
    [&valley, &hill].into_iter().for_each(|farm| drop(pipeline.command(&["publish", farm]).text()));
    let gauge = json!({"weather": {"field": "top", "date": "2026-05-03", "rain_mm": 4}});
    pipeline.send("irrigation", &[dose("top", 5.0), gauge, dose("never-defined", 5.0)]);
    let withdraw = |arguments: &[&str]| {
        pipeline.command(&["withdraw"]).args(arguments).text();
        pipeline.settle();
        let tables = ["daily", "profile", "attribution", "alerts", "fields"]
            .map(|table| format!("SELECT field FROM {{{table}}}"));
        query(&pipeline.lake(), &format!("SELECT list(field ORDER BY field) FROM ({})", tables.join(" UNION ")))[0][0]
            .take()
    };
    assert_eq!(withdraw(&["--field", "top", "--dry-run"]).as_array().unwrap().len(), 5);
    pipeline.command(&["withdraw", "--field", "top", "--field", "nort"]).fails(1, "no field called \"nort\"");
    pipeline.command(&["withdraw", "--farm", "home"]).fails(1, "2 folders have a farm called \"home\"");

    let before = pipeline.alert_messages();
    assert_eq!(withdraw(&["--field", "top", "--field", "never-defined"]), json!(["north", "side", "south"]));
    let pages =
        pipeline.alert_messages().into_iter().filter(|alert| !before.contains(alert) && alert["notify"] == true);
    let pages: Vec<String> = pages.map(|alert| alert["message"].as_str().unwrap().to_owned()).collect();
    assert!(
        !pages.is_empty() && pages.iter().all(|page| page.starts_with("The field has been withdrawn. It said: top")),
        "{pages:?}"
    );
    assert_eq!(withdraw(&[&hill]), json!(["north", "south"]));
    assert_includes(&pipeline.lake(), &scratch.run(&valley));
    assert_eq!((withdraw(&["--farm", "home"]), pipeline.standing_alerts()), (json!(null), json!([])));
    assert_eq!(pipeline.command(&["status", "--json"]).json()["fields"], json!([]));

    pipeline.command(&["publish", &hill]).text();
    assert_eq!((pipeline.total("top", "n_applied_kg_ha"), pipeline.total("top", "rain_mm")), (80.0, 80.0));
}
