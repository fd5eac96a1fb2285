"""Finds the likeliest steps from the priors, by Gauss and Newton's method with damping.

The loss is the logarithm of each target's mean squared error, so no target's scale matters and none can swamp the rest.
"""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from priors import Priors
from sites import Site, Values, Vector
from targets import targets

T = TypeVar("T")

# How many independent measurements a place counts for against the priors. Its own are far from independent.
EVIDENCE_IN_A_PLACE = 48.0
NUDGE = 0.12
# Slopes cost a hundred times what a step does, so each set serves several steps.
ROUNDS, STEPS_IN_A_ROUND, TRIES = 4, 3, 5


class Problem:
    def __init__(self, priors: Priors, sites: list[Site], settled: Values) -> None:
        """What is `settled` was fitted before, and stays."""
        self.settled = settled
        # The largest first, so that the last to finish is small.
        self.priors, self.sites = priors, sorted(sites, key=lambda site: -len(site.observed))
        self.targets = {site.name: list(targets(site)) for site in sites}
        in_place: dict[str, float] = defaultdict(float)
        for site in sites:
            in_place[site.place] += sum(target.weight for target in self.targets[site.name])
        pairs = [(site, target) for site in self.sites for target in self.targets[site.name]]
        self.weights = np.array([EVIDENCE_IN_A_PLACE * target.weight / in_place[site.place] for site, target in pairs])
        self.noises = np.array([target.noise for _, target in pairs])
        own = [priors.of_trial(site) for site in self.sites]
        # By site, how far each step moves each constant there.
        self.spreads = {
            site.name: np.hstack(
                [priors.spreads, *(block * (other is site) for other, block in zip(self.sites, own, strict=True))]
            )
            for site in self.sites
        }
        self.count = len(priors.steps) + sum(block.shape[1] for block in own)

    def simulate(self, site: Site, variants: list[Vector]) -> Vector:
        return site.simulate([self.settled | self.priors.values(positions) for positions in variants])

    def positions(self, site: Site, steps: Vector) -> Vector:
        positions: Vector = self.priors.start + self.spreads[site.name] @ steps
        return positions

    def for_all(self, work: Callable[[Site], list[T]]) -> list[T]:
        with ThreadPoolExecutor(3) as pool:
            return [each for own in pool.map(work, self.sites) for each in own]

    def errors(self, steps: Vector) -> list[Vector]:
        def at(site: Site) -> list[Vector]:
            simulated = self.simulate(site, [self.positions(site, steps)])[0]
            return [target.errors(simulated) for target in self.targets[site.name]]

        return self.for_all(at)

    def slopes(self, steps: Vector, nudge: float) -> list[Vector]:
        """For each target, of its errors with each step."""

        def at(site: Site) -> list[Vector]:
            positions = self.positions(site, steps)
            used = [index for index, name in enumerate(self.priors.names) if site.uses(name)]
            nudged = positions + nudge * np.eye(len(positions))[used]
            simulated = self.simulate(site, [positions, *nudged])
            errors = (target.errors(simulated) for target in self.targets[site.name])
            return [((each[1:] - each[0]) / nudge).T @ self.spreads[site.name][used] for each in errors]

        return self.for_all(at)

    def variances(self, errors: list[Vector]) -> Vector:
        variances: Vector = np.array([np.mean(each * each) for each in errors]) + self.noises**2
        return variances

    def loss(self, steps: Vector, errors: list[Vector]) -> float:
        return float(self.weights @ np.log(self.variances(errors)) + steps @ steps)

    def solve(self) -> Vector:
        steps, damping = np.zeros(self.count), 3.0
        errors, identity = self.errors(steps), np.eye(len(steps))
        latest: list[Vector] = []
        for round_ in range(ROUNDS):
            # The model has kinks and steps, so the nudges change sides, and the slopes are the mean of the last two.
            earlier, latest = latest, self.slopes(steps, NUDGE * (-1) ** round_)
            slopes = [(one + other) / 2 for one, other in zip(earlier or latest, latest, strict=True)]
            for _ in range(STEPS_IN_A_ROUND):
                scales = np.sqrt(self.weights / self.variances(errors) / [len(each) for each in errors])
                matrix = np.concatenate([scale * each for scale, each in zip(scales, slopes, strict=True)])
                residuals = np.concatenate([scale * each for scale, each in zip(scales, errors, strict=True)])
                curvature, gradient = matrix.T @ matrix + identity, matrix.T @ residuals + steps
                for attempt in range(TRIES):
                    trial = steps - np.linalg.solve(curvature + damping * 4**attempt * identity, gradient)
                    found = self.errors(trial)
                    if self.loss(trial, found) < self.loss(steps, errors):
                        steps, errors, damping = trial, found, min(damping * 4**attempt / 3, 10.0)
                        break
                else:
                    break
            print(f"  round {round_ + 1}: loss {self.loss(steps, errors):.1f}", flush=True)
        return steps
