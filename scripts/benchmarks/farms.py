"""Generated farms, and the events that bring them each further day."""

import csv
import datetime as dt
import random
import shutil
from collections.abc import Iterator
from pathlib import Path

from cluster import Event, Pipeline
from timing import LYSIM, run

PLANNED_DAYS = 14
# Each day, this share of the fields logs a turn that was forgotten, and this share of the stations mends a day's rain.
CORRECTED_SHARE, LATEST_CORRECTION_DAYS = 0.01, 20


def rows(path: Path, after: str = "") -> Iterator[Event]:
    """Those with a date or a time are left out unless it is later than `after`."""

    def value(cell: str) -> object:
        return float(cell) if cell.lstrip("-").replace(".", "").isdigit() else True if cell == "true" else cell

    with path.open() as file:
        for row in csv.DictReader(file):
            if row.get("date", row.get("time", "9"))[:10] > after:
                yield {name: value(cell) for name, cell in row.items() if cell}


def by_day(events: Iterator[Event]) -> dict[str, list[Event]]:
    days: dict[str, list[Event]] = {}
    for row in events:
        days.setdefault(str(row.get("date", row.get("time")))[:10], []).append(row)
    return days


class Farm:
    """Its folder reaches `today`. What follows is taken from the same farm, generated `more_days` further."""

    members, forecast_days = 20, 14

    def __init__(self, folder: Path, first: str, today: str, more_days: int, settings: str, *flags: str) -> None:
        self.folder, self.today, self.chance = folder, dt.date.fromisoformat(today), random.Random(1)
        later, days = folder.with_name("later"), (self.today - dt.date.fromisoformat(first)).days + 1
        for path, length in ((folder, days), (later, days + more_days)):
            run(folder.parent, LYSIM, "generate", path.name, f"--start={first}", f"--days={length}", *flags)
        (folder / "lysim.toml").write_text(settings)
        self.fields = [str(row["field"]) for row in rows(later / "fields.csv")]
        self.weather = {
            file.stem: {str(row["date"]): row for row in rows(file, self.date(-365))}
            for file in (later / "weather").iterdir()
        }
        self.operations = by_day(rows(later / "events.csv", today))
        self.readings = by_day(rows(later / "probes.csv", today))
        shutil.rmtree(later)

    def date(self, days_on: int) -> str:
        return str(self.today + dt.timedelta(days_on))

    def forecast(self, station: str) -> Event:
        """Each member is the weather that the station had some days earlier."""
        members = [
            {
                "days": [
                    self.weather[station][self.date(ahead - self.forecast_days - member)] | {"date": self.date(ahead)}
                    for ahead in range(1, self.forecast_days + 1)
                ]
            }
            for member in range(self.members)
        ]
        return {"forecast": {"station": station, "members": members}}

    def work(self) -> Iterator[Event]:
        """What was done today, the plans that have come into view, and the probes' readings."""
        for date, planned in ((self.date(0), False), (self.date(PLANNED_DAYS), True)):
            for row in self.operations.get(date, []):
                # A harvest is planned from the start.
                if not (planned and row["event"] == "harvest"):
                    operation = {name: cell for name, cell in row.items() if name != "event"}
                    yield {"operation": operation | {"kind": row["event"], "planned": planned}}
        for row in self.readings.get(self.date(0), []):
            values = [{"time": f"{self.date(0)}T22:00:00Z", "value": row["water"]}]
            probe = {"field": row["field"], "quantity": "soil_water", "depth_cm": row["depth_cm"]}
            yield {"readings": probe | {"values": values}}

    def corrections(self) -> Iterator[Event]:
        def earlier() -> str:
            return self.date(-self.chance.randint(1, LATEST_CORRECTION_DAYS))

        for field in self.chance.sample(self.fields, round(CORRECTED_SHARE * len(self.fields))):
            turn = {"field": field, "date": earlier(), "kind": "irrigate", "water_mm": 12}
            yield {"id": f"forgotten-{self.today}", "operation": turn}
        for station in self.chance.sample(sorted(self.weather), round(CORRECTED_SHARE * len(self.weather))):
            yield {"weather": self.weather[station][earlier()] | {"station": station, "rain_mm": 9}}

    def next_day(self, with_corrections: bool = False) -> list[Event]:
        self.today += dt.timedelta(1)
        events = [*self.work(), *(self.corrections() if with_corrections else [])]
        for station, days in self.weather.items():
            events += [{"weather": days[self.date(0)] | {"station": station}}, self.forecast(station)]
        return events

    def load(self, pipeline: Pipeline, period: str) -> None:
        pipeline.lysim("publish", self.folder.name, "--keep-deleted")
        pipeline.start_all(period)
