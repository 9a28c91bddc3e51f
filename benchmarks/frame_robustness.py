"""How often the example frame is unresolved: at its means, under the far-field records as given and scaled up."""

from collections.abc import Sequence

import rtframe
from example_frame import SEVEN, at_means, mean_of
from rtframe_records import p695


def report(title: str, results: Sequence[rtframe.Result]) -> None:
    calls, unresolved = sum(result.calls for result in results), sum(result.unresolved for result in results)
    collapsed = sum(
        result.calls * mean_of(result, "collapsed") for result in results if mean_of(result, "collapsed") > 0
    )
    print(f"{title}: {unresolved} of {calls} unresolved, {collapsed:.0f} collapsed", flush=True)


if __name__ == "__main__":
    report("far field, mean values", at_means(list(p695.components("farfield")), {}))
    for concrete in ("concrete07", "concrete01"):
        settings = {"inputs.scale": 4, "materials.concrete": concrete, "timeout": 120}
        report(f"seven records x 4, {concrete}", at_means(SEVEN, settings))
