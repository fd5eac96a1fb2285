"""The constants that are fitted, and the values near which they are held.

Each moves on the log-odds of its place in its range, so it cannot leave the range. A crop's constant moves by a step of
its own, one that its family shares, and one that all share. The last two are all that a crop gets when its only site is left out.
"""

import json
import re
import subprocess
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from sites import Site, Values, Vector


def declared(lysim: str) -> dict[str, dict[str, Any]]:
    return {line["name"]: line for line in json.loads(subprocess.check_output([lysim, "params", "--json"]))}


# By constant: its prior value, and the spread of each step that moves it.
Rows = dict[str, tuple[float, dict[str, float]]]


def of_processes(table: dict[str, list[float]]) -> Rows:
    return {name: (prior, {name: spread}) for name, (prior, spread) in table.items()}


def of_crops(given: dict[str, Any]) -> Rows:
    rows: Rows = {}
    for family, crops in given["families"].items():
        for crop in crops:
            for constant, prior in given["crops"][crop].items():
                name, (own, shared) = f"crops.{crop}.{constant}", given["crop_spreads"][constant]
                rows[name] = prior, {name: own, f"{family}.{constant}": shared * 0.8, constant: shared * 0.6}
    return rows


def read(lysim: str, file: Path) -> tuple["Priors", "Priors"]:
    """Those of the default engines and the crops, and those of the microbial engine."""
    given, known = tomllib.loads(file.read_text()), declared(lysim)
    default = of_processes(given["process"]) | of_crops(given)
    return Priors(default, known, given["trial_spreads"]), Priors(of_processes(given["microbial"]), known, {})


class Priors:
    def __init__(self, rows: Rows, known: dict[str, dict[str, Any]], trial_spreads: dict[str, float]) -> None:
        self.trial_spreads = np.array([trial_spreads.get(re.sub(r"^crops\.[^.]+\.", "", name), 0.0) for name in rows])
        self.names = list(rows)
        self.steps = list(dict.fromkeys(step for _, spreads in rows.values() for step in spreads))
        self.spreads = np.array([[spreads.get(step, 0.0) for step in self.steps] for _, spreads in rows.values()])
        ranges = [known[re.sub(r"^crops\.[^.]+", "crops.NAME", name)] for name in rows]
        self.least, self.most = (np.array([own[end] for own in ranges]) for end in ("min", "max"))
        priors = np.array([prior for prior, _ in rows.values()])
        self.start = np.log((priors - self.least) / (self.most - priors))

    def of_trial(self, site: Site) -> Vector:
        """The spreads of the steps that are its alone."""
        may_differ = [site.may_differ_in(name) for name in self.names]
        spreads: Vector = np.diag(self.trial_spreads)[:, (self.trial_spreads > 0) & may_differ]
        return spreads

    def values(self, positions: Vector) -> Values:
        values = self.least + (self.most - self.least) / (1 + np.exp(-positions))
        return dict(zip(self.names, values.tolist(), strict=True))

    def written(self, steps: Vector) -> Values:
        """To the figures that are kept, and without any trial's own steps, which come last."""
        values = self.values(self.start + self.spreads @ steps[: len(self.steps)])
        return {name: float(f"{value:.3g}") for name, value in values.items()}
