"""A month of a large deployment, with corrections. It takes hours, so it can be stopped and carried on."""

import os
import pickle
import shutil
import time
from pathlib import Path

import duckdb
from cluster import Pipeline, broker, rounded
from farms import Farm
from streaming import THIN_PROFILE, WITHOUT_ADVICE, pages

FIELDS = int(os.environ.get("LYSIM_FIELDS", "200000"))
FIELDS_IN_A_PARTITION, STATIONS = 25_000, 100
FIRST_DAY, LOADED_DAY, DAYS = "2023-06-10", "2024-06-10", 30
# With 20 members for 14 days, the month would take several times as long.
MEMBERS, OUTLOOK_DAYS = 4, 7


def generated(folder: Path) -> Farm:
    if not (folder / "farm.pickle").exists():
        flags = (f"--fields={FIELDS}", f"--stations={STATIONS}", "--past-years=1")
        settings = f"{WITHOUT_ADVICE}{THIN_PROFILE}outlook.days = {OUTLOOK_DAYS}\n"
        farm = Farm(folder / "farm", FIRST_DAY, LOADED_DAY, DAYS, settings, *flags)
        farm.members, farm.forecast_days = MEMBERS, OUTLOOK_DAYS
        (folder / "farm.pickle").write_bytes(pickle.dumps(farm))
    kept: Farm = pickle.loads((folder / "farm.pickle").read_bytes())
    return kept


def deployment(scratch: Path) -> None:
    """With LYSIM_DEPLOYMENT, all is kept in that folder, and a later run goes on from the last day in its record."""
    folder = Path(os.environ.get("LYSIM_DEPLOYMENT", scratch)).absolute()
    folder.mkdir(exist_ok=True)
    record = folder / "record.txt"
    record.touch()
    farm, done = generated(folder), record.read_text().splitlines()
    print(f"{len(farm.fields):,} fields, with outlooks of {MEMBERS} members and {OUTLOOK_DAYS} days", *done, sep="\n")
    partitions = -(-len(farm.fields) // FIELDS_IN_A_PARTITION)

    def note(seconds: float, cpu_s: dict[str, float], is_carried_on: bool) -> None:
        line = f"{farm.today}: {seconds:.0f} s. CPU-seconds: {rounded(cpu_s)}"
        line += f" peak MB: {pipeline.take_peak_mb()} MB on disk: {pipeline.disk_mb()}"
        # Part of such a day may have been done before the stop.
        line += " (carried on)" if is_carried_on else ""
        with record.open("a") as file:
            print(line, file=file)
        print(line)

    with broker(folder) as kafka, Pipeline(folder, kafka, farm.folder.name, partitions) as pipeline:
        began, is_new = time.monotonic(), farm.folder.exists()
        if is_new:
            pipeline.lysim("publish", farm.folder.name, "--keep-deleted")
            shutil.rmtree(farm.folder)
        pipeline.start_all()
        pipeline.settle()
        if not done:
            note(time.monotonic() - began, pipeline.cpu_s(), is_carried_on=not is_new)
        for day in range(1, DAYS + 1):
            events = farm.next_day(with_corrections=True)
            if day >= len(done):
                note(*pipeline.timed(events), is_carried_on=day == len(done))
        check(pipeline, farm)
        pages(pipeline, farm.fields)


def check(pipeline: Pipeline, farm: Farm) -> None:
    """Every field has each of its days once, and a full outlook. Every balance closes, and nothing was refused."""

    def ask(table: str, columns: str, condition: str = "true") -> tuple[float, ...]:
        return duckdb.execute(
            f"SELECT {columns} FROM '{pipeline.lake}/{table}/**/*.parquet' WHERE {condition}"
        ).fetchall()[0]

    is_current = f"last_date = '{farm.today}' AND outlook LIKE '%{MEMBERS} members'"
    current, cropped, spanned, leached = ask(
        "fields", "count(*), count(crop), sum(last_date - first_date + 1), sum(n_leached_kg_ha)", is_current
    )
    errors = "greatest(abs(water_balance_error_mm), abs(n_balance_error_kg_ha))"
    days, summed, error = ask("daily", f"count(*), sum(n_leached_kg_ha), max({errors})")
    print(f"{current:,} fields are current with a full outlook, and {cropped:,} have a crop")
    print(f"they span {spanned:,} days, and the lake has {days:,}, whose greatest balance error is {error:.1e}")
    print(f"their totals have {leached:,.1f} kg N/ha leached, and their days {summed:,.1f}")
    if current != len(farm.fields) or days != spanned or abs(summed / leached - 1) > 1e-9 or error > 1e-6:
        raise SystemExit("the lake is not whole")
    if pipeline.lysim("dead-letters", "--json").strip():
        raise SystemExit("some events were refused")
