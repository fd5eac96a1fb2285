//! Headless Chromium, through WebDriver.

use std::process::Command;

use base64::Engine;
use serde_json::{Value, json};

use super::process::Process;
use super::{Scratch, free_port, get, http, wait_for};

/// No name resolves, so it can reach nothing but the servers of the test.
const FLAGS: [&str; 7] = [
    "--headless=new",
    "--no-sandbox",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--no-proxy-server",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

pub struct Browser {
    session: String,
    _driver: Process,
}

fn post(url: &str, body: Value) -> Result<Value, String> {
    let (status, answer) = http("POST", url, &[("content-type", "application/json")], &body.to_string()).unwrap();
    if status == 200 { Ok(serde_json::from_str::<Value>(&answer).unwrap()["value"].take()) } else { Err(answer) }
}

impl Browser {
    pub fn new(scratch: &Scratch) -> Browser {
        let port = free_port();
        let driver =
            Process::start(Command::new("chromedriver").arg(format!("--port={port}")), scratch.path("driver.log"));
        let url = format!("http://127.0.0.1:{port}");
        wait_for("chromedriver", || get(&format!("{url}/status")));
        let wish = json!({"capabilities": {"alwaysMatch": {"goog:chromeOptions": {"args": FLAGS}}}});
        let id = post(&format!("{url}/session"), wish).unwrap()["sessionId"].take();
        Browser { session: format!("{url}/session/{}", id.as_str().unwrap()), _driver: driver }
    }

    pub fn open(&self, url: &str) {
        post(&format!("{}/url", self.session), json!({"url": url})).unwrap();
    }

    pub fn be_a_phone(&self) {
        let screen = json!({"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": false});
        self.devtools("Emulation.setDeviceMetricsOverride", screen);
    }

    fn devtools(&self, command: &str, parameters: Value) -> Value {
        post(&format!("{}/goog/cdp/execute", self.session), json!({"cmd": command, "params": parameters})).unwrap()
    }

    /// Also writes it into the folder `LYSIM_SCREENSHOTS`, if that is set.
    fn capture(&self, command: &str, parameters: Value, file: &str) -> Vec<u8> {
        let data = self.devtools(command, parameters)["data"].take();
        let bytes = base64::engine::general_purpose::STANDARD.decode(data.as_str().unwrap()).unwrap();
        std::env::var("LYSIM_SCREENSHOTS")
            .into_iter()
            .for_each(|folder| std::fs::write(format!("{folder}/{file}"), &bytes).unwrap());
        bytes
    }

    pub fn keeps_picture(&self, name: &str) {
        if std::env::var_os("LYSIM_SCREENSHOTS").is_some() {
            self.capture("Page.captureScreenshot", json!({"captureBeyondViewport": true}), &format!("{name}.png"));
        }
    }

    pub fn printed_pages(&self, name: &str) -> usize {
        let pdf = self.capture("Page.printToPDF", json!({}), &format!("{name}.pdf"));
        String::from_utf8_lossy(&pdf).matches("/Type /Page\n").count()
    }

    /// That of the first element at an XPath, or none.
    pub fn text_of(&self, path: &str) -> String {
        let found = format!("document.evaluate({}, document, null, 9).singleNodeValue?.innerText", json!(path));
        self.evaluate(&found).as_str().unwrap_or_default().to_owned()
    }

    #[track_caller]
    pub fn waits_for(&self, what: &str, holds: impl Fn() -> bool) {
        wait_for(what, || (!self.text_of("//h1").is_empty() && holds()).then_some(()));
    }

    pub fn press(&self, path: &str) {
        self.act(("xpath", path), "click", json!({}));
    }

    pub fn fill(&self, id: &str, text: &str) {
        self.act(("css selector", &format!("#{id}")), "clear", json!({}));
        self.act(("css selector", &format!("#{id}")), "value", json!({"text": text}));
    }

    pub fn evaluate(&self, expression: &str) -> Value {
        post(&format!("{}/execute/sync", self.session), json!({"script": format!("return {expression}"), "args": []}))
            .unwrap_or_default()
    }

    /// A page that follows the lake may replace the element meanwhile, so it is looked for again.
    fn act(&self, (using, value): (&str, &str), action: &str, body: Value) {
        wait_for(value, || {
            let element = post(&format!("{}/element", self.session), json!({"using": using, "value": value})).ok()?;
            let id = element.as_object()?.values().next()?.as_str()?;
            post(&format!("{}/element/{id}/{action}", self.session), body.clone()).ok()
        });
    }

    pub fn click(&self, link: &str) {
        self.act(("link text", link), "click", json!({}));
    }

    pub fn search(&self, text: &str) {
        self.act(("css selector", "[type=search]"), "value", json!({"text": format!("{text}\u{e007}")}));
    }

    #[track_caller]
    pub fn sees(&self, text: &str) {
        wait_for(text, || self.evaluate("document.body.innerText").as_str()?.contains(text).then_some(()));
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        http("DELETE", &self.session, &[], "");
    }
}
