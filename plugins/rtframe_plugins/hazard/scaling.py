"""A hazard curve holds only for the measure to which the records are scaled."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from rtframe import Case, StudyError
from rtframe_plugins.hazard.measure import Measure

SPECTRAL_SHAPE = (
    "the records' spectral shape is not matched to the site: with a general set scaled to Sa or PGA, the rate of a "
    "limit state near collapse was 2 to 3 times too high in trials; give hazard.epsilon, scale to sa_avg, or use "
    "records from `rtframe records select`"
)


@dataclass(frozen=True)
class Scaling:
    model: str
    measure: Measure | None
    """None if the records are not scaled to an intensity."""
    selected: bool
    warnings: Sequence[str]


def of_models(case: Case) -> list[Scaling]:
    scalings = []
    for model, fact in case.facts_about("intensity_measure").items():
        name = fact.get("name")
        measure = Measure(name, tuple(fact.get("periods") or ()) if name != "PGA" else ()) if name else None
        scalings.append(Scaling(model, measure, bool(fact.get("selected")), fact.get("warnings", ())))
    return scalings


def check(scalings: Sequence[Scaling], measure: Measure | None, file: str | None, adjusted: bool) -> list[str]:
    """Refuses a mismatch that is known, and gives warnings of those that may be."""
    warnings, named = [], _in_the_name(file) if file else None
    if named and measure and named.contradicts(measure):
        warnings.append(f"the hazard curve is taken as {measure}, but the name {file} speaks of {named}; check it")
    for each in scalings:
        if each.measure and measure and each.measure.contradicts(measure):
            raise StudyError(
                f"the curve{f' in {file}' * bool(file)} is of {measure}, but {each.model} scales its records to "
                f"{_described(each.measure)}; give it {_setting(measure)}, or use a curve of that measure",
                "hazard.measure",
            )
        if doubt := _doubt(each, measure, named):
            warnings.append(doubt)
        warnings += each.warnings
    general = any(each.measure and each.measure.name in ("SA", "PGA") and not each.selected for each in scalings)
    return warnings + [SPECTRAL_SHAPE] * (general and not adjusted)


def _in_the_name(file: str) -> Measure | None:
    """The USGS gives the measure only as the name of the file's folder."""
    path = PurePath(file)
    found = (Measure.within(text) for text in (path.stem, path.parent.name))
    return next((each for each in found if each and each != Measure("SA")), None)


def _doubt(scaling: Scaling, measure: Measure | None, named: Measure | None) -> str:
    model, scaled = scaling.model, scaling.measure
    if scaled is None:
        return (
            f"{model} does not scale its records to an intensity, so the hazard curve does not describe their shaking "
            f"and the annual rate has no meaning; give it {_setting(measure or named)}"
        )
    if named and not (measure and (measure.is_complete or measure.contradicts(named))):
        if named.contradicts(scaled):
            return (
                f"the hazard file's name speaks of {named}, but {model} scales its records to {_described(scaled)}; "
                f"if the name is right, the annual rate is wrong: give it {_setting(named)}, or give hazard.measure"
            )
        measure = named
    if scaled == Measure("SA"):
        return (
            f"{model} scales its records at each sample's own first period, but a hazard curve is for one period"
            f"{f', here {measure.periods[0]:g} s' if measure and measure.periods else ''}; give it {_setting(measure)}"
        )
    if measure is None or not measure.is_complete:
        lacks = "measure" if measure is None else "period" if scaled.name == "SA" else "periods"
        return (
            f"the hazard curve does not give its {lacks}, and is taken as {scaled}, to which {model} scales its "
            f'records; if that is right, give hazard.measure = "{scaled}"'
        )
    return ""


def _described(measure: Measure) -> str:
    return "SA at its own first period" if measure == Measure("SA") else str(measure)


def _setting(measure: Measure | None) -> str:
    if measure is None:
        return "scaling to the curve's measure"
    periods = ", ".join(f"{each:g}" for each in measure.periods) or "..."
    keys = {"SA": f'"sa", period = {periods}', "AvgSA": f'"sa_avg", periods = [{periods}]', "PGA": '"pga"'}
    return f"scaling = {{ to = {keys[measure.name]} }}" if measure.name in keys else f"scaling to {measure}"
