"""The scores of places that were left out, as tables in the validation page."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from runs import Run
from sites import Vector
from targets import FLOW, LOAD

# The model was first built on these, so they are not among the crop trials of the headline.
FIRST_SITES = {"gainesville-maize", "planaltina-maize", "pongola-sugarcane"}
KINDS = {
    "dry matter": {"above_ground_dry_matter"},
    "yield": {"grain_dry_matter", "tuber_dry_matter"},
    "leaf area": {"leaf_area_index"},
    "crop N": {"above_ground_n"},
    "soil water": {"soil_water"},
    "soil nitrate": {"soil_no3_n"},
}
# By site, variable and the start of its fields' names.
TOTALS = [
    ("Farmland, drain flow in four years, mm", "farmland-maize-soybean", FLOW, ""),
    ("Pongola, drainage in three years, mm", "pongola-sugarcane", "drainage_cumulative", ""),
    ("Pongola, N leached, kg/ha", "pongola-sugarcane", "n_leached_cumulative", ""),
    ("Lincoln potatoes, N leached past 60 cm, kg/ha", "lincoln-potato-rotation", "n_leached_cumulative", "first"),
    ("Lincoln, then past 150 cm after wheat", "lincoln-potato-rotation", "n_leached_cumulative", "wheat"),
]
CONCENTRATIONS = [
    ("Farmland, nitrate-N in the drains, mg/L", "farmland-maize-soybean", ""),
    ("Gilmore, the same: tilled", "gilmore-maize-soybean", "tilled"),
    ("Gilmore, untilled", "gilmore-maize-soybean", "no-till"),
    ("Gilmore, untilled with rye", "gilmore-maize-soybean", "rye"),
    ("Tracy", "tracy-maize", ""),
]
# With less than this, the drains have no concentration.
LEAST_FLOW_MM = 1.0


Ratios = dict[tuple[str, str], Vector]


def replace_table(page: Path, rows: list[list[str]]) -> None:
    """The one with the same first heading."""
    heading, *body = ("| " + " | ".join(row) + " |\n" for row in rows)
    table = heading + "|---" * len(rows[0]) + "|\n" + "".join(body)
    page.write_text(re.sub(rf"(?m)^\| {re.escape(rows[0][0])} \|.*\n(\|.*\n)*", table, page.read_text()))


def peer_scores(data: Path) -> dict[tuple[str, str], float]:
    """DSSAT's RMSE, by site and variable."""
    with (data / "dssat-scores.csv").open() as file:
        return {(row["site"], row["variable"]): float(row["rmse"]) for row in csv.DictReader(file)}


def leaching(title: str, runs: dict[str, Run]) -> Iterator[list[str]]:
    yield [title, "measured", "left out", "fitted"]
    for label, site, variable, word in TOTALS:
        yield [label, *(f"{total:,.0f}" for total in runs[site].total(variable, word))]
    for label, site, word in CONCENTRATIONS:
        pairs = zip(runs[site].total(LOAD, word), runs[site].total(FLOW, word), strict=True)
        yield [label, *(f"{100 * load / flow:.1f}" if flow > LEAST_FLOW_MM else "no flow" for load, flow in pairs)]
    farmland = runs["farmland-maize-soybean"]
    measured, *simulated = farmland.site.monthly(farmland.beside_measured, FLOW)
    efficiencies = (1 - np.mean((own - measured) ** 2) / measured.var() for own in simulated)
    yield ["Farmland, efficiency of monthly flow", "", *(f"{efficiency:.2f}" for efficiency in efficiencies)]


def headline(ratios: Ratios) -> Iterator[list[str]]:
    yield ["RMSE over DSSAT's", "scores", "left out", "fitted"]
    trials = {key: ratio for key, ratio in ratios.items() if key[0] not in FIRST_SITES}
    for kind, variables in {"all": {variable for _, variable in trials}, **KINDS}.items():
        if own := [ratio for (_, variable), ratio in trials.items() if variable in variables]:
            yield [kind, str(len(own)), *(f"{geometric_mean(column):.2f}" for column in np.transpose(own))]


def by_site(ratios: Ratios) -> Iterator[list[str]]:
    yield ["left out, over DSSAT's", *KINDS]
    for site in sorted({site for site, _ in ratios}):
        found = ([ratios[site, name][0] for name in names if (site, name) in ratios] for names in KINDS.values())
        yield [site, *(f"{own[0]:.2f}" if own else "" for own in found)]


def write(page: Path, data: Path, all_runs: list[Run], microbial: list[Run]) -> None:
    runs, peer = {run.site.name: run for run in all_runs}, peer_scores(data)
    ratios = {(site, variable): runs[site].rmse(variable) / rmse for (site, variable), rmse in peer.items()}
    with_microbes = leaching("with the microbial engine", {run.site.name: run for run in microbial})
    for rows in (leaching("drainage and leaching", runs), headline(ratios), by_site(ratios), with_microbes):
        replace_table(page, list(rows))
