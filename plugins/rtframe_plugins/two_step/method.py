"""Two steps for g = R - Q: fit a distribution to the mean and std of sampled R, then run FORM on R_fitted - Q."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, Self, cast

import numpy as np
from pydantic import Field

from rtframe import Case, Evaluator, Flags, Floats, Method, Result, Samples, StudyError
from rtframe_plugins.design_point.form import WHICH_POINT, Form
from rtframe_plugins.monte_carlo.samplers import Random
from rtframe_plugins.monte_carlo.stored_samples import counted
from rtframe_plugins.no_result import no_result
from rtframe_plugins.normal import pf_of
from rtframe_plugins.systems.bounds import Systems
from rtframe_plugins.two_step import split
from rtframe_plugins.two_step.resistance import Fitted, ReducedEvaluator

TOLERATED_FACTOR = 1.5


class TwoStep(Method):
    """For g = R - Q: simulates the resistance R, fits a distribution to it, and then runs FORM."""

    resistance: str | dict[str, str] = Field(description="the response that is R, or a table of them by limit state")
    samples: int = Field(20_000, ge=100, le=1_000_000, description="how many samples of the resistance to draw")
    family: Literal["lognormal", "normal"] = Field("lognormal", description="of the resistance; fitted by mean and std")
    design_point: Literal["first", "nearest"] = Field("nearest", description=WHICH_POINT)
    verify: bool = Field(True, description="also run FORM on the full model, and compare")

    def prepared(self, case: Case) -> Self:
        for name in [self.resistance] if isinstance(self.resistance, str) else self.resistance.values():
            case.require_name(name, "resistance")
        if case.systems:
            raise StudyError("two_step takes each limit state alone; remove [systems], or use method form", "method")
        if isinstance(self.resistance, dict) and set(self.resistance) != set(case.limit_states):
            raise StudyError(f"give one for each limit state: {', '.join(case.limit_states)}", "resistance")
        return self

    def parallel_calls(self, case: Case) -> int:
        return self.samples

    def run(self, evaluator: Evaluator) -> Iterator[Result]:
        resistances, batch = self._resistances(evaluator), split.nudged(evaluator)
        columns = {
            name: split.resistance_columns(batch, evaluator.variables, name, resistance)
            for name, resistance in resistances.items()
        }
        batch = evaluator.evaluate(Random(evaluator.seed, len(evaluator.variables)).draw(0, self.samples))
        evaluator.mark_sample(self.samples)
        on_full_model = Form(design_point="nearest").run(evaluator) if self.verify else ()
        full = {result.limit_state: result for result in on_full_model}
        for name, resistance in resistances.items():
            result = self._solve(evaluator, name, resistance, split.resistance_in(batch, resistance), ~columns[name])
            yield _compared(result, full[name]) if self.verify and result.beta is not None else result

    def reassess(self, samples: Samples) -> Iterator[Result]:
        return counted(samples)

    def pooled(self, runs: Sequence[tuple[Self, Mapping[str, Result]]], systems: Systems) -> Iterator[Result]:
        raise StudyError("its FORM step would have to run again on the joint fit; take all the samples in one job")

    def _resistances(self, evaluator: Evaluator) -> Mapping[str, str]:
        given = self.resistance
        return {name: given if isinstance(given, str) else given[name] for name in evaluator.limit_states}

    def _solve(self, evaluator: Evaluator, name: str, resistance: str, samples: Floats, is_load: Flags) -> Result:
        if not np.isfinite(samples).all():
            return no_result(name, f"{resistance} is not known for every sample, so nothing can be fitted to it")
        mean, std = float(samples.mean()), float(samples.std(ddof=1))
        if not (mean > 0 and std > 0):
            return no_result(name, f"{resistance} has no positive mean and spread")
        nominal = evaluator.design_values.get(f"{resistance}_nominal", evaluator.joint.nominals.get(resistance))
        fitted = Fitted(resistance, self.family == "lognormal", mean, std, nominal)
        reduced = cast(Evaluator, ReducedEvaluator(evaluator, name, is_load, fitted))
        (result,) = Form(design_point=self.design_point).run(reduced)
        details = {
            "resistance_mean": mean,
            "resistance_bias": mean / nominal if nominal else None,
            "resistance_cov": std / mean,
            "highlights": ["resistance_bias", "resistance_cov"],
        }
        if result.beta is not None:
            reach = 1.96 * _standard_error(result, fitted, samples)
            ends = pf_of(result.beta + reach), pf_of(result.beta - reach), *(result.pf_interval or ())
            result = replace(result, pf_interval=(min(ends), max(ends)))
        return replace(result, details={**details, **result.details})


def _standard_error(result: Result, fitted: Fitted, samples: Floats) -> float:
    """Of beta, from each sample's pull on the fitted mean and std."""
    by_mean, by_std = (result.details[key][fitted.name] for key in ("dbeta_dmean", "dbeta_dstd"))
    offsets = samples - fitted.mean
    return float((by_mean * offsets + by_std * offsets**2 / (2 * fitted.std)).std()) / math.sqrt(len(samples))


def _compared(result: Result, full: Result) -> Result:
    """The interval grows to hold the full model's pf, since the fit's family errs more than its sampling."""
    warnings, ends = list(result.warnings), list(result.pf_interval or ())
    if full.pf is None:
        warnings.append("FORM found no design point on the full model, so the fit's tail is unchecked")
    else:
        ends += [full.pf, *(full.pf_interval or ())]
        if full.pf > TOLERATED_FACTOR * (result.pf or 0):
            warnings.append(
                f"the full model gives over {TOLERATED_FACTOR} times this pf (see full_model_beta): the fit's lower "
                "tail is too thin, or a design point was passed over; use method auto"
            )
    details = {"full_model_beta": full.beta, "highlights": [*result.details["highlights"], "full_model_beta"]}
    return replace(
        result, pf_interval=(min(ends), max(ends)), warnings=tuple(warnings), details={**result.details, **details}
    )
