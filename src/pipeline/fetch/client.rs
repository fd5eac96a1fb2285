//! Requests to a weather service: one at a time, within its limits, and again if the fault may pass.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use reqwest::{StatusCode, Url, header, redirect};
use serde_json::Value;
use tokio::runtime::Runtime;
use tokio_util::sync::CancellationToken;

use super::budget::{Budget, Limit};
use crate::event::future::spoken;
use crate::event::location::Service;
use crate::event::sensor::{DAY_S, HOUR_S};
use crate::pipeline::config::Fetch;
use crate::pipeline::telemetry::{self, now_s};

const TIMEOUT: Duration = Duration::from_secs(120);
const LARGEST_REPLY_BYTES: usize = 32 << 20;
const TRIES: i64 = 3;
/// A longer wait is left to the caller.
const LONGEST_WAIT_S: i64 = 70;
const LONGEST_RETRY_AFTER_S: i64 = 31 * DAY_S;
const SHOWN_CHARACTERS: usize = 300;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{why}, so it is not asked again until {}", spoken(*until_s))]
    Limited { until_s: i64, why: String },
    /// Asking again would not help.
    #[error("{0}")]
    Refused(String),
    #[error("{0}. Try again later")]
    Passing(String),
}

pub struct Request<'a> {
    pub service: Service,
    pub url: Url,
    /// How many the service counts it as.
    pub calls: f64,
    pub limits: &'a [Limit],
}

pub struct Client {
    http: reqwest::Client,
    runtime: Runtime,
    folder: PathBuf,
    key: String,
    stop: CancellationToken,
}

struct Answer {
    status: StatusCode,
    retry_after_s: Option<i64>,
    body: Vec<u8>,
}

/// It is a number of seconds, or a date.
fn retry_after_s(text: &str) -> Option<i64> {
    let as_date = || Some(jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok()?.as_second() - now_s());
    text.trim().parse().ok().or_else(as_date).map(|seconds: i64| seconds.clamp(0, LONGEST_RETRY_AFTER_S))
}

/// Open-Meteo's refusal names the limit that was passed.
fn usual_wait_s(reason: &str) -> i64 {
    let waits = [("hourly", HOUR_S), ("daily", DAY_S / 4), ("monthly", DAY_S), ("concurrent", 2)];
    waits.into_iter().find(|(word, _)| reason.to_lowercase().contains(word)).map_or(60, |(_, seconds)| seconds)
}

impl Client {
    pub fn new(settings: &Fetch, folder: PathBuf, stop: CancellationToken) -> Result<Client> {
        // The key is in the address, which a redirect would pass on.
        let http = reqwest::Client::builder().timeout(TIMEOUT).redirect(redirect::Policy::none());
        Ok(Client {
            http: http.user_agent(concat!("lysim/", env!("CARGO_PKG_VERSION"))).build()?,
            runtime: tokio::runtime::Builder::new_current_thread().enable_all().build()?,
            folder,
            key: settings.open_meteo_key.0.clone(),
            stop,
        })
    }

    pub fn get(&mut self, request: &Request<'_>) -> Result<Value, Failure> {
        let mut budget = Budget::read(&self.folder, request.service);
        let mut why = "the service's rate limit has been reached".to_owned();
        for tried in 1..=TRIES {
            let until_s = budget.free_at(request.calls, request.limits);
            if until_s - now_s() > LONGEST_WAIT_S {
                return Err(Failure::Limited { until_s, why });
            }
            let answer = self.runtime.block_on(self.stop.run_until_cancelled(async {
                tokio::time::sleep(Duration::from_millis((1000 * until_s - telemetry::now_ms()).max(0) as u64)).await;
                self.send(request.url.clone()).await
            }));
            budget.spend(request.calls, now_s());
            let answer = answer.ok_or_else(|| Failure::Passing("lysim is stopping".into()))?;
            let verdict = answer.map_err(|problem| (problem, None)).and_then(|answer| self.judge(answer));
            if let Err((_, wait_s)) = &verdict {
                // The clock counts whole seconds, and the wait must not come out short.
                budget.not_before_s = now_s() + wait_s.map_or(tried, |seconds| seconds + 1);
            }
            budget.write(&self.folder, request.service);
            match verdict {
                Ok(outcome) => return outcome,
                Err((problem, _)) => why = problem,
            }
        }
        let until_s = budget.not_before_s;
        Err(if until_s - now_s() > TRIES { Failure::Limited { until_s, why } } else { Failure::Passing(why) })
    }

    async fn send(&self, url: Url) -> Result<Answer, String> {
        let host = url.host_str().unwrap_or_default().to_owned();
        let explain =
            |error: reqwest::Error| format!("cannot reach {host}: {:#}", anyhow::Error::new(error.without_url()));
        let mut response = self.http.get(url).send().await.map_err(explain)?;
        let retry_after = response.headers().get(header::RETRY_AFTER).and_then(|value| value.to_str().ok());
        let mut answer =
            Answer { status: response.status(), retry_after_s: retry_after.and_then(retry_after_s), body: Vec::new() };
        while let Some(chunk) = response.chunk().await.map_err(explain)? {
            answer.body.extend_from_slice(&chunk);
            if answer.body.len() > LARGEST_REPLY_BYTES {
                return Err(format!("{host} sent more than {LARGEST_REPLY_BYTES} bytes"));
            }
        }
        Ok(answer)
    }

    /// What is final, or else why to try again, with any wait that was asked for.
    fn judge(&self, answer: Answer) -> Result<Result<Value, Failure>, (String, Option<i64>)> {
        // Open-Meteo writes a bare nan for a place that it does not cover.
        let text = String::from_utf8_lossy(&answer.body)
            .replace(":nan", ":null")
            .replace(",nan", ",null")
            .replace("[nan", "[null");
        let (status, json) = (answer.status, serde_json::from_str::<Value>(&text).ok());
        let json = match json {
            Some(json) if status.is_success() && json["error"] != true => return Ok(Ok(json)),
            json => json.unwrap_or_default(),
        };
        let reason = self.reason(&json, &text, status);
        match status {
            StatusCode::TOO_MANY_REQUESTS => {
                let wait_s = answer.retry_after_s.unwrap_or_else(|| usual_wait_s(&reason));
                Err((format!("it answered {status}: {reason}"), Some(wait_s)))
            }
            _ if status.is_success() => Err((format!("its reply broke off: {reason}"), None)),
            _ if status.is_server_error() => Err((format!("it answered {status}: {reason}"), answer.retry_after_s)),
            _ => Ok(Err(Failure::Refused(format!("it answered {status}: {reason}")))),
        }
    }

    /// The service's own words, safe to print.
    fn reason(&self, json: &Value, text: &str, status: StatusCode) -> String {
        let given = ["reason", "messages", "detail"].into_iter().map(|name| &json[name]).find(|value| !value.is_null());
        // A reply that fails once it has begun has its error at the end.
        let last_words = &text[text.ceil_char_boundary(text.len().saturating_sub(SHOWN_CHARACTERS / 3))..];
        let reason = given.map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned));
        let reason = reason.unwrap_or_else(|| if status.is_success() { last_words } else { text }.to_owned());
        let reason = if self.key.is_empty() { reason } else { reason.replace(&self.key, "(hidden)") };
        reason
            .trim()
            .trim_end_matches('.')
            .chars()
            .take(SHOWN_CHARACTERS)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect()
    }
}
