"""A broker and lysim's services, all on this machine."""

import json
import os
import re
import socket
import subprocess
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.admin import AdminClient
from timing import LYSIM, run

KAFKA = str(Path(__file__).parents[1] / "kafka")
SOURCES = ["weather", "irrigation", "fertigation", "fields"]
Event = dict[str, object]
# Results that both sinks have are deleted, so that a large farm fits on the disk.
TRIM_EVERY_S = 20
PROMPT_DELETION = "log.segment.bytes=134217728\nlog.segment.delete.delay.ms=1000\n"
# A large farm can stall the disk for seconds, and the tests' short timeout would then fence the broker.
PATIENCE = "broker.session.timeout.ms=30000\n"


def free_port() -> str:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return str(server.getsockname()[1])


def rounded(cpu_s: dict[str, float]) -> dict[str, float]:
    return {name: round(seconds, 1) for name, seconds in cpu_s.items()}


class Process:
    def __init__(self, scratch: Path, *command: str, **environment: str) -> None:
        with (scratch / "services.log").open("a") as log:
            self.child = subprocess.Popen(command, cwd=scratch, stdout=log, stderr=log, env=os.environ | environment)

    def cpu_s(self) -> float:
        columns = Path(f"/proc/{self.child.pid}/stat").read_text().rsplit(")", 1)[1].split()
        return (int(columns[11]) + int(columns[12])) / os.sysconf("SC_CLK_TCK")

    def take_peak_mb(self) -> int:
        """Since it was last taken."""
        peak_mb = int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.child.pid}/status").read_text())[0]) // 1000
        Path(f"/proc/{self.child.pid}/clear_refs").write_text("5")
        return peak_mb

    def written_mb(self) -> float:
        return int(re.findall(r"wchar: (\d+)", Path(f"/proc/{self.child.pid}/io").read_text())[0]) / 1e6

    def hold_to(self, cores: list[int]) -> None:
        for thread in Path(f"/proc/{self.child.pid}/task").iterdir():
            with suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread.name), cores)

    def stop(self) -> None:
        self.child.terminate()
        self.child.wait()


@dataclass
class Broker:
    address: str
    process: Process


@contextmanager
def broker(scratch: Path) -> Iterator[Broker]:
    port = free_port()
    (scratch / "kafka").mkdir(exist_ok=True)
    (scratch / "kafka/extra.properties").write_text(PROMPT_DELETION + PATIENCE)
    process = Process(scratch, KAFKA, "kafka", port, free_port(), KAFKA_JAVA_FLAGS="")
    try:
        yield Broker(f"127.0.0.1:{port}", process)
    finally:
        process.stop()


