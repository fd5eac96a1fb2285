"""A new day, and one event's alert, with very many fields."""

import json
import shutil
import statistics
import time
import urllib.request
from pathlib import Path

import dssat
from cluster import Event, Pipeline, broker, free_port
from confluent_kafka import Consumer, TopicPartition
from timing import LYSIM, run

FIELDS, PARTITIONS, SAMPLES, MEMBERS = 100_000, 8, 100, 10


def weather(date: str, rain_mm: float) -> Event:
    return {"date": date, "tmin_c": 12, "tmax_c": 25, "rain_mm": rain_mm}


def load(pipeline: Pipeline, fields: int, start: str, days: int, period: str) -> None:
    run(
        pipeline.scratch, LYSIM, "generate", pipeline.prefix, f"--fields={fields}", f"--start={start}", f"--days={days}"
    )
    pipeline.lysim("publish", pipeline.prefix, "--keep-deleted")
    pipeline.start_all(period)
    timed(pipeline, f"{fields:,} fields, their first {days} days", [])


def timed(pipeline: Pipeline, title: str, events: list[Event]) -> float:
    began, before = time.monotonic(), pipeline.cpu_s()
    pipeline.send("weather", events)
    pipeline.settle()
    seconds, cpu = time.monotonic() - began, {name: round(s - before[name], 1) for name, s in pipeline.cpu_s().items()}
    print(f"{title}: {seconds:.1f} s. CPU-seconds: {cpu}")
    return seconds


def stations(pipeline: Pipeline) -> list[str]:
    return [file.stem for file in (pipeline.scratch / pipeline.prefix / "weather").iterdir()]


def day(pipeline: Pipeline, date: str) -> list[Event]:
    return [{"weather": weather(date, 2) | {"station": name}} for name in stations(pipeline)]


def report_size(pipeline: Pipeline) -> None:
    print("peak MB:", {name: service.peak_mb() for name, service in pipeline.services.items()})
    folders = {"lake": pipeline.lake, "store": pipeline.scratch / f"{pipeline.prefix}-state"}
    folders |= {"Kafka": pipeline.scratch / "kafka"}
    print(
        "MB on disk:",
        {name: run(pipeline.scratch, "du", "-sm", str(at)).output.split()[0] for name, at in folders.items()},
    )


def latencies(pipeline: Pipeline, source: str, target: str, fields: list[str]) -> str:
    """From a flood on each field, sent to one topic, to the first word of that field on another."""
    consumer = Consumer({"bootstrap.servers": pipeline.brokers, "group.id": "bench", "fetch.wait.max.ms": 10})
    places = [TopicPartition(f"{pipeline.prefix}.{target}", partition) for partition in range(PARTITIONS)]
    consumer.assign([TopicPartition(at.topic, at.partition, consumer.get_watermark_offsets(at)[1]) for at in places])
    consumer.poll(1)
    samples = []
    for field in fields:
        flood = {
            "id": "flood",
            "operation": {"field": field, "date": "2024-05-28", "kind": "irrigate", "water_mm": 900},
        }
        began = time.monotonic()
        pipeline.producer.produce(f"{pipeline.prefix}.{source}", json.dumps(flood), field, 0)
        while (message := consumer.poll(30)) and message.key() != field.encode():
            pass
        samples.append(1000 * (time.monotonic() - began))
    consumer.close()
    p99 = statistics.quantiles(samples, n=100, method="inclusive")[98]
    return f"p50 {statistics.median(samples):.0f} ms, p99 {p99:.0f} ms"


def pages(pipeline: Pipeline, field: str) -> None:
    port = free_port()
    pipeline.start("dashboard", LYSIM, "dashboard", f"--lake={pipeline.lake}", f"--listen={port}")
    while f":{port}" not in (pipeline.scratch / "services.log").read_text():
        time.sleep(0.05)
    for page in ("/", "/", f"/field?name={field}"):
        began = time.monotonic()
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://127.0.0.1:{port}{page}").read()
        print(f"the dashboard's {page}: {1000 * (time.monotonic() - began):.0f} ms")
    pipeline.services.pop("dashboard").stop()


def new_day(scratch: Path) -> None:
    print(f"DSSAT with daily output: {FIELDS / dssat.field_days_per_cpu_s(scratch, True):.1f} s")
    with broker(scratch) as brokers, Pipeline(scratch, brokers, "big", PARTITIONS) as pipeline:
        load(pipeline, FIELDS, "2024-05-01", 30, "month")
        timed(pipeline, "the last day of a month", day(pipeline, "2024-05-31"))
        timed(pipeline, "the first day of a month", day(pipeline, "2024-06-01"))
        report_size(pipeline)
        rows = [row.split(",") for row in (scratch / "big/fields.csv").read_text().splitlines()]
        sandy = [row[0] for row in rows if "soil-0" in row][:SAMPLES]
        pages(pipeline, sandy[0])
        print("event to alert:", latencies(pipeline, "irrigation", "alerts", sandy))
        pipeline.settle()
        print("produce and consume:", latencies(pipeline, "fertigation", "fertigation", sandy))
        pipeline.settle()
        members = [{"days": [weather(f"2024-06-{3 + ahead:02}", mm) for ahead in range(14)]} for mm in range(MEMBERS)]
        forecasts: list[Event] = [{"forecast": {"station": name, "members": members}} for name in stations(pipeline)]
        timed(pipeline, "the second day, with outlooks", day(pipeline, "2024-06-02") + forecasts)
        report_size(pipeline)


def million(scratch: Path) -> None:
    seconds = []
    for fields in (FIELDS, 10 * FIELDS):
        with broker(scratch) as brokers, Pipeline(scratch, brokers, f"of{fields}", PARTITIONS) as pipeline:
            load(pipeline, fields, "2024-05-10", 1, "day")
            seconds.append(timed(pipeline, "a new day", day(pipeline, "2024-05-11")))
            report_size(pipeline)
        shutil.rmtree(scratch / "kafka")
    print(f"ten times the fields take {seconds[1] / seconds[0]:.1f} times the time")
