"""A probability, its interval and its index as text."""

from collections.abc import Sequence
from statistics import NormalDist

from rtframe.base.blocks import number


def estimate(pf: float | None, interval: Sequence[float] | None, beta: float | None) -> tuple[str, str, str]:
    """A pf of 0 or 1 is shown as the bound that it is."""
    if interval is not None:
        lower, upper = interval
        if pf == 0 and 0 < upper < 1:
            return f"< {probability(upper)}", span(interval), f"> {-NormalDist().inv_cdf(upper):.3f}"
        if pf == 1 and 0 < lower < 1:
            return f"> {probability(lower)}", span(interval), f"< {-NormalDist().inv_cdf(lower):.3f}"
    return probability(pf), span(interval), "-" if beta is None else f"{beta:.3f}"


def span(ends: Sequence[float | None] | None) -> str:
    return "-" if ends is None or None in ends else " to ".join(map(probability, ends))


def probability(value: float | None) -> str:
    if value is None or value in (0, 1):
        return number(value)
    if value < 0.001:
        return f"{value:.2e}"
    # Enough digits that it does not round to 1.
    return f"{value:#.{3 if value < 0.99 else 1 - int(f'{1 - value:e}'.partition('e')[2])}g}"
