"""Writes the reference pages that come from the code. `make reference` runs it."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import fields
from enum import EnumType
from pathlib import Path
from typing import Any, get_args, get_type_hints

import typer
from schema_tables import escaped, keys_table, quantities_table, table

import rtframe
from rtframe.study import spec
from rtframe_models.design_codes.code import members_of
from rtframe_models.design_codes.editions import CODES, COMBINATIONS

FOLDER = Path(__file__).parents[1] / "reference"
_NOTICE = "<!-- Written by `make reference`. Edit the schemas or docs/tools/reference.py, and not this file. -->"
_PACKAGES = ("rtframe", "rtframe_plugins", "rtframe_models", "rtframe_records")
_DOTTED = (
    "A dotted key lies in a nested table. In it, `N` is a position in a list, from 0, and `NAME` is a name that you "
    "choose. A key with an empty default may be left out."
)
_GUIDES = {
    "monte-carlo": ["monte_carlo"],
    "design-point": ["fosm", "form", "sorm", "genetic"],
    "rare-events": ["auto", "importance_sampling", "subset"],
    "active-learning": ["active_learning"],
    "code-assessment": ["two_step", "load_combination"],
    "fragility": ["ida", "stripes"],
    "repair": ["repair"],
    "study-files": ["python"],
    "command-model": ["command"],
    "rc-frame": ["rc_frame"],
    "opensees-model": ["opensees"],
    "sections": ["rc_beam", "frp_bar_beam", "frp_column"],
    "corrosion": ["corrosion", "four_point_bending"],
}
# Each table of a study: what it holds, and the schema of its keys.
_TABLES: dict[str, tuple[str, type[rtframe.Schema] | None]] = {
    "title": ("Text that heads the results and the report. Write it above the first table.", None),
    "constants": ("Each key names a number, or an expression of other constants.", None),
    "variables": (
        "Each key names a random variable, and holds a table. Its other keys are the [parameters of its "
        "family](distributions.md). In place of `dist`, it may name [published "
        "statistics](distributions.md#named-statistics).",
        spec.VariableSpec,
    ),
    "correlations": (
        "A list of tables, each written `[[correlations]]`, with one for each pair.",
        spec.CorrelationSpec,
    ),
    "models": (
        "Each model is a table `[models.NAME]`. Its other keys are the [settings of its type](models.md).",
        spec.ModelSpec,
    ),
    "limit_states": ("Each key names a limit state, and holds its expression g. Failure is g ≤ 0.", None),
    "systems": (
        "Each key names a [system](../guides/systems.md), and holds a table with one of these keys.",
        spec.SystemSpec,
    ),
    "analysis": (
        "How the study is solved. The other keys are the [options of the method](methods.md).",
        spec.AnalysisSpec,
    ),
    "sweep": (
        "Each key is a dotted path in quotes, and holds a list of values. A key with no dot holds a list of named "
        "variants. Every combination is one case of the [sweep](../guides/study-files.md#sweeps).",
        None,
    ),
    "calibration": (
        "Finds the values of constants that [meet a target beta](../guides/code-assessment.md#calibration).",
        spec.CalibrationSpec,
    ),
    "average": ("Takes the [mean pf over cases](../guides/study-files.md#averages) of the sweep.", spec.AverageSpec),
}


def _built_in(kind: str) -> dict[str, Any]:
    """Other plugins that happen to be installed must not change the pages."""
    return {name: item for name, item in rtframe.installed(kind).items() if item.__module__.split(".")[0] in _PACKAGES}


def _opening(name: str, item: Any) -> Iterator[str]:
    yield f"## `{name}`"
    guides = [f" See [the guide](../guides/{page}.md)." for page, names in _GUIDES.items() if name in names]
    yield escaped(inspect.cleandoc(item.__doc__ or "")) + "".join(guides)


def _methods() -> Iterator[str]:
    yield "# Methods"
    yield (
        "These are the options of each method. They go in `[analysis]`, beside [`method` and "
        "`seed`](study.md#analysis). [Choosing a method](../guides/methods.md) says which to use. `rtframe plugins "
        "NAME` prints the same options."
    )
    yield _DOTTED
    for name, method in _built_in("methods").items():
        yield from _opening(name, method)
        yield keys_table(method) or "It has no options."


def _models() -> Iterator[str]:
    yield "# Models"
    yield (
        "Each model type has three kinds of names, which `rtframe plugins NAME` prints too.\n\n"
        "- Its **keys** go in `[models.NAME]`, beside [the keys of every model](study.md#models). They cannot be "
        "random.\n"
        "- Its **inputs** go in the model's table `inputs`. Each is an expression, and so may be random. A study is "
        "refused if an input lies outside its plausible range with the variables at their medians.\n"
        "- Its **responses** are used in expressions as `NAME.response`. One that is a list is only stored."
    )
    yield _DOTTED
    for name, model in _built_in("models").items():
        yield from _opening(name, model)
        yield keys_table(model)
        yield quantities_table("Input", model.INPUTS)
        yield quantities_table("Response", model.RESPONSES)
    yield "## Design codes"
    yield "These are the built-in values of `code`. A plugin can [add more](../guides/code-plugin.md)."
    covered = {name: ", ".join(f"`{member}`" for member in members_of(code)) for name, code in CODES.items()}
    rows = [[f"`{name}`", escaped(code.title), covered[name]] for name, code in CODES.items()]
    yield table(["Name", "Code", "Model types"], rows)
    yield "## Load combinations"
    yield "These are the built-in sets that `combination` can name. `rtframe combinations` lists those of plugins too."
    rows = [[f"`{name}`", escaped(each.title), "; ".join(each.combinations)] for name, each in COMBINATIONS.items()]
    yield table(["Name", "Code", "Combinations"], rows)


def _distributions() -> Iterator[str]:
    families = _built_in("distributions")
    shared = set.intersection(*(set(family.model_fields) for family in families.values()))
    yield "# Distributions"
    yield (
        "A [variable](../guides/study-files.md#variables) names its family with `dist`. Give it `mean` and `std`, or "
        "`mean` and `cov`, or `nominal`, `bias` and `cov`, or else the family's own parameters. Each may be an "
        "expression of constants. [Probability](../theory/probability.md) has the equations. Every family takes these "
        "keys:"
    )
    first = next(iter(families.values()))
    yield keys_table(first, without=first.model_fields.keys() - shared)
    for name, family in families.items():
        yield from _opening(name, family)
        yield keys_table(family, without=shared)
    yield "## Families of scipy.stats"
    yield (
        "`dist` may also name any continuous family of scipy.stats. Give its shape parameters by their SciPy names, "
        "and then either `loc` and `scale`, or the moments. `rtframe plugins genextreme`, for example, lists the keys "
        "of one."
    )
    yield "## Named statistics"
    yield (
        '`statistics = "NAME"` gives a variable [a published family, bias and '
        'cov](../guides/code-assessment.md#named-statistics). Where the nominal value is "any", the variable may give '
        "its own. `rtframe statistics` prints the same table."
    )
    named = rtframe.installed("statistics")
    sources = list(dict.fromkeys(each.source for each in named.values()))
    rows = []
    for name, each in named.items():
        figures = [f"{each.nominal:g}" if each.nominal else "any", f"{each.bias:g}", f"{each.cov:g}"]
        rows.append([f"`{name}`", escaped(each.description), each.dist, *figures, str(sources.index(each.source) + 1)])
    yield table(["Name", "Quantity", "Family", "Nominal", "Bias", "Cov", "Source"], rows)
    yield "\n".join(f"{number}. {escaped(source)}" for number, source in enumerate(sources, 1))


def _study() -> Iterator[str]:
    yield "# The tables of a study"
    yield (
        "These are the tables of a study file, and the arguments of `rtframe.Study`. [Study "
        "files](../guides/study-files.md) explains them with examples. An unknown key is an error. An "
        "[expression](../guides/study-files.md#expressions) is a number, or a formula in quotes. A key with an empty "
        "default may be left out."
    )
    for field in fields(rtframe.Study):
        if field.name != "path":
            text, schema = _TABLES[field.name]
            yield from (f"## `{field.name}`", text, keys_table(schema) if schema else "")


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "`rtframe --help` lists the commands, `rtframe COMMAND --help` describes one, and `rtframe --version` prints "
        "the version. [Running a study](../guides/running.md) explains them, and gives the exit statuses."
    )
    for name, function in sorted(_built_in("commands").items()):
        application = typer.Typer(add_completion=False)
        application.command()(function)
        types = get_type_hints(function)
        rows = [_parameter(each, types[each.name or ""]) for each in typer.main.get_command(application).params]
        yield from _opening(f"rtframe {name}", function)
        yield table(["Argument or option", "Meaning"], rows) if rows else ""


def _parameter(parameter: Any, annotation: Any) -> list[str]:
    if parameter.param_type_name == "argument":
        return [f"`{parameter.metavar or parameter.name.upper()}`", escaped(parameter.help or "")]
    enums: list[Any] = [each for each in (annotation, *get_args(annotation)) if isinstance(each, EnumType)]
    choices = ", ".join(f"`{choice.value}`" for enum in enums for choice in enum.__members__.values())
    value = "" if parameter.is_flag else f" {parameter.metavar or parameter.name.upper()}"
    default = f" Default: `{parameter.default}`." if parameter.default else ""
    meaning = escaped(parameter.help or "") + f" One of {choices}." * bool(choices) + default
    return [", ".join(f"`{flag}{value}`" for flag in parameter.opts), meaning]


_PAGES: dict[str, Callable[[], Iterator[str]]] = {
    "study.md": _study,
    "distributions.md": _distributions,
    "models.md": _models,
    "methods.md": _methods,
    "commands.md": _commands,
}


def pages() -> dict[Path, str]:
    return {FOLDER / name: "\n\n".join(filter(None, [*parts(), _NOTICE])) + "\n" for name, parts in _PAGES.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
