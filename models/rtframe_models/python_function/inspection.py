"""What a function takes and returns, found without calling it."""

import ast
import inspect
from collections.abc import Callable, Iterator
from typing import Any

from rtframe import Quantity, StudyError


def inputs_of(function: Callable[..., Any]) -> dict[str, Quantity] | None:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    if any(each.kind is each.POSITIONAL_ONLY and each.default is each.empty for each in parameters):
        raise StudyError("inputs are passed by name; remove the / from the function's parameters", "function")
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        return None
    named = (each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY))
    return {each.name: Quantity(optional=each.default is not each.empty) for each in named}


def responses_of(function: Callable[..., Any], tree: ast.Module, filename: str) -> dict[str, Quantity] | None:
    """Known only if the function is defined in `tree` and every return statement spells out its keys."""
    if not inspect.isfunction(function) or function.__code__.co_filename != filename:
        return None
    place = function.__code__.co_name, function.__code__.co_firstlineno
    definitions = [
        node for node in tree.body if isinstance(node, ast.FunctionDef) and (node.name, node.lineno) == place
    ]
    keys = [key for definition in definitions for value in _returned(definition) for key in _keys(value)]
    return None if not keys or None in keys else {str(key): Quantity() for key in keys}


def _returned(node: ast.AST) -> Iterator[ast.expr | None]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Return):
            yield child.value
        elif not isinstance(child, ast.FunctionDef | ast.AsyncFunctionDef):
            yield from _returned(child)


def _keys(value: ast.expr | None) -> list[object]:
    match value:
        case ast.Dict(keys=keys):
            return [key.value if isinstance(key, ast.Constant) else None for key in keys]
        case ast.Call(func=ast.Name(id="dict"), args=[], keywords=keywords):
            return [keyword.arg for keyword in keywords]
    return [None]
