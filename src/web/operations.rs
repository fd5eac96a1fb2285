//! Health checks and metrics.

use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Extension, Router};
use metrics_exporter_prometheus::PrometheusHandle;

use super::access::Access;
use crate::pipeline::telemetry::Readiness;

/// These need no token, since an orchestrator's probes carry none.
pub fn health(readiness: Readiness) -> Router {
    let ready = move || async move {
        match readiness.not_ready().as_slice() {
            [] => (StatusCode::OK, "ready\n".to_owned()),
            stages => (StatusCode::SERVICE_UNAVAILABLE, format!("not ready: {}\n", stages.join(", "))),
        }
    };
    Router::new().route("/healthz", get(|| async { "ok\n" })).route("/readyz", get(ready))
}

pub fn metrics(handle: PrometheusHandle) -> Router {
    let render = move |Extension(access): Extension<Access>| async move {
        if access.is_limited() {
            return (StatusCode::FORBIDDEN, "The metrics are of all farms, and this token is not.\n").into_response();
        }
        ([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], handle.render()).into_response()
    };
    Router::new().route("/metrics", get(render))
}
