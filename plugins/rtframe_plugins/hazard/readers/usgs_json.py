"""The answers of the USGS hazard services: static and dynamic curves of the Unified Hazard Tool, and the later models.

Their intensities are in g and their values are annual rates. A site between the points of the static grid comes with
two or four curves, which are interpolated linearly in longitude and latitude, as the Unified Hazard Tool does.
"""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from rtframe import StudyError
from rtframe_plugins.hazard.readers.other_outputs import DISAGGREGATION

MOST_BYTES = 50_000_000
_SAVE_AGAIN = "save the whole answer of the USGS service again"


def read(path: Path) -> list[dict[str, Any]] | None:
    """The JSON of the USGS hazard services."""
    with path.open("rb") as file:
        content = file.read(MOST_BYTES)
    if not content.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        return None
    try:
        # Only numbers and a few ASCII names are used, so a damaged letter does no harm.
        document = json.loads(content.decode(json.detect_encoding(content), "replace"))
    except (ValueError, RecursionError) as error:
        raise StudyError(f"this is not valid JSON ({error}); {_SAVE_AGAIN}") from None
    if "success" not in (status := str(document.get("status", "success"))).casefold():
        said = f" ({str(document['message'])[:200]})" if "message" in document else ""
        raise StudyError(f"the service answered with the status '{status}'{said}, and no curve; ask it again")
    try:
        response = document["response"]
        if isinstance(response, dict):
            curves = [_of_later_model(entry, document.get("request") or {}) for entry in response["hazardCurves"]]
        else:
            curves = [_of_unified_tool(entry["metadata"], entry["data"]) for entry in response]
            models = [_model(entry["metadata"]) for entry in response]
            if len(set(models)) > 1:
                named = zip(curves, models, strict=True)
                curves = [curve | {"site": model, "location": curve["site"]} for curve, model in named]
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        if any(word in json.dumps(document, ensure_ascii=False) for word in ('"disaggs"', '\u03b5bins"', '"summary"')):
            raise StudyError(DISAGGREGATION) from None
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise StudyError(f"this JSON holds no hazard curves of the USGS ({fault}); {_SAVE_AGAIN}") from None
    if not curves:
        raise StudyError(f"this JSON holds no curve; {_SAVE_AGAIN}")
    return curves


def _of_later_model(entry: dict[str, Any], request: dict[str, Any]) -> dict[str, Any]:
    values = _total(entry["data"])["values"]
    return _curve(request, entry["imt"], values["xs"], values["ys"])


def _of_unified_tool(metadata: dict[str, Any], data: list[dict[str, Any]]) -> dict[str, Any]:
    if "xvalues" in metadata:
        return _curve(metadata, metadata["imt"], metadata["xvalues"], _total(data)["yvalues"])
    if len(data) == 1:
        return _curve(metadata, metadata["imt"], metadata["xvals"], data[0]["yvals"])
    weights = np.prod([_weights(metadata, data, axis) for axis in ("longitude", "latitude")], axis=0)
    if not (math.isclose(weights.sum(), 1) and weights.min() > -1e-6):
        raise ValueError("its grid points do not lie round the site")
    rates = np.maximum(weights, 0) @ np.array([each["yvals"] for each in data], float)
    note = f"the hazard curve is interpolated between {len(data)} points of the USGS grid"
    return _curve(metadata, metadata["imt"], metadata["xvals"], rates.tolist()) | {"notes": [note]}


def _model(metadata: dict[str, Any]) -> str:
    """An answer may hold one place under several editions and soils, and these then name its sites."""
    parts = (metadata.get(key) for key in ("edition", "region", "vs30", "site"))
    return " ".join(str(part["value"]) for part in parts if isinstance(part, dict) and "value" in part)


def _weights(site: dict[str, Any], data: list[dict[str, Any]], axis: str) -> list[float]:
    points, at = [float(each[axis]) for each in data], float(site[axis])
    low, high = min(points), max(points)
    if low == high:
        return [1.0] * len(points)
    return [(at - low if point == high else high - at) / (high - low) for point in points]


def _total(components: list[dict[str, Any]]) -> dict[str, Any]:
    return {each["component"].capitalize(): each for each in components}["Total"]


def _curve(where: dict[str, Any], imt: Any, intensities: list[Any], rates: list[Any]) -> dict[str, Any]:
    if len(intensities) != len(rates):
        raise ValueError(f"{len(intensities)} intensities have {len(rates)} rates")
    if not all(math.isfinite(float(each)) for each in (*intensities, *rates)):
        raise ValueError("a number is not finite")
    return {
        "site": [float(where["longitude"]), float(where["latitude"])] if "longitude" in where else None,
        "measure": str(imt if isinstance(imt, str) else imt["value"]),
        "intensities": list(map(float, intensities)),
        "rates": list(map(float, rates)),
    }
