"""Measures of a ground motion's intensity. The acceleration is taken as given: no filter, no baseline correction."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtframe import StudyError
from rtframe_records.record import Record
from rtframe_records.units import GRAVITY

SHORTEST_PERIOD, LONGEST_PERIOD = 0.001, 100
# A sine sampled this often in a cycle shows its peak to 0.12 %.
POINTS_PER_CYCLE = 64


def pga(record: Record) -> float:
    """Peak ground acceleration, g."""
    return float(np.abs(_acceleration(record)).max())


def pgv(record: Record) -> float:
    """Peak ground velocity, cm/s."""
    return float(np.abs(velocity(record)).max())


def velocity(record: Record) -> NDArray[np.float64]:
    """Of the ground at each step, from rest, cm/s."""
    return 100 * GRAVITY * _running_integral(_acceleration(record), record.dt)


def arias_intensity(record: Record) -> float:
    """Arias intensity, m/s."""
    return math.pi * GRAVITY / 2 * float(_running_integral(_acceleration(record) ** 2, record.dt)[-1])


def significant_duration(record: Record) -> float:
    """The time in which the Arias intensity grows from 5 % to 95 % of its final value, s."""
    intensity = _running_integral(_acceleration(record) ** 2, record.dt)
    if intensity[-1] == 0:
        return 0.0
    start, end = np.interp([0.05, 0.95], intensity / intensity[-1], np.arange(len(intensity)))
    return float(end - start) * record.dt


def spectrum(record: Record, periods: ArrayLike, damping: float = 0.05) -> NDArray[np.float64]:
    """Pseudo-acceleration in g at each of `periods`, in s; a period of 0 gives the PGA.

    The solution is exact for an acceleration that is linear between its values, and includes the free vibration
    after the record ends. `damping` is a ratio of critical.
    """
    wanted = np.atleast_1d(np.asarray(periods, dtype=float))
    check_oscillators(wanted, damping)
    acceleration = _acceleration(record)
    peaks = [
        _peak_response(acceleration, record.dt, float(period), damping) if period else pga(record)
        for period in wanted.flat
    ]
    return np.array(peaks, dtype=float).reshape(wanted.shape)


def check_oscillators(periods: ArrayLike, damping: float) -> None:
    if not 0 <= damping < 1:
        raise StudyError(f"the damping ratio must be at least 0 and below 1, not {damping:g}; write 0.05 for 5 %")
    for period in np.ravel(periods):
        if period != 0 and not SHORTEST_PERIOD <= period <= LONGEST_PERIOD:
            raise StudyError(f"a period must be 0, or from {SHORTEST_PERIOD} to {LONGEST_PERIOD} s, not {period:g}")


def _peak_response(acceleration: NDArray[np.float64], dt: float, period: float, damping: float) -> float:
    from scipy.signal import lfilter

    # The peak falls between steps. An oscillator whose period is below one step follows the ground, hence the cap.
    parts = math.ceil(POINTS_PER_CYCLE * min(dt / period, 1))
    if parts > 1:
        within = acceleration[:-1, None] + np.diff(acceleration)[:, None] * (np.arange(parts) / parts)
        acceleration = np.append(within, acceleration[-1])
    step, omega = dt / parts, 2 * math.pi / period

    # With q' = pole q + a, the displacement is -Im(q) / Im(pole). Unlike the real recursion of second order, this
    # one keeps its digits when the step is a tiny part of the period.
    pole = omega * complex(-damping, math.sqrt(1 - damping**2))
    exponent = pole * step
    growth = complex(np.expm1(exponent))
    of_end = step * (growth - exponent) / exponent**2
    of_start = step * growth / exponent - of_end
    at_rest = [-of_end * acceleration[0]]
    state, _ = lfilter([of_end, of_start], [1, -cmath.exp(exponent)], acceleration, zi=at_rest)

    # The largest swing of the free vibration is its first.
    last = complex(state[-1])
    time_to_turn = (-cmath.phase(pole * last) % math.pi) / pole.imag
    free_peak = abs((last * cmath.exp(pole * time_to_turn)).imag)
    return max(float(np.abs(state.imag).max()), free_peak) * omega**2 / pole.imag


def _running_integral(values: NDArray[np.float64], dt: float) -> NDArray[np.float64]:
    return np.append(0.0, np.cumsum(values[1:] + values[:-1]) * (dt / 2))


def _acceleration(record: Record) -> NDArray[np.float64]:
    """Checked here, because a user may have built the record."""
    values = np.asarray(record.acceleration, dtype=float)
    if values.ndim != 1 or values.size < 2 or not np.isfinite(values).all():
        raise StudyError(f"the acceleration of record '{record.name}' must be one row of two or more finite numbers")
    if not 0 < record.dt < math.inf:
        raise StudyError(f"the time step of record '{record.name}' must be positive and finite, not {record.dt:g}")
    return values
