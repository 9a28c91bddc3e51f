"""Turning what a reader found into a record in g, with the checks that every format gets."""

import math
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from rtframe import StudyError
from rtframe_records.reader import Component
from rtframe_records.units import CHOICES, in_g, other_quantity

MIN_VALUES = 3
MIN_DT, COARSE_DT, MAX_DT = 1e-5, 0.05, 0.25
# The strongest ground motions on record are of about 4 g.
WEAK_PGA, STRONG_PGA, MAX_PGA = 0.01, 2.0, 5.0
PEAK_TOLERANCE = 0.02

GIVE_DT = "--dt (in a study, the key dt)"
GIVE_UNITS = "--units (in a study, the key units)"


def checked(
    component: Component, dt: float | None, units: str | None
) -> tuple[float, NDArray[np.float64], tuple[str, ...]]:
    """The time step, the accelerations in g, and the doubts about them. `dt` and `units` are the user's."""
    values = _counted(component)
    _check_peak(values, component.peak)
    missing = [
        wanted
        for wanted, known in (
            (("time step", f"the step in seconds with {GIVE_DT}"), component.dt is not None or dt is not None),
            (("units", f"{CHOICES} with {GIVE_UNITS}"), component.units or units),
        )
        if not known
    ]
    if missing:
        names, cures = zip(*missing, strict=True)
        raise StudyError(f"the file does not state its {' or '.join(names)}; give {', and '.join(cures)}")
    step = _step(component.dt, dt)
    acceleration = values * _size(component.units, units)
    if (pga := np.abs(acceleration).max()) > MAX_PGA:
        source = "in the file's header" if component.units else f"given with {GIVE_UNITS}"
        raise StudyError(
            f"a PGA of {pga:.4g} g (value {np.abs(values).argmax() + 1}) is absurd, as the limit is {MAX_PGA:g} g; "
            f"check that value, and the units ({component.units or units}) {source}"
        )
    return step, acceleration, (*component.warnings, *_doubts(acceleration, step))


def _counted(component: Component) -> NDArray[np.float64]:
    values, npts = np.array(component.values, dtype=np.float64), component.npts
    if values.ndim != 1:
        raise StudyError("its reader gave something other than one series of values; report this to its author")
    if npts is not None and len(values) < npts:
        raise StudyError(f"the file is short: its header gives {npts} values and it has {len(values)}; fetch it again")
    # Some writers fill the last row with zeros.
    if npts is not None and (len(values) >= npts + 10 or values[npts:].any()):
        raise StudyError(f"the header gives {npts} values, but {len(values)} follow; fetch the file again")
    values = values[:npts]
    if len(values) < MIN_VALUES:
        raise StudyError(f"the file is short: {len(values)} value(s) make no record; check that it is whole")
    if not np.isfinite(values).all():
        raise StudyError(f"value {np.isfinite(values).argmin() + 1} is not a finite number; correct it")
    return values


def _check_peak(values: NDArray[np.float64], stated: float | None) -> None:
    if stated is None:
        return
    peak, stated = float(np.abs(values).max()), abs(float(stated))
    last_digit = 10.0 ** min(int(Decimal(repr(stated)).as_tuple().exponent), 0) if math.isfinite(stated) else 0
    if abs(peak - stated) > PEAK_TOLERANCE * peak + last_digit / 2:
        raise StudyError(
            f"the header gives a peak of {stated:g}, but the values reach {peak:g}; "
            "fetch the file again, or if it was scaled on purpose, save the values as plain columns"
        )


def _step(stated: float | None, given: float | None) -> float:
    if stated is not None and given is not None and not math.isclose(stated, given, rel_tol=1e-3):
        raise StudyError(f"the file's time step is {stated:g} s, not {given:g} s; leave out {GIVE_DT}")
    step = given if stated is None else stated
    assert step is not None
    if not MIN_DT <= step <= MAX_DT:
        source = f"check {GIVE_DT}" if stated is None else "check that the file gives times in seconds"
        raise StudyError(f"a time step of {step:g} s is not between {MIN_DT:g} and {MAX_DT:g} s; {source}")
    return float(step)


def _size(stated: str | None, given: str | None) -> float:
    sizes = []
    for units, cure in ((stated, "correct the header to"), (given, f"with {GIVE_UNITS}, give")):
        if units:
            if (size := in_g(units)) is None:
                kind = f"units of {quantity}" if (quantity := other_quantity(units)) else "unknown units"
                raise StudyError(f"{units!r} are {kind}; for an acceleration, {cure} {CHOICES}")
            sizes.append(size)
    if sizes[0] != sizes[-1]:
        raise StudyError(f"the file's units are {stated}, not {given}; leave out {GIVE_UNITS}")
    return sizes[0]


def _doubts(acceleration: NDArray[np.float64], dt: float) -> list[str]:
    pga, duration = np.abs(acceleration).max(), dt * (len(acceleration) - 1)
    doubts = {
        f"a PGA of {pga:.3g} g is very weak; check the units": pga < WEAK_PGA,
        f"a PGA of {pga:.3g} g is stronger than almost any on record; check the units": pga > STRONG_PGA,
        f"a time step of {dt:g} s holds no frequency above {0.5 / dt:.3g} Hz; check it": dt > COARSE_DT,
        f"the record lasts only {duration:.3g} s; check the time step, and that the file is whole": duration < 1,
        "the values never change sign; check that they are accelerations, with no offset": pga > 0
        and not acceleration.min() < 0 < acceleration.max(),
    }
    return [doubt for doubt, raised in doubts.items() if raised]
