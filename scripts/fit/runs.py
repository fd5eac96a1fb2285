"""A site under the constants that were fitted without it, and with it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sites import Site, Values, Vector


@dataclass
class Run:
    site: Site
    without_it: Values
    with_it: Values

    @cached_property
    def simulated(self) -> Vector:
        """Left out, and fitted."""
        return self.site.simulate([self.without_it, self.with_it])

    @property
    def beside_measured(self) -> Vector:
        return np.vstack([self.site.observed, self.simulated])

    def rmse(self, variable: str) -> Vector:
        own = self.site.variables == variable
        rmse: Vector = np.sqrt(np.nanmean((self.simulated[:, own] - self.site.observed[own]) ** 2, axis=1))
        return rmse

    def total(self, variable: str, word: str) -> Vector:
        """The mean of the fields that have that word in their names."""
        is_meant = [word in field for field in self.site.series(variable)]
        total: Vector = self.site.totals(self.beside_measured, variable)[:, is_meant].mean(axis=1)
        return total
