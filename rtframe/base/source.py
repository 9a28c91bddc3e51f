"""A function as text, for the reader of a result file. That text is never run."""

import ast
import functools
import inspect
import linecache
import warnings
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from types import CodeType
from typing import Any

import numpy as np

from rtframe.base.definition import is_cache
from rtframe.base.own_code import instructions

LONGEST_VALUE = 200


def source_of(function: Callable[..., Any]) -> str:
    """Without its comments and its layout. Its name and arguments alone, if Python has not kept its source."""
    function = innermost(function)
    code = getattr(function, "__code__", None)
    node = _definition(code) if isinstance(code, CodeType) else None
    if node:
        return ast.unparse(node)
    name = getattr(function, "__qualname__", type(function).__qualname__)
    return f"{name}({', '.join(code.co_varnames[: code.co_argcount] if code else ())}), whose source is not known"


def captured_by(function: Callable[..., Any]) -> dict[str, str]:
    """The numbers and short lists or dicts that it takes from around it, or has as defaults."""
    inner, found = innermost(function), {}
    if code := getattr(inner, "__code__", None):
        # Not inspect.getclosurevars, which takes the moment of beam.moment for a global of that name.
        steps = list(instructions(code))
        names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
        found = {name: inner.__globals__.get(name) for name in names}
        for name, cell in zip(code.co_freevars, inner.__closure__ or (), strict=True):
            # A name may have no value yet.
            with suppress(ValueError):
                found[name] = cell.cell_contents
        own = getattr(getattr(inner, "__self__", None), "__dict__", {})
        read = [step.argval for step in steps if step.opname == "LOAD_ATTR" and step.argval in own]
        found |= {f"self.{name}": own[name] for name in read if not is_cache(type(inner.__self__), name)}
    found |= {name: each.default for name, each in inspect.signature(function).parameters.items()}
    texts = {name: _text(value) for name, value in found.items()}
    return {name: text for name, text in texts.items() if 0 < len(text) <= LONGEST_VALUE}


def innermost(function: Any) -> Any:
    """The function or method that the user wrote, from inside partial, numpy.vectorize, decorators or an object."""
    function = inspect.unwrap(function)
    if isinstance(function, functools.partial | np.vectorize):
        return innermost(function.func if isinstance(function, functools.partial) else function.pyfunc)
    return function if inspect.isroutine(function) else inspect.unwrap(function.__call__)


def _text(value: Any) -> str:
    if hasattr(value, "tolist") and 0 < getattr(value, "size", 0) <= LONGEST_VALUE:
        value = value.tolist()
    if isinstance(value, list | tuple) and len(value) <= LONGEST_VALUE:
        return f"[{', '.join(parts)}]" if all(parts := list(map(_text, value))) else ""
    if isinstance(value, dict) and 0 < len(value) <= LONGEST_VALUE:
        pairs = [(_text(key), _text(item)) for key, item in value.items()]
        return f"{{{', '.join(map(': '.join, pairs))}}}" if all(map(all, pairs)) else ""
    return repr(value) if isinstance(value, Real | str) else ""


def _definition(code: CodeType) -> ast.AST | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    except (SyntaxError, ValueError):
        return None
    # Several lambdas may share a line: the right one is the smallest that holds all the instructions.
    spans = [(line, column) for line, _, column, end in code.co_positions() if line and column is not None and end]
    found: list[ast.AST] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
            first = min([node.lineno, *(each.lineno for each in node.decorator_list)])
            found += [node] * (first == code.co_firstlineno)
        elif isinstance(node, ast.Lambda) and (code.co_name, code.co_firstlineno) == ("<lambda>", node.lineno):
            start, end = (node.body.lineno, node.body.col_offset), (node.end_lineno, node.end_col_offset)
            found += [node] * all(start <= span <= end for span in spans)
    return found[-1] if found and (spans or len(found) == 1) else None
