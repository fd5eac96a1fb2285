"""The model's own error, from the places that were left out, and how often the ranges that it gives hold."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from runs import Run
from sites import Site, Values
from targets import FLOW, LOAD

import lake

# A last part of a year that is shorter than this is no season.
SHORTEST_DAYS = 80
# The columns that are taken away, and those that a horizon must have to do without them.
WATER_LIMITS = ({"wilting_point", "field_capacity", "saturation", "ksat_cm_h"}, {"clay_pct", "sand_pct"})
CARBON: tuple[set[str], set[str]] = ({"organic_carbon_pct", "total_n_pct"}, set())
MINERAL_N = ("profile_mineral_n", "profile_no3_n", "soil_no3_n")
# As in the model.
DOUBTFUL_N_KG_HA_MM = 0.01
# By the number of places, Student's 90th percentile over the normal one. So few may all have been lucky.
FEW_PLACES = {3: 1.28, 4: 1.20, 5: 1.15}

Errors = list[tuple[str, float]]


@dataclass(frozen=True)
class Loss:
    name: str
    measured_as: tuple[str, str]
    # With a place for its percentile.
    column: str


DRAINAGE = Loss("drainage", ("drainage_cumulative", FLOW), "drainage{}_mm")
LEACHING = Loss("leaching", ("n_leached_cumulative", LOAD), "n_leached{}_kg_ha")


@dataclass
class FieldYear:
    measured: float
    simulated: float
    p10: float
    p90: float
    watered_mm: float
    et_mm: float


def field_years(site: Site, loss: Loss, daily: lake.Daily) -> Iterator[FieldYear]:
    """Years run from a field's first measurement, and each ends at its last."""
    columns = [loss.column.format(part) for part in ("", "_p10", "_p90")] + ["watered_mm", "et_mm"]
    for field, own in (series for variable in loss.measured_as for series in site.series(variable).items()):
        days = (site.dates[own].astype("datetime64[D]") - np.datetime64(site.dates[own[0]])).astype(int)
        years = days // 365.25
        ends = np.flatnonzero(np.concatenate([[True], years[1:-1] != years[2:], [True]]))
        for first, last in pairwise(ends):
            if days[last] - days[first] >= SHORTEST_DAYS:
                after, through = site.dates[own[first]], site.dates[own[last]]
                within = (daily["field"] == field) & (daily["date"] > after) & (daily["date"] <= through)
                measured = site.observed[own[last]] - site.observed[own[first]]
                yield FieldYear(measured, *(daily[column][within].sum() for column in columns))


def log_ratio(one: float, other: float, doubtful: float) -> float:
    return float(np.log((max(one, 0) + doubtful) / (max(other, 0) + doubtful)))


def error_in(loss: Loss, truth: float, simulated: float, watered_mm: float, et_mm: float) -> float:
    if loss is DRAINAGE:
        return (truth - simulated) / et_mm
    return log_ratio(truth, simulated, DOUBTFUL_N_KG_HA_MM * watered_mm)


def spread(errors: Iterable[tuple[str, float]], widening: dict[int, float] | None = None) -> float:
    """Their root mean square, with every place counting the same."""
    by_place = defaultdict(list)
    for place, error in errors:
        by_place[place].append(error * error)
    root = np.sqrt(np.mean([np.mean(own) for own in by_place.values()]))
    return float(f"{root * (widening or {}).get(len(by_place), 1):.2g}")


def profiles(run: Run, variable: str) -> Iterator[tuple[float, float]]:
    """The measured and the left-out mean over the depths, for each field and day."""
    site, simulated = run.site, run.simulated[0]
    for own in site.series(variable).values():
        own = own[~np.isnan(simulated[own])]
        for date in np.unique(site.dates[own]):
            sample = own[site.dates[own] == date]
            yield site.observed[sample].mean(), simulated[sample].mean()


def in_soil(runs: list[Run]) -> Values:
    nitrogen = (
        (run.site.place, log_ratio(*pair, 0.1 * run.site.observed[run.site.variables == variable].mean()))
        for run in runs
        for variable in MINERAL_N
        for pair in profiles(run, variable)
    )
    water = ((run.site.place, one - other) for run in runs for one, other in profiles(run, "soil_water"))
    return {"uncertainty.mineral_n": spread(nitrogen), "uncertainty.soil_water": spread(water)}


def from_guessing(runs: list[Run], loss: Loss, unknown: tuple[set[str], set[str]]) -> float:
    """How far a site's simulated loss moves when those properties of its soil are left to the defaults."""
    errors: Errors = []
    for run in runs:
        known, guessed = lake.daily(run.site, run.with_it), lake.daily(run.site, run.with_it, unknown)
        totals = [table[loss.column.format("")].sum() for table in (known, guessed)]
        if not np.isclose(*totals):
            errors.append(
                (run.site.place, error_in(loss, totals[0], totals[1], known["watered_mm"].sum(), known["et_mm"].sum()))
            )
    return spread(errors)


class Ranges:
    def __init__(self, runs: list[Run]) -> None:
        self.runs = [run for run in runs if not set(LEACHING.measured_as).isdisjoint(run.site.variables)]
        self.errors: dict[Loss, Errors] = {DRAINAGE: [], LEACHING: []}
        for run in self.runs:
            daily = lake.daily(run.site, run.without_it)
            for loss, errors in self.errors.items():
                for year in field_years(run.site, loss, daily):
                    error = error_in(loss, year.measured, year.simulated, year.watered_mm, year.et_mm)
                    errors.append((run.site.place, error))
        with_soil_n = [run for run in runs if run.site.has_soil_n]
        self.values = self.without(None) | in_soil(runs)
        self.values["uncertainty.drainage_from_texture"] = from_guessing(with_soil_n, DRAINAGE, WATER_LIMITS)
        self.values["uncertainty.nitrogen_from_texture"] = from_guessing(with_soil_n, LEACHING, WATER_LIMITS)
        self.values["uncertainty.nitrogen_from_carbon"] = from_guessing(with_soil_n, LEACHING, CARBON)

    def without(self, place: str | None) -> Values:
        return {
            f"uncertainty.{loss.name}": spread((error for error in errors if error[0] != place), FEW_PLACES)
            for loss, errors in self.errors.items()
        }

    def coverage(self) -> Iterator[list[str]]:
        """Neither a place's simulation nor the width of its ranges has seen that place."""
        yield ["field-years within their 80 % range", "drainage", "leaching"]
        everywhere: dict[Loss, list[bool]] = {loss: [] for loss in self.errors}
        for run in self.runs:
            daily = lake.daily(run.site, run.without_it | self.values | self.without(run.site.place))
            cells = []
            for loss, so_far in everywhere.items():
                own = [year.p10 <= year.measured <= year.p90 for year in field_years(run.site, loss, daily)]
                cells.append(f"{sum(own)} of {len(own)}" if own else "")
                so_far.extend(own)
            yield [run.site.place.capitalize(), *cells]
        yield ["all", *(f"{sum(own)} of {len(own)}, {100 * np.mean(own):.0f} %" for own in everywhere.values())]
