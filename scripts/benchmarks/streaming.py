"""New days on Kafka, for generated fields with their crops standing."""

import json
import os
import statistics
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dssat
from cluster import Broker, Event, Pipeline, broker, free_port
from confluent_kafka import Consumer, TopicPartition
from farms import Farm
from timing import LYSIM

TODAY, SECOND_JULY = "2024-07-10", "2023-01-01"
DAYS, SAMPLES = 3, 100
WITHOUT_ADVICE, WITHOUT_OUTLOOKS = "outlook.advises = false\n", "outlook.days = 0\n"
THIN_PROFILE = "output.profile_interval_days = 30\n"


@contextmanager
def loaded(kafka: Broker, farm: Farm, partitions: int, period: str = "day") -> Iterator[Pipeline]:
    with Pipeline(farm.folder.parent, kafka, farm.folder.name, partitions) as pipeline:
        farm.load(pipeline, period)
        pipeline.settle()
        yield pipeline


def cost_of_days(pipeline: Pipeline, farm: Farm, title: str) -> float:
    """The median of some days, in CPU-seconds of all services for each field."""
    days = sorted((pipeline.timed(farm.next_day())[1] for _ in range(DAYS)), key=lambda cpu_s: sum(cpu_s.values()))
    each = {name: cpu_s / len(farm.fields) for name, cpu_s in days[DAYS // 2].items()}
    parts = ", ".join(f"{name} {1e6 * cpu_s:,.0f}" for name, cpu_s in each.items())
    print(f"{title}: {1e6 * sum(each.values()):,.0f} µs of CPU for each field ({parts})")
    return sum(each.values())


def new_day(scratch: Path) -> None:
    cases = [("with advice", 500, ""), ("with outlooks", 5000, WITHOUT_ADVICE), ("alone", 10_000, WITHOUT_OUTLOOKS)]
    with broker(scratch) as kafka:
        for title, fields, settings in cases:
            flags = (f"--fields={fields}", "--past-years=4")
            farm = Farm(scratch / f"of{fields}", SECOND_JULY, TODAY, 3 * DAYS, settings + THIN_PROFILE, *flags)
            with loaded(kafka, farm, 2) as pipeline:
                cpu_s = cost_of_days(pipeline, farm, f"a new day {title}")
                print(f"that is {cpu_s * dssat.field_days_per_cpu_s(scratch, False):.2f} of DSSAT's field-days")
                if settings == WITHOUT_OUTLOOKS:
                    compare_cores(pipeline, farm)


def compare_cores(pipeline: Pipeline, farm: Farm) -> None:
    """The broker and every service are held to one core, or to two."""
    cores, seconds = sorted(os.sched_getaffinity(0)), dict[int, float]()
    for count in [1, 2] * DAYS:
        for process in [pipeline.kafka.process, *pipeline.services.values()]:
            process.hold_to(cores[:count])
        seconds[count] = min(seconds.get(count, float("inf")), pipeline.timed(farm.next_day())[0])
    print(f"the best day takes {seconds[1]:.1f} s on one core, and two are {seconds[1] / seconds[2]:.2f} times as fast")


def ages(scratch: Path) -> None:
    """Every field is in the same season of the same crops. The old ones have ten years before it, and the young have none."""
    with broker(scratch) as kafka:
        for title, fields, settings in [("with advice", 200, ""), ("alone", 1000, WITHOUT_OUTLOOKS)]:
            cpu_s = {}
            for age in ("young", "old"):
                flags = (f"--fields={fields}", "--past-years=0")
                farm = Farm(scratch / f"{age}{fields}", "2014-06-10", TODAY, DAYS, settings + THIN_PROFILE, *flags)
                if age == "young":
                    make_young(farm.folder)
                with loaded(kafka, farm, 1, "month") as pipeline:
                    cpu_s[age] = cost_of_days(pipeline, farm, f"a new day {title}, {age}")
            print(f"old fields take {cpu_s['old'] / cpu_s['young']:.2f} times the CPU")


def make_young(folder: Path) -> None:
    """Each field starts on the day that its standing crop was sown, which is from one month to nine before today."""
    heading, *events = (folder / "events.csv").read_text().splitlines()
    cells = [line.split(",")[:3] for line in events]
    sown = {field: date for field, date, kind in cells if kind == "sow" and date <= TODAY}
    kept = (line for line, (field, date, _) in zip(events, cells, strict=True) if date >= sown[field])
    (folder / "events.csv").write_text("\n".join([heading, *kept]))
    heading, *fields = (folder / "fields.csv").read_text().splitlines()
    lines = (line.replace("2014-06-10", sown[line.split(",")[0]]) for line in fields)
    (folder / "fields.csv").write_text("\n".join([heading, *lines]))


def other_stations(scratch: Path) -> None:
    """One partition, with and without the weather and forecasts of stations that none of its fields use."""
    fields, stations = 5000, 10
    with broker(scratch) as kafka:
        flags = (f"--fields={fields}", f"--stations={stations}", "--past-years=1")
        farm = Farm(scratch / "farm", "2024-01-01", TODAY, 2 * DAYS, WITHOUT_ADVICE + THIN_PROFILE, *flags)
        with loaded(kafka, farm, 1) as pipeline:
            few = cost_of_days(pipeline, farm, f"a new day with {stations} stations")
            before = pipeline.disk_mb()["store"]
            days = next(iter(farm.weather.values()))
            others = [f"other-{number}" for number in range(99 * stations)]
            events: list[Event] = [{"station": {"name": name, "latitude": 40}} for name in others]
            events += [{"weather": days[farm.date(-ago)] | {"station": name}} for name in others for ago in range(365)]
            cpu_s = pipeline.timed(events)[1]["simulate"]
            print(f"a year of the others' weather costs the simulator {cpu_s:.1f} CPU-seconds,", end=" ")
            print(f"and takes its store from {before} to {pipeline.disk_mb()['store']} MB")
            farm.weather |= dict.fromkeys(others, days)
            many = cost_of_days(pipeline, farm, f"a new day with {100 * stations} stations")
    print(f"that is {many / few:.2f} times the CPU")


def latencies(pipeline: Pipeline, source: str, target: str, fields: list[str]) -> str:
    """From a flood on each field, sent to one topic, to the first word of that field on another."""
    consumer = Consumer({"bootstrap.servers": pipeline.brokers, "group.id": "bench", "fetch.wait.max.ms": 10})
    places = [TopicPartition(f"{pipeline.prefix}.{target}", partition) for partition in range(pipeline.partitions)]
    consumer.assign([TopicPartition(at.topic, at.partition, consumer.get_watermark_offsets(at)[1]) for at in places])
    consumer.poll(1)
    samples = []
    for field in fields:
        flood = {"id": "flood", "operation": {"field": field, "date": TODAY, "kind": "irrigate", "water_mm": 900}}
        began = time.monotonic()
        pipeline.producer.produce(f"{pipeline.prefix}.{source}", json.dumps(flood), field, 0)
        while (message := consumer.poll(30)) and message.key() != field.encode():
            pass
        samples.append(1000 * (time.monotonic() - began))
    consumer.close()
    p99 = statistics.quantiles(samples, n=100, method="inclusive")[98]
    return f"p50 {statistics.median(samples):.0f} ms, p99 {p99:.0f} ms"


def pages(pipeline: Pipeline, fields: list[str]) -> None:
    port = free_port()
    pipeline.start("dashboard", LYSIM, "dashboard", f"--lake={pipeline.lake}", f"--listen={port}")
    while f":{port}" not in (pipeline.scratch / "services.log").read_text():
        time.sleep(0.05)

    def milliseconds(page: str) -> float:
        began = time.monotonic()
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://127.0.0.1:{port}{page}").read()
        return 1000 * (time.monotonic() - began)

    print(f"the dashboard's first page: {milliseconds('/'):.0f} ms, and again {milliseconds('/'):.0f} ms")
    times = sorted(milliseconds(f"/field?name={field}") for field in fields[:: len(fields) // 15])
    print(f"a field's page: {statistics.median(times):.0f} ms, and at most {times[-1]:.0f} ms")
    pipeline.services.pop("dashboard").stop()


def waiting(scratch: Path) -> None:
    """What a person waits for, with 100,000 fields that are a month old."""
    flags = ("--fields=100000", "--past-years=0")
    farm = Farm(scratch / "farm", "2024-06-11", TODAY, 1, "", *flags)
    with broker(scratch) as kafka, loaded(kafka, farm, 8, "month") as pipeline:
        pages(pipeline, farm.fields)
        soils = (line.split(",") for line in (farm.folder / "soils.csv").read_text().splitlines())
        sandy = [farm.fields[int(soil[0][5:])] for soil in soils if soil[1] == "0" and soil[3] == "sand"][:SAMPLES]
        print("event to alert:", latencies(pipeline, "irrigation", "alerts", sandy))
        pipeline.settle()
        print("produce and consume:", latencies(pipeline, "fertigation", "fertigation", sandy))
