"""Made-up capacities whose annual rates are known, as a model plugin with records."""

import csv
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar

import numpy as np
from scipy import stats

import rtframe

MEDIAN, RECORDS = 1.2, 44
# Dispersions: of the records, the part that their spectra explain and the rest; and of each variable.
OF_SHAPE, OF_RECORD, OF_VARIABLES = 0.28, 0.21, np.array([0.18, 0.12, 0.08, 0.04, 0.0])
NAMES = list("abcde")
with (Path(__file__).parent.parent / "examples/usgs_SA1P0_total.csv").open() as file:
    LEVELS, LOS_ANGELES = ([float(cell) for cell in row[3:22]] for row in list(csv.reader(file))[:2])


def scrambled(u):
    """Uniform, and with no trend in the variables."""
    return np.sin(12345.678 * (u @ np.arange(1, u.shape[1] + 1))) * 43758.5453 % 1


def lognormal(u, record):
    return record + u[:, :5] @ OF_VARIABLES


# Each gives ln(capacity / MEDIAN) from the variables and the record's effect.
FORMS = {
    "lognormal": lognormal,
    "noisy": lambda u, r: lognormal(u, r) + 0.2 * stats.norm.ppf(scrambled(u)),
    "very noisy": lambda u, r: lognormal(u, r) + 0.35 * stats.norm.ppf(scrambled(u)),
    "a weak tenth, by one variable": lambda u, r: lognormal(u, r) - np.log(2) * (u[:, 4] < stats.norm.ppf(0.1)),
    "a weak tenth, at random": lambda u, r: lognormal(u, r) - np.log(2) * (scrambled(u) < 0.1),
    "Weibull": lambda u, r: r + np.log(-stats.norm.logsf(u[:, 0])) / 4,
    "the weaker of two modes": lambda u, r: r + np.minimum(0.15 * u[:, 0], 0.4 + 0.45 * u[:, 1]),
    "variables matter more under harsh records": lambda u, r: r + u[:, :5] @ OF_VARIABLES * np.exp(-r),
}


def suite(seed, count):
    """Each record's ln spectrum at 12 periods, and its effect on ln capacity."""
    rng, places = np.random.default_rng([7, seed]), np.arange(12)
    covariance = 0.25 * np.exp(-abs(places[:, None] - places) / 5)
    spectra, weights = rng.multivariate_normal(np.zeros(12), covariance, count, method="cholesky"), places > 5
    shape = spectra @ weights / np.sqrt(weights @ covariance @ weights)
    return spectra, (-OF_SHAPE * shape + OF_RECORD * rng.standard_normal(count)) * (count > 1)


class MadeUp(rtframe.Model):
    VECTORIZED: ClassVar[bool] = True

    form: str = "lognormal"
    suite: int = 0
    records: int = RECORDS
    has_spectra: bool = True
    has_drift: bool = False

    def choices(self):
        return {"record": [f"r{number}" for number in range(self.records)]} if self.records > 1 else {}

    def fact_about(self, topic):
        known = topic == "spectral_shape" and self.has_spectra
        return {"log_spectra": suite(self.suite, self.records)[0]} if known else None

    def evaluate(self, inputs):
        effects = suite(self.suite, self.records)[1][np.asarray(inputs.get("record", 1), int) - 1]
        u = np.column_stack([inputs[name] for name in NAMES])
        ratio = inputs["Sa"] / MEDIAN / np.exp(FORMS[self.form](u, effects))
        if not self.has_drift:
            return {"failed": 1.0 * (ratio >= 1)}
        if self.form == "the weaker of two modes":
            # The drift follows the first mode, and jumps when the second fails.
            first = inputs["Sa"] / MEDIAN / np.exp(effects + 0.15 * u[:, 0])
            ratio = np.where((ratio >= 1) & (first < ratio), 5, first)
        return {"drift": 0.01 * (ratio + ratio**3)}


@rtframe.hookimpl
def rtframe_models():
    return {"made_up": MadeUp}


@contextmanager
def installed():
    with tempfile.TemporaryDirectory() as folder:
        (information := Path(folder, "made_up-1.dist-info")).mkdir()
        (information / "METADATA").write_text("Metadata-Version: 2.1\nName: made_up\nVersion: 1\n")
        (information / "entry_points.txt").write_text("[rtframe]\nmade_up = made_up_capacity\n")
        sys.path.append(folder)
        try:
            yield
        finally:
            sys.path.remove(folder)


def study(model=(), limit_state="0.5 - m.failed", idle_variables=0, **analysis):
    names = [*NAMES, *(f"x{number}" for number in range(idle_variables))]
    hazard = {"curve": list(zip(LEVELS, LOS_ANGELES, strict=True))}
    return {
        "variables": {name: {"dist": "normal", "mean": 0, "std": 1} for name in names},
        "models": {"m": {"type": "made_up", "inputs": {name: name for name in [*NAMES, "Sa"]}, **dict(model)}},
        "limit_states": {"g": limit_state},
        "analysis": {"method": "risk", "intensity": "Sa", "hazard": hazard} | analysis,
    }


def exact_rate(form="lognormal", effects=None):
    """The mean of H(capacity), within about 0.3 %, under records with these effects or else under all records."""
    points = stats.qmc.Sobol(6, seed=1).random(2**17)
    u, x, y = stats.norm.ppf(points), np.log(LEVELS), np.log(LOS_ANGELES)
    of_all = np.hypot(OF_SHAPE, OF_RECORD) * u[:, 5]
    records = of_all if effects is None else np.sort(effects)[(points[:, 5] * len(effects)).astype(int)]
    log_capacity = np.log(MEDIAN) + FORMS[form](u[:, :5], records)
    beyond = np.maximum(log_capacity - x[-1], 0) * (y[-1] - y[-2]) / (x[-1] - x[-2])
    return float(np.exp(np.interp(log_capacity, x, y) + beyond).mean())
