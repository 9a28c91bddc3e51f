"""The public surface is a promise: nothing in it may go or change, and nothing joins it by accident.

`fixtures/public_surface.json` lists it. After a deliberate addition, run this file as a script to write that again.
"""

import dataclasses
import inspect
import json
import typing

import pydantic
import pytest
import typer

import rtframe
import rtframe.testing
import rtframe_models.design_codes
import rtframe_models.sections
import rtframe_plugins.fitting
import rtframe_records
from rtframe.contract import hooks
from rtframe.study import spec
from support import ROOT

PINNED = ROOT / "tests/fixtures/public_surface.json"
MODULES = (
    rtframe,
    rtframe_plugins.fitting,
    rtframe.testing,
    rtframe_records,
    rtframe_models.sections,
    rtframe_models.design_codes,
)


def parameters(function):
    """As a caller sees them: name, kind and whether there is a default."""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=...")


def members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = {name: item for name, item in vars(kind).items() if not name.startswith(("_", "model_"))}
    methods = {name: item for name, item in own.items() if inspect.isfunction(item) or isinstance(item, classmethod)}
    return sorted({*fields, *own} - {*methods}) + [name + parameters(getattr(kind, name)) for name in sorted(methods)]


def names():
    for module in MODULES:
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path + (parameters(item) if inspect.isfunction(item) else "")
            # Of a Record, only the fields are public.
            if inspect.isclass(item) and item.__module__.startswith("rtframe"):
                yield from (f"{path}.{each}" for each in members(item) if name != "Record" or "(" not in each)


def schemas_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, pydantic.BaseModel):
        return [annotation]
    return [schema for argument in typing.get_args(annotation) for schema in schemas_in(argument)]


def keys(schema, prefix):
    for key, field in schema.model_fields.items():
        yield prefix + key
        for inner in schemas_in(field.annotation):
            yield from keys(inner, f"{prefix}{key}.")


def study_keys():
    yield from keys(spec.CaseSpec, "")
    yield from keys(spec.AverageSpec, "average.")
    for kind in ("methods", "models", "distributions"):
        for name, schema in rtframe.installed(kind).items():
            yield from (f"{kind}: {name}", *keys(schema, f"{kind}: {name}: "))
    yield from (f"statistics: {name}" for name in rtframe.installed("statistics"))


def flags():
    for name, function in rtframe.installed("commands").items():
        (application := typer.Typer(add_completion=False)).command()(function)
        options = [flag for each in typer.main.get_command(application).params for flag in each.opts if flag[0] == "-"]
        yield from (name, *(f"{name} {flag}" for flag in options))


def hook_names():
    return (name + parameters(hook) for name, hook in vars(hooks).items() if name.startswith("rtframe_"))


PARTS = {"names": names, "hooks": hook_names, "study keys": study_keys, "flags": flags}


@pytest.mark.parametrize("part", PARTS)
def test_the_public_surface_is_the_pinned_one(part):
    pinned, now = set(json.loads(PINNED.read_text())[part]), set(PARTS[part]())
    assert pinned - now == set(), "these are gone or changed, which breaks released programs"
    assert now - pinned == set(), f"these are new; if they are meant to be public, run python {__file__}"


def test_the_keys_of_a_result_stay():
    assert list(rtframe.Result(limit_state="g", pf=None).to_dict()) == [
        *("case", "limit_state", "method", "pf", "beta", "cov", "pf_interval"),
        *("calls", "converged", "unresolved", "warnings", "responses"),
    ]


if __name__ == "__main__":
    PINNED.write_text(json.dumps({part: sorted(set(found())) for part, found in PARTS.items()}, indent=1) + "\n")
