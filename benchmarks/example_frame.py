"""The example study, as the benchmarks use it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import rtframe

EXAMPLE = Path(__file__).parent.parent / "examples" / "seismic_frame.toml"
SEVEN = [f"p695:{name}" for name in ("H-E11230", "ABBAR--L", "MUL279", "HEC090", "NIS000", "CLW-TR", "BOL090")]
MEANS = {"fc": 24.5, "fy": 235.4, "density": 2250.0}
MEANS |= {"dead_load": 600.0, "live_load": 200.0, "roof_dead_load": 500.0, "roof_live_load": 150.0}


def at_means(records: Sequence[str], settings: Mapping[str, Any]) -> list[rtframe.Result]:
    """One analysis of each record, with these keys of the model replaced."""
    values = {"analysis.samples": 1, "sweep.models.frame.record": records, "models.frame.inputs": MEANS}
    values |= {f"models.frame.{key}": value for key, value in settings.items()}
    results = rtframe.run(rtframe.Study.read(EXAMPLE).with_values(values), workers=2)
    return [result for result in results if result.limit_state == "complete_accel"]


def mean_of(result: rtframe.Result, response: str) -> float:
    return result.responses.get(f"frame.{response}", {}).get("mean", float("nan"))
