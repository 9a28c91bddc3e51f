"""How close does `risk` come to exact annual rates, do its intervals hold them, and how many runs does `ida` need?

python benchmarks/risk_accuracy.py [SEEDS] [STARTS OF TITLES ...]
"""

import sys

import numpy as np

import rtframe
from made_up_capacity import FORMS, RECORDS, exact_rate, installed, study, suite
from table import header, row

IDA = {"method": "ida", "start": 1.0}
ON_ONE_RECORD = ("very noisy", "a weak tenth, by one variable", "a weak tenth, at random", "Weibull")
CASES = {
    **{form: {"model": {"form": form}} for form in FORMS if form != "very noisy"},
    "lognormal, with no spectra": {"model": {"has_spectra": False}},
    **{
        f"with drifts: {form}": {"model": {"form": form, "has_drift": True}, "limit_state": "0.02 - m.drift"}
        for form in ("lognormal", "noisy", "the weaker of two modes")
    },
    "with drifts: one record": {"model": {"records": 1, "has_drift": True}, "limit_state": "0.02 - m.drift"},
    "lognormal, with 25 idle variables": {"idle_variables": 25},
    **{f"lognormal, {calls} analyses": {"max_calls": calls} for calls in (110, 440)},
    **{f"one record: {form}": {"model": {"form": form, "records": 1}} for form in ON_ONE_RECORD},
    **{f"`ida`, {count} a record": IDA | {"samples": count} for count in (1, 2, 4, 8)},
}


def main(seeds: int, words: list[str]) -> None:
    titles = ("Analyses", "Error", "Bias", "Stated error", "Holds the suite's rate", "Holds the rate", "Warned")
    header("Capacity", *titles, "Missed with no warning")
    for title, settings in CASES.items():
        if words and not title.startswith(tuple(words)):
            continue
        model, found = settings.get("model", {}), []
        form, records = model.get("form", "lognormal"), model.get("records", RECORDS)
        of_all = exact_rate(form, None if records > 1 else np.zeros(1))
        for seed in range(seeds):
            result = rtframe.run(study(**settings | {"model": model | {"suite": seed}, "seed": seed}))["g"]
            risk, of_suite = result.details["risk"], exact_rate(form, suite(seed, records)[1])
            lower, upper = risk["annual_rate_interval"]
            held, warned = [lower <= rate <= upper for rate in (of_suite, of_all)], bool(result.warnings)
            error, stated = risk["annual_rate"] / of_suite - 1, risk.get("error_from_analyses", np.nan)
            found.append([result.calls, error**2, error, stated, *held, warned, not (held[1] or warned)])
        calls, square, *shares = np.mean(found, axis=0)
        row(title, f"{calls:.0f}", *(f"{100 * share:.0f} %".replace("nan %", "") for share in (square**0.5, *shares)))


if __name__ == "__main__":
    with installed():
        main(int(sys.argv[1]) if sys.argv[1:] else 50, sys.argv[2:])
