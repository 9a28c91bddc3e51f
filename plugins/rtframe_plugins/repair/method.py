from collections.abc import Iterator, Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from rtframe import Case, Evaluator, Floats, Method, Quantity, Result, StudyError
from rtframe_plugins.normal import generator
from rtframe_plugins.repair.allowed_loss import AGE, LOSS, AllowedLosses
from rtframe_plugins.repair.gamma_process import Estimate, NoProcess
from rtframe_plugins.repair.inspections import Inspections
from rtframe_plugins.repair.likelihood import fit_inspections
from rtframe_plugins.repair.moment_matching import Dispersion, match_moments
from rtframe_plugins.repair.renewal import Planner

MOST_STEPS = 2000
DETAILS = {
    f"variables.{AGE}": Quantity("age", "years"),
    f"variables.{LOSS}": Quantity("share of the new capacity that is lost"),
    "years": Quantity("the age at which pf is given", "years"),
    "allowed_loss": Quantity("the loss at which the limit state is reached"),
    "curves.age[age_step]": Quantity("age", "years", dimension="age_step"),
    "curves.mean_loss[age_step]": Quantity("mean loss of capacity"),
    "curves.capacity[age_step]": Quantity("mean capacity, in the unit of its response"),
    "curves.pf[age_step]": Quantity("probability of failing by this age, with no repair"),
    "curves.pf_lower[age_step]": Quantity("lower end of that probability's 95 % interval"),
    "curves.pf_upper[age_step]": Quantity("upper end of that probability's 95 % interval"),
    "curves.pf_of_samples[age_step]": Quantity("share of the model's samples past the allowed loss"),
    "curves.cost[plan][age_step]": Quantity("discounted cost, in repairs after failure"),
    "cost_ratios[plan]": Quantity("cost of a planned repair over that of one after failure", dimension="plan"),
    "best_ages[plan]": Quantity("cheapest age to repair at; NaN if none is before the horizon", "years"),
    "repair[plan].best_age_interval[end]": Quantity("95 % interval of the cheapest age", "years"),
    "repair[plan].cost": Quantity("discounted cost at the cheapest age, in repairs after failure"),
    "repair[plan].cost_interval[end]": Quantity("95 % interval of that cost"),
    "repair[plan].pf_by_then": Quantity("probability of failing before the repair"),
}


class Repair(Method):
    """Takes the loss of capacity as a gamma process, and finds the lifetime and the cheapest age to repair at.

    It sets the name `loss`, for limit states such as "0.10 - loss"; with `capacity`, it also sets `age`.
    """

    inspections: Inspections | None = Field(None, description="measured losses, to which the process is fitted")
    capacity: str | None = Field(None, description="instead of inspections: the response that falls with age")
    samples: int | None = Field(
        None, ge=20, le=10_000, description="with capacity: how many structures to sample; default: one, at the medians"
    )
    cov: float | None = Field(
        None, ge=0.001, le=5, description="with capacity: the coefficient of variation of the loss at cov_age"
    )
    cov_age: float | None = Field(None, gt=0, description="the age in years at which the loss has that cov")
    rate: float | None = Field(
        None,
        ge=1e-3,
        le=1e9,
        description="instead of cov: the rate of the gamma process, which is the mean loss over its variance",
    )
    years: float = Field(50.0, gt=0, le=1000, description="the age at which pf is given, with no repair")
    horizon: float | None = Field(None, gt=0, le=1000, description="the latest age of repair to try; default 2 x years")
    step: float = Field(
        1.0, ge=0.001, description="years between the ages that are tried; a failed member is repaired at the next one"
    )
    discount_rate: float = Field(
        0.05, ge=1e-6, le=0.5, description="the yearly rate that discounts future costs, net of inflation: 0.05 is 5 %"
    )
    cost_ratios: list[Annotated[float, Field(gt=0, le=1)]] = Field(
        [0.1, 0.2, 0.3, 0.4],
        min_length=1,
        max_length=20,
        description="the cost of a planned repair over that of a repair after failure; each gets its own best age",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.capacity is None) == (self.inspections is None):
            raise StudyError('give either a response, such as "beam.moment", or inspections.file', "capacity")
        for key in ("samples", "cov", "cov_age", "rate") if self.inspections else ():
            if getattr(self, key) is not None:
                raise StudyError("the inspections decide the process; remove this key", key)
        if self.capacity is not None and (self.cov is None) == (self.rate is None):
            raise StudyError("give either this, with cov_age, or rate", "cov")
        if (self.cov is None) != (self.cov_age is None):
            raise StudyError(
                "the cov of a gamma process changes with age; give both cov and this, or neither", "cov_age"
            )
        if self._horizon / self.step > MOST_STEPS:
            raise StudyError(f"makes over {MOST_STEPS} ages; raise it, or lower horizon", "step")
        for key in ("horizon", "years", "cov_age"):
            if (age := getattr(self, key)) is not None and abs(self._place(age) * self.step / age - 1) > 1e-6:
                raise StudyError(f"must be a whole number of steps of {self.step:g} years", key)
            if age is not None and age > self._horizon:
                raise StudyError(f"lies beyond the horizon of {self._horizon:g} years; raise horizon", key)
        return self

    @property
    def _horizon(self) -> float:
        return self.horizon or 2 * self.years

    def _place(self, age: float) -> int:
        return round(age / self.step)

    def controls(self) -> Mapping[str, float]:
        return {LOSS: 0.0} if self.capacity is None else {LOSS: 0.0, AGE: self._horizon}

    def prepared(self, case: Case) -> Self:
        if self.capacity is not None:
            case.require_name(self.capacity, "capacity")
            if "." not in self.capacity or self.capacity in case.design_values:
                raise StudyError('this cannot change with age; name a response, such as "beam.moment"', "capacity")
        return self.model_copy(update={"inspections": self.inspections and self.inspections.loaded(case.folder)})

    def extends(self, earlier: Self) -> bool:
        return (self.samples, self.step, self.controls()) == (earlier.samples, earlier.step, earlier.controls())

    def parallel_calls(self, case: Case) -> int:
        return self.samples or 1

    def describe_details(self) -> Mapping[str, Quantity]:
        return DETAILS

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        search = AllowedLosses(evaluator, self.controls().get(AGE))
        allowed = {name: search.of(name) for name in evaluator.limit_states}
        ages = np.round(self.step * np.arange(self._place(self._horizon) + 1), 9)
        try:
            estimate = self._estimate(evaluator, ages)
        except NoProcess as cause:
            yield from (_no_plan(name, str(cause)) for name in allowed)
            return
        planner = Planner(estimate, ages, self._place(self.years), self.discount_rate, self.cost_ratios)
        for name, loss in allowed.items():
            yield _no_plan(name, loss) if isinstance(loss, str) else planner.result(name, loss)

    def _estimate(self, evaluator: Evaluator, ages: Floats) -> Estimate:
        if self.inspections:
            return fit_inspections(self.inspections, ages, self.years, generator(evaluator.seed))
        dispersion = Dispersion(self.rate, self.cov, self._place(self.cov_age or self._horizon))
        return match_moments(evaluator, str(self.capacity), ages, self.samples, dispersion)


def _no_plan(name: str, cause: str) -> Result:
    return Result(limit_state=name, pf=None, converged=False, warnings=(cause,))
