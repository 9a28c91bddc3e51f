"""What the `records` commands say of a record, as the plain data that `--json` prints."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rtframe_records import measures
from rtframe_records.record import Record

Entry = dict[str, Any]

# Of the PGV. No P695 component ends with more than 3 %.
DRIFT = 0.25


def describe(record: Record) -> Entry:
    pgv, final_velocity = measures.pgv(record), abs(measures.velocity(record)[-1])
    warnings = list(record.warnings)
    if final_velocity > DRIFT * pgv:
        warnings.append(
            f"the ground still moves at {final_velocity:.3g} cm/s when the record ends, so it is cut short or its "
            "baseline drifts; the PGV and the spectrum at long periods may be wrong"
        )
    return {
        "name": record.name,
        "component": record.component,
        "npts": len(record.acceleration),
        "dt": float(record.dt),
        "length_s": round((len(record.acceleration) - 1) * float(record.dt), 9),
        "pga_g": measures.pga(record),
        "pgv_cm_s": pgv,
        "arias_intensity_m_s": measures.arias_intensity(record),
        "significant_duration_s": measures.significant_duration(record),
        "about": {str(key): _plain(value) for key, value in record.about.items()},
        "checksum": record.checksum(),
        "warnings": warnings,
    }


def describe_with_spectrum(record: Record, periods: Sequence[float], damping: float) -> Entry:
    entry = describe(record)
    ordinates = measures.spectrum(record, periods, damping).tolist()
    entry["spectrum"] = {"damping": damping, "periods_s": list(periods), "sa_g": ordinates}
    lowest = entry["about"].get("lowest_usable_frequency_hz")
    if isinstance(lowest, int | float) and max(periods) * lowest > 1:
        entry["warnings"].append(
            f"the lowest usable frequency is {lowest:g} Hz, so the spectrum is not reliable beyond {1 / lowest:.3g} s"
        )
    return entry


def median_spectrum(entries: Sequence[Entry], normalized: bool = False) -> Entry:
    """The median is that of a lognormal, the geometric mean, as in P695's Table A-3."""
    ordinates = np.exp(np.log([entry["spectrum"]["sa_g"] for entry in entries]).mean(axis=0))
    median = {key: entries[0]["spectrum"][key] for key in ("damping", "periods_s")} | {"sa_g": ordinates.tolist()}
    if normalized:
        factor = np.exp(np.log([entry["about"]["normalization"] for entry in entries]).mean())
        median["normalized_sa_g"] = (factor * ordinates).tolist()
    return median


def _plain(value: object) -> str | float | None:
    """A plugin's reader may hand over what JSON cannot hold."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int | float):
        return value if math.isfinite(value) else None
    return None if value is None else str(value)
