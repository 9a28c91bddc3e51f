"""How often the example frame is unresolved: at its means, for random samples, and under scaled-up records."""

from collections.abc import Sequence

import rtframe
from example_frame import EXAMPLE, SEVEN, at_means, mean_of
from rtframe_records import p695

SAMPLES_A_RECORD = 5


def report(title: str, results: Sequence[rtframe.Result]) -> None:
    calls, unresolved = sum(result.calls for result in results), sum(result.unresolved for result in results)
    collapsed = sum(
        result.calls * mean_of(result, "collapsed") for result in results if mean_of(result, "collapsed") > 0
    )
    restarts = sum(result.calls * mean_of(result, "restarts") for result in results)
    print(
        f"{title}: {unresolved} of {calls} unresolved, {collapsed:.0f} collapsed, {restarts:.0f} restarts", flush=True
    )


def random_samples(record: str, seed: int) -> rtframe.Result:
    values = {"models.frame.record": record, "analysis.seed": seed, "analysis.samples": SAMPLES_A_RECORD}
    return rtframe.run(rtframe.Study.read(EXAMPLE).with_values(values), workers=2)["complete_accel"]


if __name__ == "__main__":
    far_field = list(p695.components("farfield"))
    report("far field, mean values", at_means(far_field, {}))
    report("far field, random samples", [random_samples(record, seed) for seed, record in enumerate(far_field)])
    for scale in (2, 3, 5):
        report(f"seven records x {scale}", at_means(SEVEN, {"inputs.scale": scale}))
