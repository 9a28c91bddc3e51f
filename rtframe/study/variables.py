"""Checking constants, variables and correlations."""

from collections.abc import Mapping
from typing import get_args

from rtframe.base.errors import StudyError, located, suggest
from rtframe.base.schema import Schema, validate
from rtframe.contract.registry import Registry
from rtframe.expressions.expression import Expression
from rtframe.expressions.parser import check_name
from rtframe.probability.correlation import normal_correlation
from rtframe.probability.distribution import Distribution
from rtframe.probability.joint import Joint
from rtframe.study.ordering import dependency_order
from rtframe.study.reuse import Reuse
from rtframe.study.spec import CaseSpec, CorrelationSpec, VariableSpec


def evaluate_constants(formulas: Mapping[str, float | str]) -> dict[str, float]:
    expressions = {}
    for name, formula in formulas.items():
        with located(name):
            check_name(name)
            expressions[name] = Expression(formula)
            expressions[name].require_names(formulas, "constant")
    constants: dict[str, float] = {}
    for name in dependency_order({name: expression.names for name, expression in expressions.items()}):
        with located(name):
            constants[name] = expressions[name].number(constants)
    return constants


def build_joint(spec: CaseSpec, constants: Mapping[str, float], registry: Registry, reuse: Reuse) -> Joint:
    marginals = {}
    for name, variable in spec.variables.items():
        with located(f"variables.{name}"):
            check_name(name)
            if name in constants:
                raise StudyError("a constant has the same name; rename one of them")
            marginals[name] = _marginal(variable, constants, registry, reuse)

    asked: dict[tuple[str, str], float] = {}
    normal_rho: dict[tuple[str, str], float] = {}
    for place, correlation in enumerate(spec.correlations):
        with located(f"correlations.{place}.between"):
            pair = _new_pair(correlation, marginals, normal_rho)
        with located(f"correlations.{place}.rho"):
            rho = asked[pair] = Expression(correlation.rho).number(constants)
            if not abs(rho) < 1:
                raise StudyError(
                    f"must lie strictly between -1 and 1, not {rho:g}; for full dependence use one variable"
                )
            normal_rho[pair] = rho and normal_correlation(marginals[pair[0]], marginals[pair[1]], rho)
    with located("correlations"):
        return Joint(marginals, asked, normal_rho)


def _marginal(variable: VariableSpec, constants: Mapping[str, float], registry: Registry, reuse: Reuse) -> Distribution:
    if isinstance(given := variable.given, Distribution):
        variable.validate_options(Schema)
        return given
    family, formulas = reuse.made(variable, None, lambda: _family_and_formulas(variable, registry))
    numbers = {}
    for key, formula in formulas.items():
        with located(key):
            numbers[key] = formula.number(constants)
    return reuse.made(variable, tuple(numbers.values()), lambda: _fitted(family, variable, numbers))


def _family_and_formulas(
    variable: VariableSpec, registry: Registry
) -> tuple[type[Distribution], dict[str, Expression]]:
    with located("dist"):
        family: type[Distribution] = registry.find("distributions", variable.dist)
    formulas = {}
    for key, value in variable.options.items():
        annotation = family.model_fields[key].annotation if key in family.model_fields else None
        if isinstance(value, str) and {float, int} & {annotation, *get_args(annotation)}:
            with located(key):
                formulas[key] = Expression(value)
    return family, formulas


def _fitted(family: type[Distribution], variable: VariableSpec, numbers: Mapping[str, float]) -> Distribution:
    # A plugin's family may have a key of the same name as a label.
    shared = {key: getattr(variable, key) for key in {"unit", "description"} & variable.model_fields_set}
    shared = {key: value for key, value in shared.items() if key in family.model_fields}
    try:
        return validate(family, {**variable.options, **numbers, **shared})
    except ArithmeticError:
        raise StudyError("these parameters are too large or too small to compute with; check them") from None


def _new_pair(
    correlation: CorrelationSpec, marginals: Mapping[str, Distribution], known: Mapping[tuple[str, str], float]
) -> tuple[str, str]:
    first, second = sorted(correlation.between)
    for name in (first, second):
        if name not in marginals:
            raise StudyError(f"unknown variable '{name}'; {suggest(name, marginals)}")
    if first == second:
        raise StudyError("name two different variables")
    if (first, second) in known:
        raise StudyError(f"{first} and {second} already have a correlation; remove one")
    return first, second
