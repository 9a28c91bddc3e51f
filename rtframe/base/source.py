"""A function as text, for the reader of a result file. That text is never run."""

import ast
import functools
import inspect
import linecache
import warnings
from collections.abc import Callable
from numbers import Real
from types import CodeType
from typing import Any

LONGEST_VALUE = 200


def source_of(function: Callable[..., Any]) -> str:
    """Without its comments and its layout. Its name alone, if Python has not kept its source."""
    function = _inner(function)
    code = getattr(function, "__code__", None)
    node = _definition(code) if isinstance(code, CodeType) else None
    return ast.unparse(node) if node else f"<{getattr(function, '__qualname__', type(function).__qualname__)}>"


def captured_by(function: Callable[..., Any]) -> dict[str, str]:
    """The numbers and short lists that it takes from around it, or has as defaults."""
    inner, found = _inner(function), {}
    if inspect.isfunction(inner):
        try:
            outside = inspect.getclosurevars(inner)
            found = {**outside.globals, **outside.nonlocals}
        except ValueError:
            # A name that has no value yet.
            pass
    found |= {name: each.default for name, each in inspect.signature(function).parameters.items()}
    texts = {name: _text(value) for name, value in found.items()}
    return {name: text for name, text in texts.items() if 0 < len(text) <= LONGEST_VALUE}


def _inner(function: Any) -> Any:
    while isinstance(function, functools.partial):
        function = function.func
    function = inspect.unwrap(function)
    return function if inspect.isroutine(function) else type(function).__call__


def _text(value: Any) -> str:
    if hasattr(value, "tolist") and 0 < getattr(value, "size", 0) <= LONGEST_VALUE:
        value = value.tolist()
    if isinstance(value, list | tuple) and len(value) <= LONGEST_VALUE:
        return f"[{', '.join(parts)}]" if all(parts := list(map(_text, value))) else ""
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
