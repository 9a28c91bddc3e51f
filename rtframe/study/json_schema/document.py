"""The schema of a whole study.

`properties` holds what is true of every study, and is all that editors complete from. The conditions check a table
against the plugin that it names. A sweep may supply any key, so only a study without one must have the required keys.
"""

from rtframe.contract.registry import Registry
from rtframe.study.json_schema import plugins
from rtframe.study.json_schema.keys import keys_of
from rtframe.study.json_schema.nodes import ANYTHING, Json, all_of, demands_of, having, lenient, ref, table_of, when
from rtframe.study.spec import AverageSpec, CaseSpec
from rtframe.study.study import TABLES

_DESCRIPTIONS = {
    "title": "text that heads the results and the report",
    "constants": "named numbers, or expressions of other constants",
    "variables": "the random variables: each has a dist and its parameters, or names published statistics",
    "correlations": "a table for each correlated pair, or a square matrix in the order of the variables",
    "models": "each model is a table with a type, that type's settings, and its inputs",
    "limit_states": "each limit state's expression g; failure is g <= 0",
    "systems": "limit states in series or in parallel",
    "analysis": "the method and its options",
    "sweep": "lists of values by dotted path, or lists of named variants; every combination is one case",
    "calibration": "finds the values of constants that meet a target beta",
    "average": "takes the mean pf over cases of the sweep",
}


def study_schema(registry: Registry) -> tuple[Json, list[str]]:
    """The schema, and a line for each plugin whose keys it lacks."""
    faults: list[str] = []
    kinds = [kind(registry, faults) for kind in (plugins.methods, plugins.models, plugins.families)]
    tables = keys_of(CaseSpec, short_forms=False)["properties"]
    tables |= {"average": keys_of(AverageSpec, short_forms=False), "correlations": _or_matrix(tables["correlations"])}
    # An empty table stands for none.
    demands = {name: demands_of(tables[name]) for name in tables}
    demands |= {name: when(table_of({}) | {"minProperties": 1}, demands[name]) for name in ("calibration", "average")}
    definitions = _sweep()
    tables["sweep"] = definitions["sweep"]
    for kind in kinds:
        definitions |= kind.definitions()
        tables[kind.table], demands[kind.table] = kind.each(kind.outline()), kind.each(kind.demands())
    properties = {name: lenient(tables[name]) | _described(name) for name in TABLES}
    complete = table_of({name: each for name, each in demands.items() if each})
    conditions = when(
        having("sweep"),
        all_of([kind.with_a_sweep() for kind in kinds]),
        all_of([*(kind.as_named() for kind in kinds), complete]),
    )
    heading = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "rtframe study"}
    return heading | conditions | table_of(properties, False) | {"definitions": definitions}, faults


def _described(table: str) -> Json:
    return {"description": _DESCRIPTIONS[table]} if table in _DESCRIPTIONS else {}


def _sweep() -> Json:
    tables = "|".join(name for name in TABLES if name != "sweep")
    name = {"type": "string", "description": "the name of this variant"}
    variant = table_of({"name": name, "sweep": ref("sweep")}, False) | {"required": ["name"]}
    variant["patternProperties"] = {rf"^({tables})(\.|$)": ref("anything")}
    # TOML reads a dotted key without quotes as nested tables.
    values = {"type": ["array", "object"], "minItems": 1, "items": ref("anything")}
    values["additionalProperties"] = ref("swept-values")
    paths = {rf"^({tables})\.": ref("swept-values"), r"^[^.]+$": values | {"items": variant}}
    return {"sweep": table_of({}, False) | {"patternProperties": paths}, "swept-values": values, "anything": ANYTHING}


def _or_matrix(pairs: Json) -> Json:
    pair = next(each for each in pairs.get("anyOf", [pairs]) if "properties" in each.get("items", {}))["items"]
    return {"type": "array", "items": pair | {"type": ["object", "array"], "items": {"type": "number"}}}
