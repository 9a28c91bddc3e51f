"""A plugin whose model declares units, storeys and records, and whose method describes its details."""

from typing import ClassVar

import numpy as np
import pytest

import rtframe
from rtframe import Quantity
from support import STANDARD, install

RECORDS = ["Kobe", "Düzce", "Manjil"]


class Tower(rtframe.Model):
    """Storey k drifts by k x record x load / 1000. It gives no answer above a load of 13."""

    VECTORIZED = True
    INPUTS: ClassVar = {
        "load": Quantity("lateral load; at the roof", "kN"),
        "mass": Quantity("mass", "t", optional=True),
    }
    RESPONSES: ClassVar = {
        "drift": Quantity("peak drift"),
        "shear": Quantity("base shear", "kN"),
        "storey_drift": Quantity("drift of each storey", vector=True, dimension="storey"),
        "ends": Quantity("two numbers", vector=True),
    }
    storeys: int = 3
    records: list[str] = RECORDS

    def choices(self):
        return {"record": self.records}

    def evaluate(self, inputs):
        load = np.where(inputs["load"] > 13, np.nan, inputs["load"])
        each = np.outer(load * inputs["record"] / 1000, np.arange(1, self.storeys + 1))
        return {"drift": each[:, -1], "shear": load, "storey_drift": each, "ends": np.outer(load, [1, -1])}


class ImperialTower(Tower):
    RESPONSES: ClassVar = Tower.RESPONSES | {"shear": Quantity("base shear", "kip")}


class Scan(rtframe.Method):
    """g at three loads."""

    TAKES_CHOICES = True
    faulty: bool = False

    def controls(self):
        return {"P": 1.0}

    def describe_details(self):
        return {
            "scan[level].load": Quantity("load", "{P}", dimension="level"),
            "scan[level].g": Quantity("margin"),
            "scan[level].row": Quantity("row", "evaluation"),
            "twice[level]": Quantity("twice the load", "{P}"),
        }

    def derive_details(self, result):
        return {"twice": [2 * each["load"] / (not self.faulty) for each in result.details["scan"]]}

    def run(self, evaluator):
        u = np.zeros((3, len(evaluator.variables)))
        u[:, evaluator.variables.index("P")] = loads = [4.0, 2.0, 8.0]
        batch = evaluator.evaluate(u)
        for name, g in batch.g.items():
            scan = [{"load": loads[row], "g": g[row], "row": row} for row in (1, 0, 2)]
            undescribed = {"count": 3, "slope_interval": [1, 2], "shares": {"x": 0.25}, "fit": {"a": 5, "b": [6, 7]}}
            yield rtframe.Result(limit_state=name, pf=None, details={"scan": scan, **undescribed})


@rtframe.hookimpl
def rtframe_models():
    return {"tower": Tower, "imperial_tower": ImperialTower}


@rtframe.hookimpl
def rtframe_methods():
    return {"scan": Scan}


@pytest.fixture
def plugin(folder, monkeypatch):
    install(folder, towers="from labelled_runs import rtframe_methods, rtframe_models")
    monkeypatch.syspath_prepend(folder)


def tower(load="F", samples=40, **tables):
    return {
        "variables": {"F": {"dist": "normal", "mean": 10, "std": 2}, "x": STANDARD},
        "models": {"frame": {"type": "tower", "inputs": {"load": load, "mass": "2 + x"}}},
        "limit_states": {"damage": "0.04 - frame.drift", "collapse": "0.08 - frame.drift"},
        "analysis": {"method": "monte_carlo", "samples": samples},
    } | tables


def scan(**options):
    return tower("P", analysis={"method": "scan", **options})


# Cases that differ in their storeys, their records and their number of rows.
TOWERS = {
    "tower": [
        {"name": "low", "models.frame.storeys": 2, "models.frame.records": ["A", "B"], "analysis.samples": 25},
        {"name": "high"},
    ]
}
