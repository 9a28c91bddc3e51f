"""A limit state that is a Python function.

It runs as a model whose one response is the margin, since it may be as slow as any: its calls are counted and stored,
and a surrogate can stand in for it.
"""

import functools
import io
import pickle
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NoReturn

import cloudpickle
import numpy as np

from rtframe.base.arrays import Floats
from rtframe.base.errors import StudyError, describe
from rtframe.contract.model import Model, Quantity, Signature
from rtframe.evaluation.host import as_floats

MARGIN = "margin"
# Of the margin's size. An iterative solver may stop a little sooner for one sample than for many.
TOLERANCE = 1e-6


class _NoMargin(StudyError):
    """A fault that is the same with arrays and without."""


class _Responses:
    """What the function gets for an argument that is named after a model."""

    def __init__(self, model: str) -> None:
        self._model = model

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        raise _NoMargin(f"write {self._model}.{name} in the limit state's own function, so that rtframe sees it")


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, item: Any) -> Any:
        # A function under lru_cache is pickled by its name, which a worker cannot find in a script or a notebook.
        if isinstance(item, functools._lru_cache_wrapper) and (
            item.__module__ == "__main__" or "<locals>" in item.__wrapped__.__qualname__
        ):
            return _cached, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _cached(function: Callable[..., Any], parameters: Mapping[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class FunctionModel(Model):
    function: Callable[..., Any]
    limit_state: str
    typical_margin: float | None = None
    """Set if the function works on arrays."""

    def __getstate__(self) -> dict[Any, Any]:
        _Pickler(stream := io.BytesIO()).dump(super().__getstate__())
        return {"pickled": stream.getvalue()}

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(pickle.loads(state["pickled"]))

    def load(self) -> Signature:
        responses = {MARGIN: Quantity(f"the value of the limit state {self.limit_state}")}
        return Signature(None, responses, vectorized=self.typical_margin is not None)

    def evaluate(self, inputs: Mapping[str, Any]) -> Mapping[str, Any]:
        g = self._margin(inputs)
        # A branch that mixes the samples may be reached only far out in a tail.
        if self.typical_margin is not None and g.size > 1 and np.isfinite(g).any():
            rows = [int(np.nanargmin(g)), int(np.nanargmax(g))]
            if not self._same_alone(inputs, g, rows, self.typical_margin):
                raise StudyError(
                    "this function's value for one sample depends on the other samples; work element by element "
                    "(np.minimum, not np.min), and draw no random numbers in it"
                )
        return {MARGIN: g}

    def tried_on_arrays(self, inputs: Mapping[str, Floats]) -> "tuple[FunctionModel, str]":
        """A copy that uses arrays if the function gives the right values for them, and otherwise the cause."""
        count = len(next(iter(inputs.values())))
        try:
            with np.errstate(all="ignore"):
                g = self._margin(inputs)
                size = float(np.abs(g[np.isfinite(g)]).max(initial=0))
                if self._same_alone(inputs, g, list(range(count)), size):
                    return self.model_copy(update={"typical_margin": size}), ""
        except _NoMargin:
            raise
        except StudyError:
            pass
        except (Exception, SystemExit) as error:
            return self, f"arrays raise {describe(error).partition('. ')[0][:120]}"
        return self, "it gives other values for arrays"

    def _same_alone(self, inputs: Mapping[str, Floats], g: Floats, rows: list[int], size: float) -> bool:
        alone = [self._margin({name: values[[row]] for name, values in inputs.items()}).item() for row in rows]
        return bool(np.allclose(alone, g[rows], rtol=TOLERANCE, atol=TOLERANCE * size, equal_nan=True))

    def _margin(self, inputs: Mapping[str, Any]) -> Floats:
        arguments: dict[str, Any] = {}
        for name, given in inputs.items():
            model, dot, response = name.partition(".")
            value = given.copy() if isinstance(given, np.ndarray) else given
            if dot:
                setattr(arguments.setdefault(model, _Responses(model)), response, value)
            else:
                arguments[name] = value
        returned = self.function(**arguments)
        kind = np.asarray(returned).dtype.kind
        if kind == "b":
            raise _NoMargin("return a margin that is 0 or less at failure, such as R - S, and not True or False")
        shape = np.shape(next(iter(inputs.values())))
        if kind not in "US":
            with suppress(TypeError, ValueError):
                return as_floats(returned).reshape(shape)
        raise StudyError(f"this function returned {repr(returned)[:60]}; return one number for each sample")
