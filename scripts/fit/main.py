"""Fits the built-in constants to the trial sites, and rewrites them and docs/validation.md. `scripts/refit` runs it."""

import sys
import tempfile
from pathlib import Path

import constants
import priors
import report
from folds import folds
from ranges import Ranges
from runs import Run
from sites import Site, Values, prepare
from solve import Problem

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/validation.md"


def main(lysim: str, data: Path, scratch: Path) -> None:
    folders = sorted((data / "sites").iterdir())
    sites = [Site(lysim, prepare(folder, scratch, {})) for folder in folders]
    microbial_sites = [
        Site(lysim, prepare(folder, scratch, {"organic_matter": "microbial"}))
        for folder, site in zip(folders, sites, strict=True)
        if site.has_soil_n
    ]
    stages = list(
        zip(priors.read(lysim, Path(__file__).with_name("priors.toml")), (sites, microbial_sites), strict=True)
    )

    def fit_without(places: set[str]) -> Values:
        print("Without", ", ".join(sorted(places)) or "none")
        values: Values = {}
        for own_priors, own_sites in stages:
            kept = [site for site in own_sites if site.place not in places]
            values |= own_priors.written(Problem(own_priors, kept, values).solve())
        return values

    fitted = fit_without(set())
    constants.write(ROOT, lysim, fitted)
    left_out: dict[str, Values] = {}
    for places in folds(sites):
        left_out |= dict.fromkeys(places, fit_without(places))
    runs, microbial_runs = ([Run(site, left_out[site.place], fitted) for site in own] for _, own in stages)
    report.write(PAGE, data, runs, microbial_runs)
    ranges = Ranges(runs)
    constants.write(ROOT, lysim, ranges.values)
    report.replace_table(PAGE, list(ranges.coverage()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1], Path(sys.argv[2]), Path(folder))
