"""From counts to a result."""

import numpy as np

from rtframe import Result
from rtframe_plugins.monte_carlo.estimate import estimate
from rtframe_plugins.monte_carlo.totals import Totals
from rtframe_plugins.normal import beta_interval, beta_of
from rtframe_plugins.systems.bounds import Systems, system_bounds


def counted_result(totals: Totals, name: str, samples: int, systems: Systems) -> Result:
    failed, unresolved = totals.failed[name], totals.unresolved[name]
    worst, best = estimate(failed + unresolved, samples), estimate(failed, samples)
    lower, upper = min(best.interval[0], worst.interval[0]), max(best.interval[1], worst.interval[1])

    warnings = []
    if unresolved.any():
        warnings.append(both_readings(best.pf))
    if worst.pf == 0:
        warnings.append(f"no failure in {samples} samples, which shows only that pf < {upper:.3g} (95 % limit)")
    elif best.pf == 1:
        warnings.append(f"all {samples} samples failed, which shows only that 1 - pf < {1 - lower:.3g} (95 % limit)")
    if gaps := [f"{key} ({each.count})" for key, each in sorted(totals.responses.items()) if each.count < samples]:
        warnings.append(f"statistics cover only those of the {samples} samples that gave a value: {', '.join(gaps)}")

    details: dict[str, object] = {"failures": int(failed.sum()), "beta_interval": beta_interval(lower, upper)}
    if name in systems and 0 < worst.pf < 1:
        kind, members = systems[name]
        alone = np.array([(totals.failed[each] + totals.unresolved[each]).sum() for each in dict.fromkeys(members)])
        pairs = totals.pairs.get(name)
        details |= system_bounds(kind, worst.pf, alone / samples, None if pairs is None else pairs / samples)
    return Result(
        limit_state=name,
        pf=worst.pf,
        beta=beta_of(worst.pf),
        cov=worst.cov,
        pf_interval=(lower, upper),
        unresolved=int(unresolved.sum()),
        warnings=tuple(warnings),
        responses=totals.statistics(),
        details=details,
    )


def both_readings(if_safe: float) -> str:
    return f"pf counts the unresolved as failures, and would be {if_safe:.3g} if they were all safe"
