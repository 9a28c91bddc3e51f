"""The adjustment for spectral shape:  ln capacity = b0 + slope epsilon  over the records, and then

    ln median grows by  slope (the site's epsilon - the records' mean epsilon).

Haselton, Baker, Liel and Deierlein (2011), Accounting for ground-motion spectral shape characteristics in structural
collapse assessment through an adjustment for epsilon.
"""

from collections.abc import Sequence

import numpy as np

from rtframe import Case, Floats, StudyError
from rtframe_plugins.hazard.measure import Measure
from rtframe_plugins.hazard.scaling import Scaling

FEWEST_RECORDS = 8
LEAST_SPREAD = 0.1
_KEY = "hazard.epsilon"


def refuse_counting_twice(scalings: Sequence[Scaling], measure: Measure | None) -> None:
    twice = "so epsilon would count the spectral shape twice; remove it"
    if any(each and each.name == "AvgSA" for each in (measure, *(each.measure for each in scalings))):
        raise StudyError(f"the intensity is AvgSA, {twice}", _KEY)
    for each in scalings:
        if each.selected:
            raise StudyError(f"the records of {each.model} are selected for a site, {twice}", _KEY)


def of_records(case: Case, fitted: bool) -> dict[str, list[float]]:
    """The records' epsilons. `fitted` says that they must give a slope, and not only their mean."""
    facts = list(case.facts_about("epsilons").values())
    cure = "give epsilon_slope and records_epsilon" if fitted else "give records_epsilon"
    if not facts or any("missing" in fact or fact != facts[0] for fact in facts):
        otherwise = "the models differ in them" if facts else "no model gives them"
        why = next((fact["missing"] for fact in facts if "missing" in fact), otherwise)
        raise StudyError(f"the records' epsilons are not known ({why}); {cure}, or remove epsilon", _KEY)
    epsilons = facts[0]["epsilons"]
    if fitted and (len(epsilons) < FEWEST_RECORDS or np.std(epsilons) < LEAST_SPREAD):
        raise StudyError(
            f"a slope needs {FEWEST_RECORDS} or more records of unlike epsilons, and these {len(epsilons)} run from "
            f"{min(epsilons):.2f} to {max(epsilons):.2f}; add records, or give epsilon_slope",
            _KEY,
        )
    return {"epsilons": epsilons, "log_own_intensities": facts[0].get("log_own_intensities") or [0.0] * len(epsilons)}


def least_squares(epsilons: Floats, log_capacities: Floats) -> tuple[Floats, Floats]:
    """The slope and its standard error, along the last axis."""
    x, y = epsilons - epsilons.mean(), log_capacities - log_capacities.mean(axis=-1, keepdims=True)
    slope = np.asarray(y @ x / (x @ x))
    residuals = y - slope[..., None] * x
    return slope, np.asarray(np.sqrt((residuals**2).sum(axis=-1) / (len(x) - 2) / (x @ x)))
