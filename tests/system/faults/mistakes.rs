//! People's mistakes, made while the feed goes on. Each leaves the main farm as it found it.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use super::{ALERTS, Harness, INGEST, LAKE, SERVICES, SIMULATE};
use crate::support::lake::{assert_includes, assert_same};
use crate::support::pipeline::{dose, small_field, weather};
use crate::support::{Run, farm, idle_connections, post, wait_for};

const SOURCES: [&str; 4] = ["weather", "irrigation", "fertigation", "fields"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mistake {
    SharedNames,
    FutureEvents,
    UnfinishedDay,
    RestoreLog,
    /// With a correction in the same request as its mistake.
    IdleConnections,
    MissingAcl,
    HugeField,
    ExpiredOffsets,
    Gap,
}

impl Mistake {
    pub const ALL: [Mistake; 9] = {
        use Mistake::*;
        [
            SharedNames,
            FutureEvents,
            UnfinishedDay,
            RestoreLog,
            IdleConnections,
            MissingAcl,
            HugeField,
            ExpiredOffsets,
            Gap,
        ]
    };
}

impl Harness {
    pub(super) fn make(&mut self, mistake: Mistake, events: &[Value]) {
        match mistake {
            Mistake::SharedNames => self.share_names(events),
            Mistake::FutureEvents => self.date_in_the_future(events),
            Mistake::UnfinishedDay => self.report_early(events),
            Mistake::RestoreLog => self.restore_log(events),
            Mistake::IdleConnections => self.hold_connections(events),
            Mistake::MissingAcl => self.drop_an_acl(events),
            Mistake::HugeField => self.add_a_huge_field(events),
            Mistake::ExpiredOffsets => self.expire_offsets(events),
            Mistake::Gap => self.lose_an_event(events),
        }
    }

    /// A field of this fault's own, which pages.
    fn probe(&self) -> (String, Vec<Value>) {
        let name = format!("probe-{}", self.count);
        let mut events = small_field(&name, &name);
        events[2]["field"]["farm"] = "home".into();
        events.push(dose(&name, 80.0));
        (name, events)
    }

    fn withdraw(&self, arguments: &[&str]) {
        self.pipeline.command(&["withdraw"]).args(arguments).text();
    }

    fn restart(&mut self, service: usize) {
        self.running[service] = self.start(service);
        self.wait_for_copies(service, 1);
    }

    fn share_names(&mut self, events: &[Value]) {
        let scratch = &self.pipeline.scratch;
        let valley = farm::write(scratch, "valley", &["north", "south"], "sand", 90);
        let hill = farm::write(scratch, "hill", &["north", "top"], "clay", 60);
        // The names of the main farm's soil and station.
        for file in ["valley/fields.csv", "valley/soils.csv", "valley/stations.csv"] {
            scratch.edit(file, |text| {
                text.replace("loam,", "soil-0,").replace("mast,", &format!("{},", self.first_station()))
            });
        }
        fs::rename(
            scratch.path("valley/weather/mast.csv"),
            scratch.path(&format!("valley/weather/{}.csv", self.first_station())),
        )
        .unwrap();
        scratch.write("hill/lysim.toml", "");
        self.pipeline.command(&["publish", &valley]).text();
        self.pipeline.command(&["publish", &hill]).fails(1, "nothing was sent");
        scratch.write(
            "hill/lysim.toml",
            "namespace = 'hill'\noutput.profile_interval_days = 30\nalerts.page_history = true",
        );
        self.pipeline.command(&["publish", &hill]).text();
        self.feed(events);
        assert_eq!(self.pipeline.total("north", "rain_mm"), 90.0);
        assert_includes(&self.pipeline.lake(), &self.pipeline.scratch.run(&hill));
        [&valley, &hill].into_iter().for_each(|folder| self.withdraw(&[folder]));
    }

    fn first_station(&self) -> String {
        self.pipeline.scratch.read("farm/stations.csv").lines().nth(1).unwrap().split(',').next().unwrap().to_owned()
    }

    /// Once through ingest, which refuses them, and once past it, as into an older log.
    fn date_in_the_future(&mut self, events: &[Value]) {
        let (name, mut probe) = self.probe();
        let mut stations = events.iter().filter_map(|event| event["weather"]["station"].as_str());
        let mut reading = weather(stations.next_back().unwrap_or(&name), 1, 0.0);
        reading["weather"]["date"] = "2062-05-01".into();
        let [mut wrong, mut right] = [120.0, 12.0].map(|amount| dose(&name, amount));
        (wrong["id"], wrong["issued_at"], right["id"]) = ("x".into(), "2062-05-01T00:00:00Z".into(), "x".into());
        probe.extend([reading.clone(), wrong.clone()]);
        self.pipeline.send("fields", &probe);
        assert_eq!(self.pipeline.total(&name, "n_applied_kg_ha"), 80.0);

        let line = |event: Value| format!("{}\n", json!({"origin": format!("old:0:{}@1", self.count), "event": event}));
        let letters = self.pipeline.scratch.write("letters.jsonl", line(reading) + &line(wrong));
        self.pipeline.command(&["dead-letters", "resend", &letters]).env("LYSIM_INGEST__ALLOW_FUTURE", "true").text();
        self.feed(events);
        self.pipeline.command(&["mend", "--apply"]).fails(0, "Mended 2 events");
        self.pipeline.send("fields", &[right]);
        assert_eq!(self.pipeline.total(&name, "n_applied_kg_ha"), 92.0);
        self.withdraw(&["--field", &name]);
    }

    fn report_early(&mut self, events: &[Value]) {
        let (name, mut probe) = self.probe();
        probe.push(weather(&name, 15, 0.0));
        probe.last_mut().unwrap()["issued_at"] = "2026-05-15T01:00:00Z".into();
        self.pipeline.send("fields", &probe);
        self.feed(events);
        assert_eq!(self.pipeline.total(&name, "1"), 14.0);
        self.withdraw(&["--field", &name]);
    }

    /// Recovery writes every field again, which would hide earlier harm. So it must leave the lake as it was.
    fn restore_log(&mut self, events: &[Value]) {
        let backup = self.pipeline.read("inputs");
        self.feed(events);
        self.pipeline.settle();
        self.running.iter_mut().for_each(|process| process.kill());
        fs::remove_dir_all(self.pipeline.scratch.path("before")).ok();
        let before = self.pipeline.scratch.copy(Path::new(&self.pipeline.lake()), "before");
        self.pipeline.restore("inputs", &backup, self.dice.chance(0.5));
        self.pipeline.command(SERVICES[SIMULATE].1).fails(1, "run `lysim recover`");
        self.pipeline.command(&["recover", "--lake", "lake"]).text();
        self.running = (0..4).map(|service| self.start(service)).collect();
        self.pipeline.settle();
        assert_same(&self.pipeline.lake(), &before);
    }

    fn hold_connections(&mut self, events: &[Value]) {
        let (url, (name, mut probe)) = (self.running[INGEST].url(), self.probe());
        let _idle = idle_connections(&url, 300);
        probe.extend([120.0, 12.0].map(|rain_mm| weather(&name, 10, rain_mm)));
        assert_eq!(post(&url, &json!(probe)).0, 200);
        self.feed(events);
        assert_eq!(self.pipeline.total(&name, "rain_mm"), 12.0);
        self.withdraw(&["--field", &name]);
    }

    fn drop_an_acl(&mut self, events: &[Value]) {
        let denials = [
            ("group", "webhook.pager", "read", ALERTS),
            ("topic", "results", "write", SIMULATE),
            ("topic", "results", "read", LAKE),
        ];
        let (kind, resource, operation, service) = denials[(3.0 * self.dice.uniform()) as usize];
        self.pipeline.settle();
        (0..4).for_each(|service| self.wait_for_copies(service, 1));
        let failures = |harness: &Harness| harness.running[service].log().matches("uthorization failed").count();
        let (before, (name, probe)) = (failures(self), self.probe());
        self.pipeline.set_acl("deny", kind, resource, operation);
        self.feed(events);
        wait_for("the denial", || {
            self.pipeline.send("fields", &probe);
            (failures(self) > before).then_some(())
        });
        self.pipeline.set_acl("allow", kind, resource, operation);
        self.withdraw(&["--field", &name]);
    }

    /// A sink is killed while its alerts are on their way.
    fn add_a_huge_field(&mut self, events: &[Value]) {
        let huge = farm::with_many_alerts(&self.pipeline.scratch, "huge", 50, 1);
        self.pipeline
            .scratch
            .edit("huge/fields.csv", |text| text.replace(",home", ",quiet").replace(",mast,loam,", ",spire,grit,"));
        self.pipeline.scratch.edit("huge/soils.csv", |text| text.replace("loam,", "grit,"));
        self.pipeline.scratch.edit("huge/stations.csv", |text| text.replace("mast,", "spire,"));
        fs::rename(
            self.pipeline.scratch.path("huge/weather/mast.csv"),
            self.pipeline.scratch.path("huge/weather/spire.csv"),
        )
        .unwrap();
        self.pipeline.command(&["publish", &huge]).text();
        self.feed(events);
        let sink = if self.dice.chance(0.5) { LAKE } else { ALERTS };
        self.running[sink].kill();
        self.running[sink] = self.start(sink);
        self.pipeline.settle();
        assert_includes(&self.pipeline.lake(), &self.pipeline.scratch.run(&huge));
        self.withdraw(&["--farm", "quiet"]);
    }

    fn expire_offsets(&mut self, events: &[Value]) {
        self.pipeline.settle();
        for service in [INGEST, ALERTS] {
            self.running[service].kill();
        }
        SOURCES.into_iter().chain(["results"]).for_each(|topic| self.pipeline.expire(topic));
        self.feed(events);
        for service in [INGEST, ALERTS] {
            self.pipeline.forget_offsets(SERVICES[service].0);
            self.restart(service);
        }
    }

    fn lose_an_event(&mut self, events: &[Value]) {
        self.pipeline.settle();
        self.running[INGEST].kill();
        self.pipeline.send("irrigation", &[dose("lost", 1.0)]);
        self.pipeline.expire("irrigation");
        self.pipeline.command(SERVICES[INGEST].1).fails(1, "Start it once with --accept-gaps");
        let accepting = self.pipeline.start(&["ingest", "--accept-gaps"]);
        self.pipeline.settle_stage("ingest");
        accepting.stop();
        self.restart(INGEST);
        self.feed(events);
    }
}
