"""Calling models in the process where they live, and checking what they return."""

import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from rtframe.base.arrays import Floats
from rtframe.base.errors import ModelError, StudyError, describe
from rtframe.contract.model import History, Model, Partial, Signature, Survey


@dataclass(frozen=True)
class Reply:
    """What one call gave. Arrays have a row for each sample of the call."""

    responses: Mapping[str, Floats] = field(default_factory=dict)
    at_least: Mapping[str, Floats] = field(default_factory=dict)
    reason: str = ""
    crashed: bool = False
    history: History | None = None


class Host:
    def __init__(self) -> None:
        self._models: dict[int, Model] = {}

    def load(self, key: int, model: Model) -> Signature:
        try:
            signature = model.load()
        except StudyError as error:
            raise ModelError(error.message, error.key, error.file) from error
        except (Exception, SystemExit) as error:
            raise ModelError(f"the model cannot be loaded: {_with_place(error)}") from error
        self._models[key] = model
        return signature

    def survey(self, key: int, inputs: Mapping[str, Any]) -> Survey | Reply:
        try:
            with np.errstate(all="ignore"):
                return self._models[key].survey_at(inputs)
        except StudyError:
            raise
        except (Exception, SystemExit) as error:
            return _raised(error)

    def call(self, key: int, inputs: Mapping[str, Any], rows: int | None, with_history: bool = False) -> Reply:
        """`rows` is None for one sample of plain numbers, and otherwise the length of the input arrays."""
        reply = self._call(key, inputs, rows, with_history)
        return reply if rows is None else self._spread(reply, key, inputs, rows)

    def _call(self, key: int, inputs: Mapping[str, Any], rows: int | None, with_history: bool = False) -> Reply:
        # Copies, since a model may change its arguments in place.
        arguments = inputs if rows is None else {name: values.copy() for name, values in inputs.items()}
        model = self._models[key]
        try:
            with np.errstate(all="ignore"):
                if with_history:
                    returned, history = model.evaluate_with_history(arguments)
                else:
                    returned, history = model.evaluate(arguments), None
        except StudyError as error:
            raise ModelError(error.message, error.key, error.file) from error
        except (Exception, SystemExit) as error:
            return _raised(error)
        if isinstance(returned, Partial):
            reason = returned.reason or "stopped early"
            return Reply(_columns(returned.responses, rows), _columns(returned.at_least, rows), reason, history=history)
        return Reply(_columns(returned, rows), history=history)

    def _spread(self, reply: Reply, key: int, inputs: Mapping[str, Any], rows: int) -> Reply:
        """Repeat a response that came as one number, but only if it really is the same for every sample."""
        single = [name for name, values in reply.responses.items() if len(values) != rows]
        for row in (0, rows - 1) if single else ():
            alone = self._call(key, {name: values[row : row + 1] for name, values in inputs.items()}, 1).responses
            for name in single:
                if not np.array_equal(alone.get(name, []), reply.responses[name], equal_nan=True):
                    raise StudyError(
                        f"the model gave one value of '{name}' for {rows} different samples; work element by element "
                        "(np.maximum, not np.max), or set vectorized = false"
                    )
        tables = (reply.responses, reply.at_least)
        full = ({name: np.resize(v, rows) if len(v) != rows else v for name, v in table.items()} for table in tables)
        return replace(reply, responses=next(full), at_least=next(full))

    def close(self) -> None:
        self._models.clear()


def _raised(error: BaseException) -> Reply:
    return Reply(reason=f"raised {_with_place(error)}"[:500])


def _columns(returned: Any, rows: int | None) -> dict[str, Floats]:
    if not isinstance(returned, Mapping):
        raise StudyError(f"the model returned {repr(returned)[:60]}; return a dict, such as {{'capacity': value}}")
    return {str(name): _column(name, value, rows) for name, value in returned.items()}


def as_floats(value: Any) -> Floats:
    """What is masked, or not real, becomes NaN."""
    if np.iscomplexobj(value):
        # A negative float to a fractional power is complex in Python, where NumPy gives NaN.
        value = np.where(np.imag(value) == 0, np.real(value), np.nan)
    return np.ma.filled(value.astype(float), np.nan) if np.ma.isMA(value) else np.array(value, dtype=float)


def _column(name: str, value: Any, rows: int | None) -> Floats:
    try:
        column = as_floats(value)
    except (TypeError, ValueError, OverflowError):
        raise StudyError(f"the response '{name}' is {repr(value)[:60]}; return numbers only") from None
    if rows is None or column.ndim == 0:
        column = column[None]
    elif len(column) != rows:
        raise StudyError(f"the response '{name}' has {len(column)} rows for {rows} samples; return one for each")
    if column.ndim > 2:
        raise StudyError(f"the response '{name}' is a matrix for each sample; return a number or a flat list")
    return column


def _with_place(error: BaseException) -> str:
    """The error, and the last line on its way that is not in a library."""
    frames = traceback.extract_tb(error.__traceback__)[2:]
    own = [frame for frame in frames if "-packages" not in frame.filename and "/lib/python" not in frame.filename]
    return describe(error) + "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in own[-1:])