class Pipeline(ExitStack):
    """A set of topics. Leaving it stops whatever it has started."""

    def __init__(self, scratch: Path, kafka: Broker, prefix: str, partitions: int) -> None:
        super().__init__()
        self.kafka, brokers, self.trimmed = kafka, kafka.address, time.monotonic()
        self.scratch, self.brokers, self.prefix, self.partitions = scratch, brokers, prefix, partitions
        self.flags = ["--brokers", brokers, "--prefix", prefix]
        self.lysim("topics", "create", f"--partitions={partitions}")
        self.producer = Producer({"bootstrap.servers": brokers, "linger.ms": 0})
        self.admin = AdminClient({"bootstrap.servers": brokers})
        self.lake = scratch
        self.callback(delattr, self, "producer")
        self.callback(delattr, self, "admin")
        self.services: dict[str, Process] = {}
        self.watchers: dict[str, Consumer] = {}

    def lysim(self, *arguments: str) -> str:
        return run(self.scratch, LYSIM, *arguments, *self.flags, LYSIM_KAFKA__CONNECT_TIMEOUT_S="90").output

    def start(self, name: str, *command: str, **environment: str) -> None:
        self.services[name] = Process(self.scratch, *command, **environment)
        self.callback(self.services[name].stop)

    def start_service(self, name: str, period: str = "month") -> None:
        if name == "lake":
            self.lake = self.scratch / f"{self.prefix}-{period}"
        arguments = {
            "ingest": ["ingest"],
            "simulate": ["simulate", f"--state-dir={self.prefix}-state"],
            "lake": ["sink", "lake", f"--lake={self.lake}"],
            "alerts": ["sink", "alerts"],
        }
        self.start(name, LYSIM, *arguments[name], *self.flags, LYSIM_LAKE__PERIOD=period)

    def start_all(self, period: str = "month") -> None:
        for name in ("ingest", "simulate", "lake", "alerts"):
            self.start_service(name, period)

    def send(self, topic: str, events: Iterable[Event]) -> None:
        for count, event in enumerate(events):
            self.producer.produce(f"{self.prefix}.{topic}", json.dumps(event))
            if count % 50_000 == 0:
                self.producer.flush()
        self.producer.flush()

    def committed(self, group: str, topics: list[str]) -> list[TopicPartition]:
        if group not in self.watchers:
            self.watchers[group] = Consumer({"bootstrap.servers": self.brokers, "group.id": f"{self.prefix}.{group}"})
            self.callback(self.watchers[group].close)
        places = [TopicPartition(f"{self.prefix}.{topic}", at) for topic in topics for at in range(self.partitions)]
        return list(self.watchers[group].committed(places))

    def has_caught_up(self, group: str, topics: list[str]) -> bool:
        places = self.committed(group, topics)
        return all(max(at.offset, 0) >= self.watchers[group].get_watermark_offsets(at)[1] for at in places)

    def lake_group(self) -> str:
        while not (self.lake / "_lysim.json").exists():
            time.sleep(0.05)
        return f"lake.{json.loads((self.lake / '_lysim.json').read_text())['id']:08x}"

    def trim_results(self) -> None:
        if "lake" in self.services and time.monotonic() - self.trimmed > TRIM_EVERY_S:
            read = zip(*(self.committed(group, ["results"]) for group in (self.lake_group(), "alerts")), strict=True)
            ends = [TopicPartition(a.topic, a.partition, max(min(a.offset, b.offset) - 1, 0)) for a, b in read]
            for deletion in self.admin.delete_records(ends).values():
                deletion.result()
            self.trimmed = time.monotonic()

    def wait_for(self, group: str, topics: list[str]) -> None:
        while not self.has_caught_up(group, topics):
            if any(service.child.poll() is not None for service in self.services.values()):
                raise SystemExit((self.scratch / "services.log").read_text()[-2000:])
            self.trim_results()
            time.sleep(0.05)

    def settle(self) -> None:
        """Until the last row is in the lake, and the last alert is out."""
        self.wait_for("ingest", SOURCES)
        self.wait_for("simulate", ["inputs"])
        self.wait_for(self.lake_group(), ["results"])
        self.wait_for("alerts", ["results"])

    def cpu_s(self) -> dict[str, float]:
        return {name: service.cpu_s() for name, service in self.services.items()}

    def timed(self, events: list[Event]) -> tuple[float, dict[str, float]]:
        """The seconds until all that follows from them is out, and each service's CPU-seconds."""
        began, before = time.monotonic(), self.cpu_s()
        self.send("weather", events)
        self.settle()
        return time.monotonic() - began, {name: cpu_s - before[name] for name, cpu_s in self.cpu_s().items()}

    def take_peak_mb(self) -> dict[str, int]:
        return {name: service.take_peak_mb() for name, service in self.services.items()}

    def disk_mb(self) -> dict[str, int]:
        def megabytes(folders: Iterable[Path]) -> int:
            return sum(file.stat().st_blocks * 512 for folder in folders for file in folder.rglob("*")) // 10**6

        inputs = (self.scratch / "kafka/logs").glob(f"{self.prefix}.inputs-*")
        store = self.scratch / f"{self.prefix}-state"
        return {"lake": megabytes([self.lake]), "store": megabytes([store]), "inputs": megabytes(inputs)}
