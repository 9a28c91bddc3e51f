"""The section models as plain functions. These three are public; the modules beside them are internal.

Each takes the model's settings and its inputs' nominal values by keyword, as numbers or arrays, and gives all its
responses. `actual` holds the samples of the inputs that differ from their nominal values. Input that the model
refuses raises `rtframe.StudyError`, and input that it flags gives a `UserWarning`.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from rtframe import StudyError
from rtframe_models.sections.bar_beam import FrpBarBeam
from rtframe_models.sections.base import SectionModel
from rtframe_models.sections.beam import RcBeam
from rtframe_models.sections.column import FrpColumn
from rtframe_models.values import Table, Values

__all__ = ["frp_bar_beam", "frp_column", "rc_beam"]


def rc_beam(*, actual: Mapping[str, Any] | None = None, **keys: Any) -> dict[str, Any]:
    """A reinforced concrete beam, in N, mm and MPa; `rtframe plugins rc_beam` lists the keys."""
    return _call(RcBeam, keys, actual or {})


def frp_bar_beam(*, actual: Mapping[str, Any] | None = None, **keys: Any) -> dict[str, Any]:
    """A beam with FRP bars, in N, mm and MPa; `rtframe plugins frp_bar_beam` lists the keys."""
    return _call(FrpBarBeam, keys, actual or {})


def frp_column(*, actual: Mapping[str, Any] | None = None, **keys: Any) -> dict[str, Any]:
    """A bare or wrapped column, in N, mm and MPa; `rtframe plugins frp_column` lists the keys."""
    return _call(FrpColumn, keys, actual or {})


def _call(kind: type[SectionModel], keys: Table, actual: Table) -> dict[str, Values]:
    settings = kind.model_fields
    model = _model(kind, {key: value for key, value in keys.items() if key in settings})
    given = _inputs(kind, {key: value for key, value in keys.items() if key not in settings})
    samples = _inputs(kind, actual)
    for name, quantity in kind.INPUTS.items():
        if name not in given and (not quantity.optional or (quantity.nominal and name in samples)):
            raise StudyError("the model needs this input's nominal value; add it", name)
        if quantity.fixed and name in samples:
            raise StudyError("this input serves the design alone; take it out of actual", name)
    inputs = given | samples
    design = model.design_from(given, inputs)
    for warning in design.warnings:
        warnings.warn(warning, stacklevel=3)
    with np.errstate(all="ignore"):
        sampled = model.evaluate({**inputs, **design.responses})
    assert isinstance(sampled, dict)
    return {name: np.asarray(value, float)[()] for name, value in {**design.responses, **sampled}.items()}


def _model(kind: type[SectionModel], settings: Table) -> SectionModel:
    try:
        return kind(**settings)
    except ValidationError as report:
        fault = report.errors()[0]
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, StudyError):
            raise StudyError(cause.message, cause.key or str(fault["loc"][0])) from None
        raise StudyError(str(cause or fault["msg"]), str(fault["loc"][0])) from None


def _inputs(kind: type[SectionModel], table: Table) -> dict[str, Values]:
    arrays = {}
    for name, value in table.items():
        if name not in kind.INPUTS:
            raise StudyError(f"the model has no such input; choose from {', '.join(kind.INPUTS)}", name)
        try:
            arrays[name] = np.asarray(value, float)
        except (TypeError, ValueError):
            raise StudyError("give a number, or an array of them", name) from None
        if np.isnan(arrays[name]).any():
            raise StudyError("holds a value that is not a number; remove it", name)
    return arrays
