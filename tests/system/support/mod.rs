pub mod broker;
pub mod browser;
pub mod farm;
pub mod lake;
pub mod pipeline;
pub mod process;
pub mod weather_service;
pub mod webhook;

use std::fs;
use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::{Duration, Instant};

use serde_json::Value;

const PATIENCE: Duration = Duration::from_secs(180);

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A file of the reference data. Without it a test is skipped and says so, or under CI fails.
pub fn reference(path: &str) -> Option<PathBuf> {
    let full = PathBuf::from(std::env::var_os("LYSIM_REFERENCE").unwrap_or_default()).join(path);
    if !full.exists() {
        assert!(std::env::var_os("CI").is_none(), "{} is missing", full.display());
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        // Unlike eprintln, this is not captured.
        std::io::stderr()
            .write_all(format!("SKIPPED {test}: {path} is not under LYSIM_REFERENCE\n").as_bytes())
            .unwrap();
    }
    full.exists().then_some(full)
}

/// The program (or LYSIM_BINARY), with no settings from the environment, and addresses for S3 and for weather that can lead nowhere but loopback.
pub fn lysim(arguments: &[&str]) -> Command {
    let mut command = Command::new(std::env::var("LYSIM_BINARY").unwrap_or(env!("CARGO_BIN_EXE_lysim").to_owned()));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("LYSIM_") || name.starts_with("AWS_")) {
        command.env_remove(name);
    }
    command.envs([
        ("AWS_ACCESS_KEY_ID", "dummy"),
        ("AWS_SECRET_ACCESS_KEY", "dummy"),
        ("AWS_ENDPOINT", "http://127.0.0.1:9"),
        ("AWS_ALLOW_HTTP", "true"),
        ("LYSIM_FETCH__OPEN_METEO_URL", "http://127.0.0.1:9"),
        ("LYSIM_FETCH__NASA_POWER_URL", "http://127.0.0.1:9"),
        ("NO_PROXY", "127.0.0.1"),
    ]);
    command.args(arguments);
    command
}

/// The same command, after `ulimit` with these arguments.
pub fn under_limit(limit: &str, command: &Command) -> Command {
    let mut limited = Command::new("bash");
    limited.args(["-c", &format!(r#"ulimit {limit} && exec "$0" "$@""#)]);
    limited.arg(command.get_program()).args(command.get_args());
    limited.current_dir(command.get_current_dir().unwrap_or(Path::new(".")));
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => limited.env(name, value),
            None => limited.env_remove(name),
        };
    }
    limited
}

pub fn python(arguments: &[&str]) -> Command {
    let mut command = Command::new(repository("scripts/python"));
    command.current_dir(repository("")).args(arguments);
    command
}

pub trait Run {
    fn outcome(&mut self) -> Output;

    /// Standard output, of a command that must succeed.
    #[track_caller]
    fn bytes(&mut self) -> Vec<u8> {
        let output = self.outcome();
        assert!(
            output.status.success(),
            "{}{}",
            String::from_utf8_lossy(&output.stdout),
            String::from_utf8_lossy(&output.stderr)
        );
        output.stdout
    }

    #[track_caller]
    fn text(&mut self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    #[track_caller]
    fn json(&mut self) -> Value {
        serde_json::from_slice(&self.bytes()).unwrap()
    }

    /// All that a command prints, which must fail with `code` and say `cause`.
    #[track_caller]
    fn fails(&mut self, code: i32, cause: &str) -> String {
        let output = self.outcome();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(output.status.code() == Some(code) && said.contains(cause), "{}: {said}", output.status);
        said
    }
}

impl Run for Command {
    fn outcome(&mut self) -> Output {
        self.output().unwrap()
    }
}

#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// Below the range from which outgoing connections take their ports.
pub fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let candidate = || 20_000 + (std::process::id() % 100) as u16 * 100 + NEXT.fetch_add(1, Ordering::Relaxed);
    std::iter::repeat_with(candidate).find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok()).unwrap()
}

/// A temporary folder.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) -> String {
        fs::create_dir_all(Path::new(&self.path(name)).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn edit(&self, name: &str, change: impl FnOnce(String) -> String) {
        let changed = change(self.read(name));
        assert_ne!(changed, self.read(name));
        self.write(name, changed);
    }

    /// A copy that can be edited.
    pub fn copy(&self, from: &Path, name: &str) -> String {
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let to = format!("{name}/{}", entry.file_name().display());
            if entry.path().is_dir() {
                self.copy(&entry.path(), &to)
            } else {
                self.write(&to, fs::read(entry.path()).unwrap())
            };
        }
        self.path(name)
    }

    pub fn example(&self) -> String {
        self.copy(&repository("examples/mixed-farm"), "farm")
    }

    /// Runs a farm, and returns its lake.
    #[track_caller]
    pub fn run(&self, farm: &str) -> String {
        lysim(&["run", farm, "--out", &self.path("out")]).text();
        self.path("out/lake")
    }
}

/// The status and body of an HTTP request, or nothing if the server is not there.
pub fn http(method: &str, url: &str, headers: &[(&str, &str)], body: &str) -> Option<(u16, String)> {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
        let request = reqwest::Client::builder()
            .no_proxy()
            .build()
            .unwrap()
            .request(method.parse().unwrap(), url)
            .body(body.to_owned());
        let response =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value)).send().await.ok()?;
        Some((response.status().as_u16(), response.text().await.ok()?))
    })
}

pub fn get(url: &str) -> Option<(u16, String)> {
    http("GET", url, &[], "")
}

/// Sends events to the server at `url`.
pub fn post(url: &str, events: &Value) -> (u16, String) {
    http("POST", &format!("{url}/v1/events"), &[], &events.to_string()).unwrap()
}

/// Connections to the server at `url` that send nothing.
pub fn idle_connections(url: &str, count: usize) -> Vec<TcpStream> {
    (0..count).map(|_| TcpStream::connect(url.trim_start_matches("http://")).unwrap()).collect()
}

/// The sum of a server's series whose name and labels have this text.
pub fn metric(url: &str, series: &str) -> f64 {
    let metrics = get(&format!("{url}/metrics")).unwrap().1;
    let samples = metrics.lines().filter(|line| !line.starts_with('#') && line.contains(series));
    samples.map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()).sum()
}
