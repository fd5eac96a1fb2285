//! The listener, and who may use it.

use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router};
use base64::Engine;
use serde_json::json;
use sha2::{Digest, Sha256};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::access::Access;
use super::connections::{self, Limits};
use crate::pipeline::config::Http;

const SHORTEST_TOKEN: usize = 12;
/// After its deadline, for a route to say what it was waiting for.
const LAST_WORD: Duration = Duration::from_millis(500);

pub struct Server {
    listener: TcpListener,
    limits: Limits,
    keys: Keys,
}

/// Each token's digest, since comparing those takes a time that tells nothing of the token.
type Keys = Arc<[(Vec<u8>, Access)]>;

/// A port alone is on loopback.
fn address(listen: &str) -> Result<SocketAddr> {
    let full =
        listen.trim_start_matches(':').parse::<u16>().map_or(listen.to_owned(), |port| format!("127.0.0.1:{port}"));
    full.to_socket_addrs()
        .ok()
        .and_then(|mut found| found.next())
        .with_context(|| format!("cannot listen on {listen:?}. Give host:port, or a port"))
}

impl Server {
    pub async fn bind(listen: &str, http: &Http) -> Result<Server> {
        let all = Some((&http.token, Access::default())).filter(|(token, _)| !token.0.is_empty());
        let tokens: Vec<_> =
            all.into_iter().chain(http.tokens.iter().map(|own| (&own.token, Access::of(own)))).collect();
        let address = address(listen)?;
        ensure!(
            tokens.iter().all(|(token, _)| token.0.len() >= SHORTEST_TOKEN),
            "the HTTP token is too short. Use {SHORTEST_TOKEN} characters or more"
        );
        ensure!(
            address.ip().is_loopback() || !tokens.is_empty(),
            "{address} can be reached from other machines, so it needs a token. Set LYSIM_HTTP__TOKEN, or token under [http]"
        );
        let listener = TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}. Give another with --listen"))?;
        let limits = Limits { connections: http.max_connections, timeout: Duration::from_secs(http.request_timeout_s) };
        let keys = tokens.into_iter().map(|(token, access)| (Sha256::digest(&token.0).to_vec(), access)).collect();
        Ok(Server { listener, limits, keys })
    }

    pub async fn serve(self, open: Router, guarded: Router, stop: CancellationToken) -> Result<()> {
        tracing::info!("listening on http://{}", self.listener.local_addr()?);
        let routes = guarded.layer(middleware::from_fn_with_state(self.keys, guard)).merge(open);
        let routes = routes.layer(middleware::from_fn_with_state(self.limits.timeout, in_time));
        connections::accept(self.listener, routes, self.limits, stop).await;
        Ok(())
    }
}

/// When a request must have been answered. A route that waits for something ends its wait then.
#[derive(Debug, Clone, Copy)]
pub struct Deadline(pub Instant);

async fn in_time(State(timeout): State<Duration>, mut request: Request, next: Next) -> Response {
    request.extensions_mut().insert(Deadline(Instant::now() + timeout));
    tokio::time::timeout(timeout + LAST_WORD, next.run(request)).await.unwrap_or_else(|_| {
        let problem =
            format!("the request did not arrive, or could not be answered, within {} s. Try again", timeout.as_secs());
        (StatusCode::SERVICE_UNAVAILABLE, [(header::CONNECTION, "close")], Json(json!({"error": problem})))
            .into_response()
    })
}

fn text(headers: &HeaderMap, name: header::HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// A bearer token, or the password of basic authentication, which a browser can ask its user for.
fn offered_token(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, value) = text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("bearer") {
        return Some(value.trim().into());
    }
    let pair = base64::engine::general_purpose::STANDARD.decode(value.trim()).ok()?;
    Some(pair.splitn(2, |byte| *byte == b':').nth(1)?.to_vec())
}

/// A web page can point its own name at 127.0.0.1, and would then be let in by the browser.
fn names_loopback(host: &str) -> bool {
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    name.eq_ignore_ascii_case("localhost")
        || name.trim_matches(['[', ']']).parse::<std::net::IpAddr>().is_ok_and(|ip| ip.is_loopback())
}

/// A browser sends the token that it has been given with any site's form, but says whose form it was.
fn is_from_another_site(request: &Request) -> bool {
    let (headers, host) = (request.headers(), text(request.headers(), header::HOST));
    let relation = text(headers, header::HeaderName::from_static("sec-fetch-site"));
    text(headers, header::ORIGIN).is_some_and(|origin| origin.split_once("://").map(|(_, site)| site) != host)
        || !request.method().is_safe() && relation.is_some_and(|relation| !["same-origin", "none"].contains(&relation))
}

async fn guard(State(keys): State<Keys>, mut request: Request, next: Next) -> Response {
    let offered = offered_token(request.headers()).map(Sha256::digest);
    let key = keys.iter().find(|(digest, _)| offered.is_some_and(|offered| offered.as_slice() == digest));
    let access = key.map(|(_, access)| access.clone()).unwrap_or_default();
    if is_from_another_site(&request) {
        (StatusCode::FORBIDDEN, "Requests from other sites' pages are refused.\n").into_response()
    } else if key.is_none() && !keys.is_empty() {
        let challenge = [(header::WWW_AUTHENTICATE, "Basic realm=\"lysim: give the token as the password\"")];
        (StatusCode::UNAUTHORIZED, challenge, "Send the token as \"Authorization: Bearer TOKEN\".\n").into_response()
    } else if key.is_none() && !text(request.headers(), header::HOST).is_none_or(names_loopback) {
        (StatusCode::FORBIDDEN, "With no token set, only localhost is served.\n").into_response()
    } else if access.is_read_only && !request.method().is_safe() {
        (StatusCode::FORBIDDEN, Json(json!({"error": "this token is for reading only"}))).into_response()
    } else {
        request.extensions_mut().insert(access);
        next.run(request).await
    }
}
