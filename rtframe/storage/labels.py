"""What a case's columns and details are, as JSON data.

A label has a `unit`, a `description` and a `dimension`, as far as they are known. A case's labels have these keys:

    variables    a label for each
    responses    by model, a label for each; or None, if the model does not declare them
    choices      the options of each
    details      a label for each path that the method describes
    derives      whether the method derives more details
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from rtframe.base.errors import StudyError
from rtframe.contract.method import Method
from rtframe.contract.model import Model, Quantity, Signature
from rtframe.evaluation.problem import Problem
from rtframe.expressions.expression import Expression
from rtframe.storage.contents import CaseContents, Contents, Labels
from rtframe.storage.documents import Plugins, case_documents
from rtframe.study.paths import Document

Label = Mapping[str, str]
_Wired = tuple[Signature, Mapping[str, Expression]]
_STUDY_KEYS = ("unit", "description")
ROW_DIMENSIONS = ("case", "result", "limit_state", "evaluation", "sample", "block")
"""A plugin's dimension of such a name gets a _ after it."""


def add_labels(contents: Contents, problems: Sequence[Problem]) -> None:
    """Those of the study's own cases. A calibration's trials take what these have in common."""
    made: dict[Any, Labels] = {}
    # A large sweep's tables take time to rebuild.
    written = json.dumps([contents.study["variables"], contents.study["sweep"]])
    documents = _documents(contents) if any(f'{key}"' in written for key in _STUDY_KEYS) else [{}] * len(problems)
    for case, problem, document in zip(contents.own_cases, problems, documents, strict=True):
        given, method, choices = _given(document), problem.method, problem.joint.choices
        wiring = [(use.name, use.key, *use.inputs.items()) for use in problem.models]
        key = repr(given), problem.joint.names, type(method), *wiring, *method.describe_details().items()
        if key not in made:
            models = {use.name: (use.signature, use.inputs) for use in problem.models}
            made[key] = _labels({name: given.get(name, {}) for name in problem.joint.names}, models, choices, method)
        case.labels = made[key]
    contents.labels = common(made.values())


def case_labels(contents: Contents, plugins: Plugins) -> list[Labels]:
    """For each case; where an older file has none, what its tables and the installed plugins say."""
    found = [_inherited(contents.labels, case) if case.labels is None else case.labels for case in contents.cases]
    if all(found):
        return found
    recovered = [_recovered(*pair, plugins) for pair in zip(contents.own_cases, _documents(contents), strict=True)]
    recovered += [common(recovered)] * (len(found) - len(recovered))
    return [own or other for own, other in zip(found, recovered, strict=True)]


def _inherited(labels: Labels, case: CaseContents) -> Labels:
    """Its options may be others."""
    own = case.choices
    return {**labels, "choices": own} if labels and case.results and own != labels["choices"] else labels


def _documents(contents: Contents) -> list[Document]:
    try:
        return case_documents(contents)
    except StudyError:
        return [{}] * len(contents.own_cases)


def _given(document: Document) -> dict[str, Label]:
    tables = {name: table for name, table in document.get("variables", {}).items() if isinstance(table, Mapping)}
    return {name: {key: str(table[key]) for key in _STUDY_KEYS if table.get(key)} for name, table in tables.items()}


def _recovered(case: CaseContents, document: Document, plugins: Plugins) -> Labels:
    """No model is made or loaded, so only what its class declares is known."""
    method = None
    with suppress(StudyError):
        method = plugins.method(case)
    given, choices = _given(document), case.choices
    variables = {name: given.get(name, {}) for name in [*given, *choices, *(method.controls() if method else ())]}
    models: dict[str, _Wired] = {}
    for name, table in document.get("models", {}).items():
        models[name] = Signature(None, None), {}
        with suppress(StudyError):
            kind = plugins.model(table["type"])
            # Its settings may decide an input's unit, as a record's scaling decides the intensity's.
            inputs = kind.INPUTS if kind.load is Model.load else None
            formulas = {key: key for key in variables} if table.get("inputs") is None else table["inputs"]
            wires = {key: Expression(formulas[key]) for key in inputs or () if key in formulas}
            models[name] = Signature(inputs, kind.RESPONSES), wires
    return _labels(variables, models, choices, method)


