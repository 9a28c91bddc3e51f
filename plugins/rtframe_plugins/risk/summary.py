"""The first screen of a report, in words that a client can read."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from matplotlib.figure import Figure

from rtframe import Plot, Result, Results, Summary, case_names
from rtframe_plugins.risk.figures import RECORDS, UNEXPLAINED
from rtframe_plugins.risk.plots import label_finely, plots

# Of collapse in 50 years, for an ordinary building: ASCE 7-22, section 21.2.1.
TARGET, TARGET_YEARS = 0.01, 50
COMMON_RATE = 1 / 475
MOST_CASES, MOST_WARNINGS, DRIVERS = 6, 3, 3
# A variable that does nothing still gets a share of the variance of up to about this.
LEAST_CLEAR_SHARE = 0.05

Group = Sequence[Result]


def summaries(results: Results) -> Iterator[Summary]:
    ours = [result for result in results if result.method == "risk" and "demand_hazard" in result.details]
    groups = [list(group) for _, group in groupby(ours, lambda result: result.case)]
    if not groups:
        return
    named = list(zip(case_names([group[0].case for group in groups]), groups, strict=True))[:MOST_CASES]
    gravest = [(name, _gravest(group)) for name, group in named]
    name, worst = max(gravest, key=lambda each: each[1].pf or 0)
    analysed = _analysed(next(group for each, group in named if each == name))
    if len(groups) > 1:
        shown = "" if len(groups) == len(named) else f" The first {len(named)} of {len(groups)} cases are shown."
        analysed = f"The text is about the case with the highest risk, {name}.{shown} {analysed}"
    yield Summary(
        headline=[f"{name}: " * (len(groups) > 1) + _verdict(result) for name, result in gravest],
        text=analysed,
        table=_table(named[0][1]) if len(groups) == 1 else _comparison(named),
        figure=Plot("Probabilities with their 95 % intervals", partial(_intervals, named)),
        lists={
            f"What drives the risk of {worst.limit_state}": _drivers(worst),
            "What to doubt": _doubts(worst, ours),
        },
        plots=[plot for name, group in named for plot in plots(results, group, f": {name}" * (len(groups) > 1))],
    )


def _gravest(group: Group) -> Result:
    collapse = [result for result in group if result.limit_state.lower() == "collapse"]
    return min(collapse or group, key=lambda result: result.pf or math.inf)


def _rounded(value: float) -> str:
    return (
        np.format_float_positional(value, 2, fractional=False, trim="-")
        if value < 100
        else f"{float(f'{value:.2g}'):,.0f}"
    )


def _percent(probability: float) -> str:
    if 1e-6 <= probability <= 0.99:
        return f"{_rounded(100 * probability)} %"
    return "over 99 %" if probability > 0.99 else "about 0 %"


def _in_words(result: Result) -> tuple[str, str]:
    """The probability, and its interval."""
    if result.pf is None or result.pf_interval is None:
        return "not known", ""
    lower, upper = map(_percent, result.pf_interval)
    return (_percent(result.pf), f"{lower.removesuffix(' %')} to {upper}") if result.pf else (f"below {upper}", "")


def _verdict(result: Result) -> str:
    (value, interval), years = _in_words(result), result.details["years"]
    text = f"The probability of {result.limit_state} in {years:g} years is {value}{f' ({interval})' * bool(interval)}."
    if result.limit_state.lower() != "collapse" or result.pf is None:
        return text
    lower, upper = (-math.expm1(-TARGET_YEARS * rate) for rate in result.details["risk"]["annual_rate_interval"])
    place = "is above" if lower > TARGET else "is below" if upper < TARGET else "cannot be told from"
    return f"{text} That {place} the {_percent(TARGET)} in {TARGET_YEARS} years that ASCE 7 aims at."


def _analysed(group: Group) -> str:
    details, result = group[0].details, _gravest(group)
    records = math.prod(map(len, details.get("choices", {}).values()))
    variables = len(result.details.get("dispersion_shares", {}).keys() - {RECORDS, UNEXPLAINED})
    among = [f"{records} earthquake records"] * (records > 1) + [f"{variables} uncertain properties"] * (variables > 1)
    hazard, risk = details["hazard"], result.details["risk"] or {}
    curve = "the hazard curve" + "".join(
        f" {word} {hazard[key]}" for word, key in (("of", "measure"), ("at", "site")) if hazard[key]
    )
    text = f"This rests on {result.calls:,} analyses{' with ' * bool(among)}{' and '.join(among)}, and on {curve}."
    if "epsilon_factor" in risk:
        text += f" The capacity against {result.limit_state} is multiplied by {risk['epsilon_factor']:.2f}"
        text += " for the spectral shape of rare earthquakes."
    if hazard["added_dispersion"]:
        text += f" A dispersion of {hazard['added_dispersion']:g} is added for modelling uncertainty."
    return text


def _table(group: Group) -> list[list[str]]:
    def once_in(result: Result) -> str:
        return f"{_rounded(1 / result.details['risk']['annual_rate'])} years" if result.pf else ""

    headers = ["State", f"In {group[0].details['years']:g} years", "95 % interval", "Once in"]
    return [headers, *([result.limit_state, *_in_words(result), once_in(result)] for result in group)]


def _comparison(named: Sequence[tuple[str, Group]]) -> list[list[str]]:
    cells: dict[str, dict[str, str]] = {}
    for name, group in named:
        for result in group:
            value, interval = _in_words(result)
            state = f"{result.limit_state}, {result.details['years']:g} years"
            cells.setdefault(state, {})[name] = value + f" ({interval.removesuffix(' %')})" * bool(interval)
    names = [name for name, _ in named]
    return [["State", *names], *([state, *(row.get(name, "") for name in names)] for state, row in cells.items())]


def _intervals(named: Sequence[tuple[str, Group]], figure: Figure) -> None:
    states = list(dict.fromkeys(result.limit_state for _, group in named for result in group))
    figure.set_size_inches(4.6, 0.75 + len(states) * (0.2 + 0.07 * len(named)))
    axes = figure.add_subplot(xscale="log", xlabel="probability, %", ylim=(len(states) - 0.5, -0.5))
    axes.set_yticks(range(len(states)), states)
    dots = {}
    for place, (name, group) in enumerate(named):
        for result in group:
            row, colour = states.index(result.limit_state) + 0.7 * ((place + 0.5) / len(named) - 0.5), f"C{place}"
            if result.pf and result.pf_interval:
                axes.plot(100 * np.maximum(result.pf_interval, result.pf / 100), [row, row], color=colour)
                dots[name] = axes.plot(100 * result.pf, row, "o", color=colour, markersize=4)[0]
            elif result.pf_interval:
                axes.plot(100 * max(result.pf_interval[1], 1e-8), row, "<", color=colour, markersize=4)
            if not place and result.limit_state.lower() == "collapse":
                target = -100 * math.expm1(math.log1p(-TARGET) * result.details["years"] / TARGET_YEARS)
                axes.axvline(target, color="C3", linestyle="--", linewidth=1)
                axes.text(target, -0.4, " ASCE 7, for collapse", color="C3", va="top", size="small")
    label_finely(axes.xaxis)
    if len(named) > 1:
        axes.legend(dots.values(), dots, loc="lower right", fontsize="small")


def _drivers(result: Result) -> list[str]:
    if not result.details["fragility"]:
        return ["The analyses do not show it; see the warnings."]
    lower, upper = map(_rounded, result.details["rate_intensity_bounds"])
    hazard = result.details["hazard"]
    lines: list[str] = []
    for name, share in [each for each in result.details["dispersion_shares"].items() if each[0] != UNEXPLAINED][
        :DRIVERS
    ]:
        what = "The differences between earthquakes" if name == RECORDS else f"The uncertainty of {name}"
        unclear = ", which is too little to rank" * (share < LEAST_CLEAR_SHARE)
        lines.append(f"{what}: {100 * share:.0f} %{' of the scatter in capacity' * (not lines)}{unclear}.")
    measure, unit = (hazard["measure"], " g") if hazard["measure"] else (hazard["intensity"], "")
    return [*lines, f"Four fifths of the risk come from shaking with {measure} from {lower} to {upper}{unit}."]


def _is_lowered_though_common(result: Result) -> bool:
    risk = result.details["risk"] or {}
    return bool(risk.get("epsilon_factor", 1) > 1.05 and risk["annual_rate"] > COMMON_RATE)


def _doubts(worst: Result, results: Group) -> list[str]:
    states: dict[str, dict[str, None]] = {}
    for result in sorted(results, key=lambda result: result is not worst):
        for warning in result.warnings:
            states.setdefault(warning, {})[result.limit_state] = None
    everywhere = len({result.limit_state for result in results})
    lines = [
        f"{'Every state' if len(names) == everywhere > 1 else 'For ' + ', '.join(names)}: {warning}."
        for warning, names in states.items()
    ]
    if len(lines) > MOST_WARNINGS:
        lines[MOST_WARNINGS:] = [f"There are {len(lines) - MOST_WARNINGS} more warnings below."]
    if common := dict.fromkeys(result.limit_state for result in results if _is_lowered_though_common(result)):
        lines.append(
            f"For {' and '.join(common)}, the risk may be higher, since the site's epsilon suits rarer shaking."
        )
    if worst.details["fragility"]:
        runs, records = (math.exp(1.96 * worst.details["risk"][f"error_from_{key}"]) for key in ("analyses", "records"))
        suite = f", and the choice of records a factor of {records:.1f}, which only more records can lower" * (
            records > 1
        )
        lines.append(
            f"For {worst.limit_state}, the number of analyses leaves a factor of {runs:.1f} either way{suite}."
        )
    return [
        *lines,
        "The intervals take the hazard curve as exact, and leave out any way of failing that the model lacks.",
    ]
