"""What the fit is to match at each site, and how much each thing counts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from sites import TOO_LITTLE_RAIN, Site, Vector

FLOW, LOAD = "drain_flow_cumulative", "drain_no3_n_cumulative"
# Any other variable counts 1. Those at 0 repeat another, are not simulated, or hardly answer to these constants.
IMPORTANCE = {
    "above_ground_n": 2.0,
    "soil_water": 2.0,
    "soil_no3_n": 1.5,
    "soil_solution_no3_n": 1.5,
    "profile_mineral_n": 1.5,
    "grain_n": 0.5,
    "drain_no3_n": 0.0,
    "final_above_ground_n": 0.0,
    "n2o_n": 0.0,
    "soil_temperature": 0.0,
}
# What cannot be trusted at a site with too little rain.
DOUBTED = {LOAD, "grain_dry_matter", "grain_n"}
# By the start of the field's name, and the year. Lincoln's field peas are logged as beans.
DOUBTED_HARVESTS = {"lincoln-potato-rotation": ("peas", "2006")}
# The relative error below which a closer match is worth little, since measurements are no better.
NOISE, NOISE_IN_WATER, NOISE_IN_TOTALS, NOISE_IN_CONTRASTS = 0.1, 0.04, 0.15, 0.05
# Added to a total, in mm or kg/ha, so that the ratio of two small ones is not a large error.
SMALL_TOTAL = 10.0


@dataclass
class Target:
    name: str
    weight: float
    noise: float
    # Simulated measurements to relative errors, along the last axis.
    errors: Callable[[Vector], Vector]


def concentrations_mg_l(site: Site, values: Vector) -> Vector:
    """Of nitrate-N in each field's drains, weighted by flow. A trace is added, so that dry drains have one."""
    return 100 * (site.totals(values, LOAD) + 0.01) / (site.totals(values, FLOW) + 0.1)


def in_values(site: Site, variable: str, simulated: Vector) -> Vector:
    own = site.variables == variable
    if variable == "yield_n" and site.name in DOUBTED_HARVESTS:
        field, year = DOUBTED_HARVESTS[site.name]
        own &= ~(np.char.startswith(site.fields, field) & np.char.startswith(site.dates, year))
    errors: Vector = np.nan_to_num(simulated[..., own] - site.observed[own]) / site.observed[own].mean()
    return errors


def in_totals(site: Site, variable: str, simulated: Vector) -> Vector:
    ours, measured = (np.maximum(site.totals(it, variable), 0) + SMALL_TOTAL for it in (simulated, site.observed))
    errors: Vector = np.log(ours / measured)
    return errors


def in_months(site: Site, variable: str, simulated: Vector) -> Vector:
    measured = site.monthly(site.observed, variable)
    errors: Vector = (site.monthly(simulated, variable) - measured) / measured.mean()
    return errors


def in_concentrations(site: Site, simulated: Vector) -> Vector:
    errors: Vector = np.log(concentrations_mg_l(site, simulated) / concentrations_mg_l(site, site.observed))
    return errors


def in_contrasts(site: Site, simulated: Vector) -> Vector:
    errors = in_concentrations(site, simulated)
    contrasts: Vector = errors - errors.mean(-1, keepdims=True)
    return contrasts


def in_mean_flow(site: Site, simulated: Vector) -> Vector:
    """Replicates differ by more than treatments do."""
    measured = site.totals(site.observed, FLOW).mean()
    errors: Vector = site.totals(simulated, FLOW).mean(-1, keepdims=True) / measured - 1
    return errors


def targets(site: Site) -> Iterator[Target]:
    is_doubted = site.name in TOO_LITTLE_RAIN
    for variable in sorted(set(site.variables.tolist()) - (DOUBTED if is_doubted else set())):
        weight = IMPORTANCE.get(variable, 1.0)
        if variable == FLOW and is_doubted:
            yield Target("flow, for its rain", 3.0, NOISE_IN_TOTALS, partial(in_mean_flow, site))
        elif variable.endswith("_cumulative"):
            yield Target(f"{variable}, in all", 3.0, NOISE_IN_TOTALS, partial(in_totals, site, variable))
            yield Target(f"{variable}, by month", 1.5, NOISE, partial(in_months, site, variable))
        elif weight > 0:
            noise = NOISE_IN_WATER if variable == "soil_water" else NOISE
            yield Target(variable, weight, noise, partial(in_values, site, variable))
    if LOAD in site.variables:
        yield Target("drain concentration", 3.0, NOISE_IN_TOTALS, partial(in_concentrations, site))
        if len(site.series(LOAD)) > 2:
            yield Target("contrasts in it", 1.5, NOISE_IN_CONTRASTS, partial(in_contrasts, site))
