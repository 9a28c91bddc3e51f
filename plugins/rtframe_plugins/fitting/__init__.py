"""Fitting the families of a study file to data, and testing the fits. `fit` is the one public name."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from rtframe_plugins.fitting.fits import Fits

__all__ = ["fit"]


def fit(values: "ArrayLike", *, families: Iterable[str] = (), years: int | None = None, name: str = "X") -> "Fits":
    """The fits of `rtframe fit`, the best first: a list of dicts, as its JSON has them under "fits".

    `families` limits the choice. With `years`, the values are annual maxima, and each fit also gives the maximum in so
    many years. The list also has `variable`, the best fit as a table for a study; `warnings`; `plot()`, which gives a
    matplotlib figure; and `to_dict()`, which is all of the JSON.
    """
    # Every command imports this package.
    from rtframe_plugins.fitting.fits import fit_values

    return fit_values(values, [families] if isinstance(families, str) else list(families), years, name)
