"""A broker and lysim's services, all on this machine."""

import json
import os
import re
import socket
import subprocess
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from confluent_kafka import Consumer, Producer, TopicPartition
from timing import LYSIM, run

KAFKA = str(Path(__file__).parents[1] / "kafka")
SOURCES = ["weather", "irrigation", "fertigation", "fields"]
Event = dict[str, object]


def free_port() -> str:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return str(server.getsockname()[1])


class Process:
    def __init__(self, scratch: Path, *command: str, **environment: str) -> None:
        with (scratch / "services.log").open("a") as log:
            self.child = subprocess.Popen(command, cwd=scratch, stdout=log, stderr=log, env=os.environ | environment)

    def cpu_s(self) -> float:
        columns = Path(f"/proc/{self.child.pid}/stat").read_text().rsplit(")", 1)[1].split()
        return (int(columns[11]) + int(columns[12])) / os.sysconf("SC_CLK_TCK")

    def peak_mb(self) -> int:
        return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.child.pid}/status").read_text())[0]) // 1000

    def stop(self) -> None:
        self.child.terminate()
        self.child.wait()


@contextmanager
def broker(scratch: Path) -> Iterator[str]:
    port = free_port()
    process = Process(scratch, KAFKA, "kafka", port, free_port(), KAFKA_JAVA_FLAGS="")
    try:
        yield f"127.0.0.1:{port}"
    finally:
        process.stop()


class Pipeline(ExitStack):
    """A set of topics. Leaving it stops whatever it has started."""

    def __init__(self, scratch: Path, brokers: str, prefix: str, partitions: int) -> None:
        super().__init__()
        self.scratch, self.brokers, self.prefix, self.partitions = scratch, brokers, prefix, partitions
        self.flags = ["--brokers", brokers, "--prefix", prefix]
        self.lysim("topics", "create", f"--partitions={partitions}")
        self.producer = Producer({"bootstrap.servers": brokers, "linger.ms": 0})
        self.lake = scratch
        self.callback(delattr, self, "producer")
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

    def has_caught_up(self, group: str, topics: list[str]) -> bool:
        if group not in self.watchers:
            self.watchers[group] = Consumer({"bootstrap.servers": self.brokers, "group.id": f"{self.prefix}.{group}"})
            self.callback(self.watchers[group].close)
        places = [TopicPartition(f"{self.prefix}.{topic}", at) for topic in topics for at in range(self.partitions)]
        watcher = self.watchers[group]
        return all(max(at.offset, 0) >= watcher.get_watermark_offsets(at)[1] for at in watcher.committed(places))

    def wait_for(self, group: str, topics: list[str]) -> None:
        while not self.has_caught_up(group, topics):
            if any(service.child.poll() is not None for service in self.services.values()):
                raise SystemExit((self.scratch / "services.log").read_text()[-2000:])
            time.sleep(0.05)

    def settle(self) -> None:
        """Until the last row is in the lake, and the last alert is out."""
        self.wait_for("ingest", SOURCES)
        self.wait_for("simulate", ["inputs"])
        while not (self.lake / "_lysim.json").exists():
            time.sleep(0.05)
        self.wait_for(f"lake.{json.loads((self.lake / '_lysim.json').read_text())['id']:08x}", ["results"])
        self.wait_for("alerts", ["results"])

    def cpu_s(self) -> dict[str, float]:
        return {name: service.cpu_s() for name, service in self.services.items()}