def _labels(
    variables: Mapping[str, Label],
    models: Mapping[str, _Wired],
    choices: Mapping[str, Sequence[str]],
    method: Method | None,
) -> Labels:
    details = {path: _label(quantity) for path, quantity in (method.describe_details() if method else {}).items()}
    wired: dict[str, list[Label]] = {name: [] for name in variables}
    for signature, inputs in models.values():
        for key, quantity in (signature.inputs or {}).items():
            name = next(iter(inputs[key].names), "") if key in inputs else ""
            if name in wired and inputs[key] == Expression(name):
                # What follows a semicolon tells how to give the input.
                wired[name].append({"unit": quantity.unit, "description": quantity.description.partition(";")[0]})
    own = {}
    for name in sorted(variables):
        said = {key: {label[key] for label in wired[name]} - {""} for key in _STUDY_KEYS}
        label = {key: texts.pop() for key, texts in said.items() if len(texts) == 1}
        label |= {"description": f"number of the {name}, from 1"} if name in choices else {}
        own[name] = {**label, **details.pop(f"variables.{name}", {}), **variables[name]}
    for label in details.values():
        if (unit := label.get("unit", "")).startswith("{") and unit.endswith("}"):
            del label["unit"]
            label |= {key: text for key, text in own.get(unit[1:-1], {}).items() if key == "unit"}
    return {
        "variables": own,
        "responses": {
            model: signature.responses and {name: _label(each) for name, each in signature.responses.items()}
            for model, (signature, _) in models.items()
        },
        "choices": {name: list(options) for name, options in choices.items()},
        "details": {path: label for path, label in details.items() if not path.startswith("variables.")},
        "derives": method is not None and type(method).derive_details is not Method.derive_details,
    }


def _label(quantity: Quantity) -> dict[str, str]:
    return {key: text for key in (*_STUDY_KEYS, "dimension") if (text := getattr(quantity, key))}


def common(all_labels: Iterable[Labels]) -> Labels:
    """What is true of all these cases, each of which may lack a column that others have."""
    sets = list({id(each): each for each in all_labels}.values())
    if len(sets) == 1:
        return sets[0]
    responses = {}
    for model, tables in _by_name(each["responses"] for each in sets).items():
        # A model that declares nothing may give any of these names, in any unit.
        unknown: list[Label] = [{}] * (None in tables)
        declared = _by_name(filter(None, tables))
        responses[model] = {name: agreed(labels + unknown) for name, labels in declared.items()} or None
    choices = _by_name(each["choices"] for each in sets)
    return {
        **{
            table: {name: agreed(labels) for name, labels in _by_name(each[table] for each in sets).items()}
            for table in ("variables", "details")
        },
        "responses": responses,
        "choices": {name: lists[0] for name, lists in choices.items() if lists.count(lists[0]) == len(lists)},
        "derives": any(each["derives"] for each in sets),
    }


def _by_name(tables: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for table in tables:
        for name, item in table.items():
            found.setdefault(name, []).append(item)
    return found


def agreed(labels: Sequence[Label]) -> Label:
    """One column has one label. It has a unit only if every case gives that one."""
    label = {key: texts[0] for key, texts in _by_name(labels).items() if len(set(texts)) == 1}
    if len(units := {each.get("unit", "not known") for each in labels}) > 1:
        label.pop("unit", None)
        label["comment"] = f"the unit differs between the cases: {', '.join(sorted(units))}"
    return label


def column_label(labels: Labels, table: str, name: str) -> Label:
    """Of a column of the evaluations. A list that names no dimension has one of its own."""
    if table == "variables":
        return {"description": name, **labels["variables"].get(name, {})}
    if table == "u":
        return {"description": f"{name} in standard normal space, or its own value if the method sets it"}
    if table == "g":
        return {"description": f"g of {name}", "comment": "0 or less is failure, and NaN is unresolved"}
    model, _, response = name.partition(".")
    label = {
        "description": name,
        "dimension": f"{name}.item",
        **(labels["responses"].get(model) or {}).get(response, {}),
    }
    label["dimension"] += "_" * (label["dimension"] in (*ROW_DIMENSIONS, "end", "variable", "response"))
    return label | {"description": f"lower bound of {label['description']}"} if table == "at_least" else label


def attributes(label: Label) -> dict[str, str]:
    """As the CF conventions name them."""
    names = {"description": "long_name", "unit": "units", "comment": "comment"}
    return {name: label[key] for key, name in names.items() if key in label}
