//! Endpoints that verify, refuse and fail.

use serde_json::json;

use crate::support::pipeline::{Pipeline, dose, paging_history, small_field};
use crate::support::webhook::{self, Endpoint};
use crate::support::{Run, get, metric, python, wait_for};

/// The base64 of "synthetic, and no secret!".
const SECRET: &str = "whsec_c3ludGhldGljLCBhbmQgbm8gc2VjcmV0IQ==";

#[test]
fn the_standard_library_verifies_a_call_and_pages_that_are_refused_or_owed_are_shown() {
    let (pipeline, endpoints) = (Pipeline::new(), [|_| 200, |_| 422, |_| 500].map(Endpoint::start));
    let settings = ["good", "picky", "sick"]
        .iter()
        .zip(&endpoints)
        .map(|(name, endpoint)| webhook::setting(name, endpoint.port, SECRET));
    let config = pipeline
        .scratch
        .write("config.toml", format!("alerts.backfill_days = 100000\n{}", settings.collect::<String>()));
    let serve = pipeline.start(&["serve", "--lake", "lake", "--listen", "0", "--config", &config]);
    pipeline.send("fields", &[small_field("f", "mast"), vec![dose("f", 80.0), paging_history()]].concat());
    let call = endpoints[0].called_with("n-leached");
    let verify = |key: &str, body: &str| {
        let script = format!(
            "import json, sys, standardwebhooks; standardwebhooks.Webhook({key}).verify(sys.argv[2], json.loads(sys.argv[3]))"
        );
        python(&["-c", &script, SECRET, body, &json!(call.headers).to_string()])
    };
    verify("sys.argv[1]", &call.body).text();
    // As a receiver that was written for the first release has it.
    verify("sys.argv[1].encode()", &call.body).text();
    verify("sys.argv[1]", &call.body.replace("n-leached", "forged")).fails(1, "No matching signature");

    pipeline.settle();
    let pages = pipeline.alert_messages().iter().filter(|alert| alert["notify"] == true).count();
    let webhooks = wait_for("the webhooks to settle", || {
        let webhooks = pipeline.command(&["status", "--json"]).json()["webhooks"].take();
        (webhooks[0]["lag"] == 0 && webhooks[1]["lag"] == 0 && webhooks[2]["copies"] == 1).then_some(webhooks)
    });
    assert_eq!(webhooks[1], json!({"webhook": "picky", "copies": 1, "lag": 0, "refused": pages, "expired": 0}));
    assert!(webhooks[0]["refused"] == 0 && webhooks[2]["lag"].as_u64().unwrap() > 0, "{webhooks}");
    let calls = |name: &str, outcome: &str| metric(&serve.url(), &format!("webhook=\"{name}\",outcome=\"{outcome}\""));
    assert_eq!([calls("good", "delivered"), calls("picky", "refused")], [pages as f64; 2]);
    wait_for("a call to be tried again", || (calls("sick", "failed") >= 2.0).then_some(()));
    wait_for("readiness", || get(&format!("{}/readyz", serve.url())).filter(|(status, _)| *status == 200));
    serve.stop();
    assert!(pipeline.command(&["status"]).text().contains("pages refused"));
}
