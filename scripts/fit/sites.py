"""The measured sites, each simulated by a process of its own."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Values = dict[str, float]

# Citra is near Gainesville, and one of its trials has that weather.
SAME_PLACE = {"citra": "gainesville"}
# Their notes say so. Each gets the rain that gives its drain flow, so that flow tells the fit nothing, and nitrate moves as it did.
TOO_LITTLE_RAIN = {"gilmore-maize-soybean", "tracy-maize"}
SOIL_N = {"n_leached_cumulative", "drain_no3_n_cumulative", "soil_no3_n", "profile_no3_n", "profile_mineral_n"}


def prepare(folder: Path, scratch: Path, engines: dict[str, str]) -> Path:
    """A copy, with these columns added to its fields. Built-in crops replace any stand-ins for them."""
    copy = Path(
        shutil.copytree(
            folder, scratch / "-".join(["with", *engines.values()]) / folder.name, copy_function=shutil.copyfile
        )
    )
    # The model is fitted and scored as it runs alone.
    (copy / "probes.csv").unlink(missing_ok=True)
    settings = copy / "lysim.toml"
    if settings.exists() and "[crops." in settings.read_text():
        settings.unlink()
    heading, *rows = (copy / "fields.csv").read_text().splitlines()
    lines = [",".join([heading, *engines]), *(",".join([row, *engines.values()]) for row in rows)]
    (copy / "fields.csv").write_text("\n".join(lines))
    return copy


class Site:
    def __init__(self, lysim: str, folder: Path) -> None:
        self.lysim, self.name, self.folder = lysim, folder.name, folder
        town = self.name.split("-")[0]
        self.place = SAME_PLACE.get(town, town)
        with (folder / "events.csv").open() as file:
            self.crops = {row["crop"] for row in csv.DictReader(file)}
        pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
        self.process = subprocess.Popen([lysim, "variants", folder], stdin=pipe, stdout=pipe, stderr=quiet, text=True)
        fields, dates, variables, values = zip(*json.loads(self.answer()), strict=True)
        self.fields, self.dates, self.variables = np.array(fields), np.array(dates), np.array(variables)
        self.observed: Vector = np.array(values, dtype=float)
        self.has_soil_n = not SOIL_N.isdisjoint(variables)

    def answer(self) -> str:
        line: str = self.process.stdout.readline() if self.process.stdout else ""
        if not line:
            raise SystemExit(f"lysim could not simulate {self.name}. Try `lysim score` on it")
        return line

    def uses(self, name: str) -> bool:
        return not name.startswith("crops.") or name.split(".")[1] in self.crops

    def may_differ_in(self, name: str) -> bool:
        """Whether the fit may take it to be unlike other trials in that."""
        only_if = {
            "organic.humus_rate_per_day": not self.has_soil_n,
            "weather.rain_factor": self.name in TOO_LITTLE_RAIN,
        }
        return only_if.get(name, self.uses(name))

    def simulate(self, variants: list[Values]) -> Vector:
        """A row for each variant, and a column for each measurement. One that has no simulated value is NaN."""
        own = [{name: value for name, value in values.items() if self.uses(name)} for values in variants]
        print(json.dumps(own), file=self.process.stdin, flush=True)
        return np.array(json.loads(self.answer()), dtype=float)

    def series(self, variable: str) -> dict[str, NDArray[np.intp]]:
        """Each field's measurements of a variable, in order of date."""
        found = np.flatnonzero(self.variables == variable)
        found = found[np.argsort(self.dates[found], kind="stable")]
        return {str(field): found[self.fields[found] == field] for field in np.unique(self.fields[found])}

    def totals(self, values: Vector, variable: str) -> Vector:
        """What a running total gained in each field. Fields are the last axis, as measurements were."""
        return np.stack([values[..., own[-1]] - values[..., own[0]] for own in self.series(variable).values()], -1)

    def monthly(self, values: Vector, variable: str) -> Vector:
        """The same for each field and month."""
        gains = []
        for own in self.series(variable).values():
            months = self.dates[own].astype("U7")
            ends = own[np.concatenate([[True], months[1:-1] != months[2:], [True]])]
            gains.append(np.diff(values[..., ends]))
        return np.concatenate(gains, -1)
