"""The ranked fits of one sample, for the command and for Python."""

import tomllib
import warnings
from html import escape
from numbers import Integral
from typing import TYPE_CHECKING, Any

from rtframe import Plot, StudyError, check_name
from rtframe_plugins.fitting.ranking import Ranking, choose_families, doubts, rank
from rtframe_plugins.fitting.source import Source, take_values
from rtframe_plugins.fitting.summary import Summary
from rtframe_plugins.fitting.view import fit_document, fit_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_YEARS = 1_000_000
_ARGUMENTS = {"--family": "the argument families", "--plot": "plot()", "--counts": "rtframe fit --counts"}


class Fits(list[Summary]):
    def __init__(self, source: Source, ranking: Ranking, years: int | None, name: str) -> None:
        super().__init__(ranking.fits)
        self._source, self._ranking, self._years, self._name = source, ranking, years, name
        self.warnings = [*source.warnings, *doubts(source.sample, ranking)]

    @property
    def variable(self) -> dict[str, Any]:
        """The best fit, or with `years` its maximum, as a table for `Study.variables`."""
        return dict(tomllib.loads(self.to_dict()["line"])[self._name])

    def to_dict(self) -> Summary:
        return fit_document(self._source.sample, self._ranking, self._years, self.warnings)

    def plot(self) -> "Figure":
        return self.plot_of("").figure()

    def plot_of(self, file: str) -> Plot:
        from rtframe_plugins.fitting.plot import fits_plot

        sample = self._source.sample
        title = f"{file}: " * bool(file) + f"{sample.size} {'annual maxima' if self._years else 'values'}"
        return fits_plot(sample, self._ranking, title, self._source.heading[:80] or self._name)

    def text(self) -> str:
        return fit_text(self.to_dict(), self._source.account)

    def _repr_html_(self) -> str:
        lines = "".join(f"<p>Warning: {escape(line)}</p>" for line in self.warnings)
        text = f'<pre style="font-family:monospace;white-space:pre">{escape(self.text())}</pre>'
        return f'<div class="tex2jax_ignore mathjax_ignore">{lines}{text}</div>'


def check_options(years: int | None, name: str, prefix: str) -> None:
    if years is not None and not (isinstance(years, Integral) and 2 <= years <= MAX_YEARS):
        cure = f"give from 2 to {MAX_YEARS:,}, or leave it out for the annual maximum itself"
        raise StudyError(cure, f"{prefix}years")
    try:
        check_name(name)
    except StudyError as error:
        raise StudyError(error.message, f"{prefix}name") from None


def fit_values(values: Any, families: list[str], years: int | None, name: str) -> Fits:
    check_options(years, name, "")
    try:
        source = take_values(values)
        fits = Fits(source, rank(source.sample, choose_families(families), name, years), years and int(years), name)
    except StudyError as error:
        raise StudyError(_in_python(error.message), "families" if error.key else "values") from None
    fits.warnings = list(map(_in_python, fits.warnings))
    # The other doubts are there for most samples.
    for line in fits.warnings[: len(source.warnings) + (not any(each["accepted"] for each in fits))]:
        warnings.warn(line, stacklevel=3)
    return fits


def _in_python(message: str) -> str:
    for flag, argument in _ARGUMENTS.items():
        message = message.replace(flag, argument)
    return message
