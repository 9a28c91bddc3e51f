"""The annual rate of one limit state, as the mean of H(capacity) in each draw of the posterior.

The draws under the suite carry the error of the analyses. Those under the population of records, of which the suite is
a sample, carry the error of the finite suite too.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

import numpy as np

from rtframe import Floats
from rtframe_plugins.fragility.fit import FEWEST_GROUPS
from rtframe_plugins.hazard.site import Beyond, Hazard
from rtframe_plugins.normal import generator
from rtframe_plugins.risk.capacity import Posterior
from rtframe_plugins.risk.distribution import Capacity, log_moments, under_population


@dataclass(frozen=True)
class Estimate:
    suite: Posterior
    hazard: Hazard

    @cached_property
    def population(self) -> Posterior:
        enough = self.suite.of_records.shape[1] >= FEWEST_GROUPS
        return under_population(self.suite, generator(0, 4)) if enough else self.suite

    @cached_property
    def epsilon_adjustment(self) -> tuple[Floats, Floats, Floats]:
        return self.hazard.epsilon_adjustment(self.suite.of_records)

    @cached_property
    def at_site(self) -> Capacity:
        """Under the suite, with the hazard table's adjustments."""
        return self._adjusted(self.suite, self.epsilon_adjustment[0])

    def _adjusted(self, posterior: Posterior, shift: Floats) -> Capacity:
        shifted = replace(posterior, of_records=posterior.of_records + shift[:, None])
        return Capacity.of(shifted, self.hazard.added_dispersion)

    @cached_property
    def variances(self) -> Floats:
        """Of ln capacity under the suite, by draw and source."""
        return log_moments(self.suite)[1]

    @cached_property
    def suite_rates(self) -> dict[Beyond, Floats]:
        """By what is taken to lie past the ends of the hazard curve."""
        return self._rates(self.at_site)

    @cached_property
    def population_rates(self) -> dict[Beyond, Floats]:
        shift, error, _ = self.epsilon_adjustment
        return self._rates(self._adjusted(self.population, shift + error * generator(0, 5).standard_normal(len(shift))))

    def _rates(self, capacity: Capacity) -> dict[Beyond, Floats]:
        return {
            beyond: (capacity.masses * self.hazard.rates_at(capacity.log_values, beyond)).sum(axis=1)
            for beyond in get_args(Beyond)
        }

    @cached_property
    def rate(self) -> tuple[float, float, float]:
        """With the ends of its 95 % interval, which allow for what lies past the ends of the hazard curve."""
        lower = min(np.quantile(rates["least"], 0.025) for rates in (self.suite_rates, self.population_rates))
        upper = max(np.quantile(rates["most"], 0.975) for rates in (self.suite_rates, self.population_rates))
        return float(np.median(self.suite_rates["likely"])), float(lower), float(upper)

    def shares_of_rate(self, log_intensities: Floats) -> tuple[Floats, Floats]:
        """The share that comes from capacities below each intensity, and the share from earthquakes below it."""
        capacity, totals = self.at_site, np.maximum(self.suite_rates["likely"], 1e-300)[:, None]
        of_capacities = capacity.below(log_intensities, self.hazard.rates_at(capacity.log_values))
        of_earthquakes = of_capacities - self.hazard.rates_at(log_intensities) * capacity.below(log_intensities)
        return (of_capacities / totals).mean(axis=0), np.clip((of_earthquakes / totals).mean(axis=0), 0, 1)
