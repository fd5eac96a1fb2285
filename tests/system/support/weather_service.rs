//! Open-Meteo and NASA POWER on loopback: replies of their shape with synthetic weather, or any that a test queues.

use std::collections::{BTreeMap, VecDeque};
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use axum::extract::Query;
use axum::http::{StatusCode, Uri};
use axum::response::{AppendHeaders, IntoResponse};
use jiff::ToSpan;
use jiff::civil::Date;
use serde_json::{Value, json};

use super::pipeline::block_on;

type Parameters = BTreeMap<String, String>;
/// The route that it is for, its status, any Retry-After, and its body.
type Canned = (&'static str, u16, Option<String>, String);

#[derive(Clone, Debug)]
pub struct Request {
    pub route: String,
    pub query: Parameters,
    pub at: Instant,
}

#[derive(Clone)]
pub struct WeatherService {
    pub url: String,
    requests: Arc<Mutex<Vec<Request>>>,
    canned: Arc<Mutex<VecDeque<Canned>>>,
}

/// Its zone is always GMT.
pub fn today() -> Date {
    jiff::tz::TimeZone::UTC.to_datetime(jiff::Timestamp::now()).date()
}

pub fn rain_mm(date: Date) -> f64 {
    if date.day() % 5 == 0 { 12.0 } else { 0.0 }
}

fn value(variable: &str, date: Date, member: usize) -> (f64, &'static str) {
    match variable {
        "temperature_2m_min" | "T2M_MIN" => (11.0, "°C"),
        "temperature_2m_max" | "T2M_MAX" => (24.0, "°C"),
        "precipitation_sum" | "PRECTOTCORR" => (rain_mm(date) * (1.0 + member as f64 / 25.0), "mm"),
        "shortwave_radiation_sum" | "ALLSKY_SFC_SW_DWN" => (9.0, "MJ/m²"),
        "dew_point_2m_mean" | "T2MDEW" => (9.0, "°C"),
        "wind_speed_10m_mean" | "WS2M" => (3.0, "m/s"),
        other => panic!("{other} is not served"),
    }
}

fn open_meteo(route: &str, query: &Parameters) -> Value {
    let days = |name: &str| query.get(name).map_or(0, |days| days.parse::<i32>().unwrap());
    let (first, last): (Date, Date) = match route {
        "archive" => (query["start_date"].parse().unwrap(), query["end_date"].parse().unwrap()),
        _ => (today() - days("past_days").days(), today() + (days("forecast_days") - 1).days()),
    };
    let dates: Vec<Date> = first.series(1.day()).take_while(|date| *date <= last).collect();
    let mut reply =
        json!({"elevation": 71.0, "timezone": "GMT", "daily_units": {"time": "iso8601"}, "daily": {"time": dates}});
    for variable in query["daily"].split(',') {
        for member in 0..if route == "ensemble" { 51 } else { 1 } {
            let name = if member == 0 { variable.to_owned() } else { format!("{variable}_member{member:02}") };
            reply["daily_units"][&name] = value(variable, first, 0).1.into();
            reply["daily"][&name] = dates.iter().map(|date| value(variable, *date, member).0).collect();
        }
    }
    reply
}

/// It lags by four days.
fn nasa_power(query: &Parameters) -> Value {
    let [first, last] = ["start", "end"].map(|name| Date::strptime("%Y%m%d", &query[name]).unwrap());
    let mut reply =
        json!({"geometry": {"coordinates": [0, 0, 240.0]}, "properties": {"parameter": {}}, "parameters": {}});
    for variable in query["parameters"].split(',') {
        reply["parameters"][variable] = json!({"units": value(variable, first, 0).1});
        for date in first.series(1.day()).take_while(|date| *date <= last) {
            let given = if date > today() - 5.days() { -999.0 } else { value(variable, date, 0).0 };
            reply["properties"]["parameter"][variable][date.strftime("%Y%m%d").to_string()] = given.into();
        }
    }
    reply
}

impl WeatherService {
    pub fn start() -> WeatherService {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let service = WeatherService { url, requests: Arc::default(), canned: Arc::default() };
        let own = service.clone();
        let answer = move |uri: Uri, Query(query): Query<Parameters>| async move {
            let route = uri.path().rsplit('/').next().unwrap().to_owned();
            own.requests.lock().unwrap().push(Request {
                route: route.clone(),
                query: query.clone(),
                at: Instant::now(),
            });
            let canned = own.canned.lock().unwrap().pop_front_if(|(wanted, ..)| *wanted == route);
            let (_, status, retry_after, body) = canned.unwrap_or_else(|| {
                (
                    "",
                    200,
                    None,
                    if route == "point" { nasa_power(&query) } else { open_meteo(&route, &query) }.to_string(),
                )
            });
            let headers = AppendHeaders(retry_after.map(|wait| ("retry-after", wait)));
            (StatusCode::from_u16(status).unwrap(), headers, body).into_response()
        };
        let routes = axum::Router::new().fallback(answer);
        std::thread::spawn(move || {
            block_on(async { axum::serve(tokio::net::TcpListener::from_std(listener).unwrap(), routes).await })
        });
        service
    }

    pub fn serves<'c>(&self, command: &'c mut Command) -> &'c mut Command {
        command.envs([("LYSIM_FETCH__OPEN_METEO_URL", &self.url), ("LYSIM_FETCH__NASA_POWER_URL", &self.url)])
    }

    /// The next request for that route gets this.
    pub fn queue(&self, route: &'static str, status: u16, retry_after: Option<&str>, body: &str) {
        self.canned.lock().unwrap().push_back((route, status, retry_after.map(str::to_owned), body.to_owned()));
    }

    /// Those since the last call.
    pub fn requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }

    pub fn routes(&self) -> Vec<String> {
        self.requests().into_iter().map(|request| request.route).collect()
    }
}
