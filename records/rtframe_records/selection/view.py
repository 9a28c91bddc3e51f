"""What `records select` prints."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from rtframe import text_table
from rtframe_records.selection.matching import squared_error
from rtframe_records.selection.selected import GOOD_MATCH, Selection

_ABOUT = ("earthquake", "station", "magnitude")
_NO_DISPERSION = "The target has no sigma, so the suite gives a median response, but too little variability for a risk."


def document(selection: Selection, path: Path, names: list[str]) -> dict[str, Any]:
    target, std_error = selection.target, selection.std_error
    return {
        "suite": str(path),
        "records": [
            {"record": name, "scale": float(scale), **{key: each.record.about.get(key) for key in _ABOUT}}
            for name, each, scale in zip(names, selection.chosen, selection.scales, strict=True)
        ],
        "target": {
            "description": target.description,
            "scaled_at_s": list(target.scaled_at),
            "intensity_g": target.intensity,
            "epsilon": target.epsilon,
            "periods_s": target.periods.tolist(),
            "median_g": np.exp(target.mean).tolist(),
            "sigma": target.std.tolist() if target.std.any() else None,
        },
        "match": {
            "median_g": np.exp(selection.spectra.mean(axis=0)).tolist(),
            "sigma": selection.spectra.std(axis=0).tolist(),
            "median_error": abs(selection.median_error[0]),
            "sigma_error": abs(std_error[0]) if std_error else None,
            "sse": squared_error(selection.spectra, target),
            "good": not selection.misses(),
        },
        "candidates": selection.eligible,
        "left_out": {
            "too_weak": selection.too_weak,
            "vertical": selection.candidates.vertical,
            "repeated": selection.repeated,
            "unread": selection.candidates.unread,
        },
        "warnings": selection.warnings(),
    }


def text(document: dict[str, Any]) -> str:
    target, match, records = document["target"], document["match"], document["records"]
    known = [key for key in _ABOUT if any(entry[key] is not None for entry in records)]
    rows = [[entry["record"], *(_cell(entry[key]) for key in known), f"{entry['scale']:.2f}"] for entry in records]
    reasons = {
        "too_weak": "over the largest scale factor",
        "vertical": "vertical",
        "repeated": "the same as another",
        "unread": "not read",
    }
    left_out = ", ".join(f"{len(names)} {reasons[key]}" for key, names in document["left_out"].items() if names)
    errors = f"{100 * match['median_error']:.1f} % in the median"
    if match["sigma_error"] is not None:
        errors += f" and {100 * match['sigma_error']:.1f} % in the dispersion"
    lines = [
        f"Target: {target['description']}",
        f"Selected {len(records)} of {document['candidates']} candidates." + f" Left out: {left_out}." * bool(left_out),
        "",
        text_table(["record", *known, "scale"], rows, 1 + len(set(known) - {"magnitude"})),
        f"From {target['periods_s'][0]:.3g} to {target['periods_s'][-1]:.3g} s, the largest error is {errors}.",
        f"The match is {'good' if match['good'] else 'not good'}: the limit is {100 * GOOD_MATCH:g} %.",
        *[_NO_DISPERSION] * (target["sigma"] is None),
        "",
        "In a study's model, write:",
        f"record = {json.dumps(Path(document['suite']).as_posix(), ensure_ascii=False)}",
    ]
    if periods := target["scaled_at_s"]:
        measure = f'"sa", period = {periods[0]}' if len(periods) == 1 else f'"sa_avg", periods = {periods}'
        lines.append(f"scaling = {{ to = {measure} }}")
    return "\n".join(lines)


def _cell(value: str | float | None) -> str:
    return "-" if value is None else " ".join(str(value).split())
