"""Compiling a user's Python so that each assignment of an input's name asks for its value."""

import ast
import warnings
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import cast

ASSIGNED, EXECUTED = "_rtframe_assigned_", "_rtframe_executed_"


@lru_cache(maxsize=256)
def compiled(source: bytes | str, filename: str, names: frozenset[str] | None) -> CodeType:
    """With no names, every assignment asks."""
    with warnings.catch_warnings(action="ignore"):
        tree = _Rewriter(names).visit(ast.parse(source, filename))
        return compile(ast.fix_missing_locations(tree), filename, "exec", dont_inherit=True)


class _Rewriter(ast.NodeTransformer):
    def __init__(self, names: frozenset[str] | None) -> None:
        self._names = names
        self._globals: set[str] | None = None
        """Those that the enclosing function or class declares; None at the top level."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self._within(node)
        arguments = node.args
        with_defaults = arguments.args[len(arguments.args) - len(arguments.defaults) :] + arguments.kwonlyargs
        at = int(ast.get_docstring(node) is not None)
        node.body[at:at] = [ask for each in with_defaults for ask in self._asking(each.arg, False, node)]
        return node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self._within(node)
        return node

    def _within(self, node: ast.FunctionDef | ast.ClassDef) -> None:
        outer = self._globals
        self._globals = {name for each in ast.walk(node) if isinstance(each, ast.Global) for name in each.names}
        self.generic_visit(node)
        self._globals = outer

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        return self._followed(node, node.targets, node.value)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> list[ast.stmt]:
        return self._followed(node, [node.target], node.value) if node.value else [node]

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """exec(open(name).read()) is how many scripts source a file."""
        self.generic_visit(node)
        if isinstance(node.func, ast.Name) and node.func.id == "exec" and node.args:
            node.args[0] = ast.Call(ast.Name(EXECUTED, ast.Load()), [node.args[0]], [])
        return node

    def _followed(self, node: ast.Assign | ast.AnnAssign, targets: list[ast.expr], value: ast.expr) -> list[ast.stmt]:
        self.generic_visit(node)
        # Fy = Fy * ksi works on the input, and does not set it.
        read = set(_names(value, ast.Load))
        names = [name for target in targets for name in _names(target, ast.Store) if name not in read]
        asks = [
            ask for name in names for ask in self._asking(name, self._globals is None or name in self._globals, node)
        ]
        if asks and len(targets) == 1 and isinstance(targets[0], ast.Name):
            # In one statement, since an Enum may not set a member twice.
            call = cast(ast.Call, asks[0].value)
            call.args[1], node.value = node.value or value, call
            return [node]
        return [node, *asks]

    def _asking(self, name: str, at_top: bool, beside: ast.stmt) -> Iterator[ast.Assign]:
        if not name.startswith("_") and (self._names is None or name in self._names):
            statement = cast(ast.Assign, ast.parse(f"{name} = {ASSIGNED}({name!r}, {name}, {at_top})").body[0])
            for each in ast.walk(statement):
                ast.copy_location(each, beside)
            yield statement


def _names(tree: ast.AST, context: type[ast.expr_context]) -> Iterator[str]:
    return (each.id for each in ast.walk(tree) if isinstance(each, ast.Name) and isinstance(each.ctx, context))
