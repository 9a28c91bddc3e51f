"""Designing each model from the nominal values of its inputs, before anything is sampled."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rtframe.base.errors import StudyError, located
from rtframe.contract.model import Design, Signature
from rtframe.evaluation.problem import ModelUse
from rtframe.expressions.expression import Expression
from rtframe.probability.joint import Joint

NOMINAL = "_nominal"


def nominal_inputs(signature: Signature) -> list[str]:
    return [name for name, quantity in (signature.inputs or {}).items() if quantity.nominal]


def designed(use: ModelUse, fixed: Mapping[str, float], nominals: Mapping[str, float]) -> ModelUse:
    """`fixed` has the constants and the designs of the models that feed this one; `nominals` are the variables'."""
    wanted = {name: each for name, each in (use.signature.inputs or {}).items() if each.nominal or each.fixed}
    known, nominal = {**fixed, **nominals}, {}
    with located("inputs"):
        for name, quantity in wanted.items():
            key = name + NOMINAL if name + NOMINAL in use.inputs else name
            if key not in use.inputs:
                continue
            with located(key):
                if name not in use.inputs:
                    raise StudyError(f"give the input {name} too, or only that")
                if quantity.fixed and (random := [each for each in use.inputs[key].names if each not in fixed]):
                    raise StudyError(f"this input cannot be random, and {random[0]} is; use constants or design values")
                nominal[name] = _nominal_value(name, use.inputs[key], known)
        try:
            with np.errstate(all="ignore"):
                design = use.model.design_from(nominal, use.inputs.keys())
        except ArithmeticError:
            raise StudyError("these are too large or too small to design with; check their units") from None
    if not wanted and design == Design({}):
        return use
    spent = {name if quantity.fixed else name + NOMINAL for name, quantity in wanted.items()}
    inputs = {name: expression for name, expression in use.inputs.items() if name not in spent}
    responses = {name: float(value) for name, value in design.responses.items()}
    return replace(use, inputs=inputs, design=replace(design, responses=responses))


def _nominal_value(name: str, expression: Expression, known: Mapping[str, float]) -> float:
    values = {}
    for source in expression.names:
        if (value := known.get(source, known.get(source + NOMINAL) if "." in source else None)) is None:
            other_cure = "" if "." in source else f"give {source} as nominal + bias + cov, or "
            raise StudyError(f"{source} has no nominal value to design with; {other_cure}add the input {name}{NOMINAL}")
        values[source] = value
    return expression.number(values)


def require_plausible(use: ModelUse, fixed: Mapping[str, float], joint: Joint, controls: Mapping[str, float]) -> None:
    """An input that another model's random response feeds is not known yet, and passes."""
    declared = use.signature.inputs or {}
    ranged = {name: each for name, each in declared.items() if each.plausible and name in use.inputs}
    if not ranged:
        return
    medians = joint.to_physical(np.zeros((1, len(joint.names))))
    known = {**fixed, **{name: float(column[0]) for name, column in medians.items()}, **controls}
    for name, quantity in ranged.items():
        if quantity.plausible and all(source in known for source in use.inputs[name].names):
            with located(f"inputs.{name}"):
                value, (low, high) = use.inputs[name].number(known), quantity.plausible
                if not low <= value <= high:
                    allowed = f"{low:g} to {high:g} {quantity.unit}".strip()
                    raise StudyError(f"its typical value, {value:g}, is outside {allowed}; check its unit")


def require_available(expression: Expression, uses: Mapping[str, ModelUse]) -> None:
    for name in expression.names:
        model, _, response = name.partition(".")
        if model in uses and (design := uses[model].design) and response in design.unavailable:
            raise StudyError(f"there is no {name} with these inputs; {design.unavailable[response]}")
