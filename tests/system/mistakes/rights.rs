//! ACLs that are missing.

use crate::support::pipeline::{Pipeline, dose, paging_history, small_field};
use crate::support::webhook::{self, Endpoint};
use crate::support::{Run, farm, get, metric, wait_for};

#[test]
fn an_acl_that_goes_missing_is_counted_and_waited_out_by_webhooks_and_stages() {
    let (pipeline, pager) = (Pipeline::new(), Endpoint::start(|_| 200));
    let config =
        format!("alerts.backfill_days = 100000\n{}", webhook::setting("pager", pager.port, "a secret of some length"));
    let serve = pipeline.start(&[
        "serve",
        "--lake",
        "lake",
        "--listen",
        "0",
        "--config",
        &pipeline.scratch.write("config.toml", config),
    ]);
    let (url, is_ready) = (serve.url(), |url: &str| get(&format!("{url}/readyz")).unwrap());
    let denials = [
        ("group", "webhook.pager", "read", "webhook"),
        ("topic", "results", "write", "simulate"),
        ("topic", "results", "read", "lake"),
    ];
    for (kind, name, operation, stage) in denials {
        wait_for("readiness", || (is_ready(&url).0 == 200).then_some(()));
        let (field, failures) = (format!("after-{stage}"), format!("lysim_failures_total{{stage=\"{stage}\""));
        let before = metric(&url, &failures);
        pipeline.set_acl("deny", kind, name, operation);
        wait_for("a failure to be counted", || {
            pipeline
                .send("fields", &[small_field(&field, "mast"), vec![dose(&field, 80.0), paging_history()]].concat());
            (metric(&url, &failures) > before).then_some(())
        });
        wait_for("the stage to be unready", || is_ready(&url).1.contains(stage).then_some(()));
        pipeline.set_acl("allow", kind, name, operation);
        pager.called_with(&field);
        assert!(pipeline.total(&field, "n_applied_kg_ha") >= 80.0);
    }
    serve.stop();
}

#[test]
fn a_publisher_that_may_only_write_can_keep_deleted_and_is_warned() {
    let pipeline = Pipeline::new();
    let farm = farm::write(&pipeline.scratch, "farm", &["north"], "sand", 90);
    pipeline.command(&["publish", &farm]).text();
    pipeline.set_acl("deny", "topic", "fields", "read");
    wait_for("the ACL", || (!pipeline.command(&["publish", &farm]).outcome().status.success()).then_some(()));
    pipeline.command(&["publish", &farm]).fails(1, "With no right to read, use --keep-deleted");
    pipeline.command(&["publish", &farm, "--keep-deleted"]).fails(0, "cannot tell whether this folder's names");
}
