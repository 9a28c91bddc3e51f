"""Checking a whole study and turning it into problems."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rtframe.base.errors import StudyError, located
from rtframe.contract.method import Case, Method
from rtframe.contract.registry import Registry
from rtframe.contract.result import plain
from rtframe.evaluation.problem import ModelUse, Problem, case_label
from rtframe.evaluation.runner import Runner
from rtframe.expressions.expression import Expression
from rtframe.expressions.parser import check_name
from rtframe.probability.implicit import Control
from rtframe.study import sweep
from rtframe.study.average import Averaged, averaged
from rtframe.study.calibration import Group, groups_of
from rtframe.study.design import designed, require_available, require_plausible
from rtframe.study.functions import Functions, without_functions
from rtframe.study.implicit import choices_of, require_suited, without_controls
from rtframe.study.limits import limits_of
from rtframe.study.models import LoadedModels, check_references
from rtframe.study.ordering import dependency_order
from rtframe.study.reuse import Reuse
from rtframe.study.spec import AnalysisSpec, CaseSpec
from rtframe.study.statistics import NamedStatistics
from rtframe.study.study import Study, document_of, file_of
from rtframe.study.survey import Surveyor
from rtframe.study.variables import build_joint, evaluate_constants


@dataclass(frozen=True)
class Plan:
    title: str
    document: Mapping[str, Any]
    """The study as JSON data."""
    problems: tuple[Problem, ...]
    checksums: Mapping[str, str]
    plugin_versions: Mapping[str, str]
    calibrations: tuple[Group, ...]
    averages: tuple[Averaged, ...]
    drawings: tuple[Mapping[str, Any], ...]
    vary: Callable[[int, Mapping[str, float]], Problem]
    """One of the cases, with other values for some constants."""


def make_plan(study: Study, registry: Registry, workers: int = 1) -> Plan:
    """Finds every fault that can be found without an analysis. Only a model that feeds a survey is evaluated.

    A limit state that is a function is tried on three samples.
    """
    document = document_of(study)
    folder = (study.path.parent if study.path else Path()).absolute()
    specs: list[CaseSpec] = []
    functions: list[Functions] = []
    problems: list[Problem] = []
    statistics, reuse = NamedStatistics(registry), Reuse()
    with located(file=file_of(study)), Runner() as runner:
        loaded, surveyor = LoadedModels(registry, folder, runner), Surveyor(runner)
        cases = sweep.cases(document)
        workers_each = math.ceil(workers / len(cases))
        for case, variant in cases:
            try:
                if variant.pop("average") != document["average"]:
                    raise StudyError("the sweep cannot set this table; give it once for the study", "average")
                variant["variables"] = statistics.filled_in(variant["variables"])
                variant["limit_states"], own = without_functions(variant["limit_states"])
                functions.append(own)
                specs.append(reuse.spec(variant | {"calibration": variant["calibration"] or None}))
                problem = _problem(plain(case), specs[-1], own, registry, loaded, reuse, workers_each)
                problems.append(surveyor.surveyed(problem))
            except StudyError as error:
                if case and (problems or any("." not in key or error.key.startswith(key) for key in case)):
                    raise StudyError(f"{error.message} (in the case {case_label(case)})", error.key) from None
                raise
        with located("calibration"):
            groups = groups_of(problems, [spec.calibration for spec in specs]) if study.calibration else []
            if not groups and any(spec.calibration for spec in specs):
                raise StudyError("the sweep sets keys of this table; add the table itself")
        with located("average"):
            if study.average and groups:
                raise StudyError("a calibration weighs its cases itself; remove this table, or [calibration]")
            problems, averages = averaged(problems, study.average) if study.average else (problems, [])

    def vary(case: int, constants: Mapping[str, float]) -> Problem:
        labels = {**problems[case].case, **{f"constants.{name}": value for name, value in constants.items()}}
        spec = specs[case].model_copy(update={"constants": {**specs[case].constants, **constants}})
        return _problem(labels, spec, functions[case], registry, loaded, reuse, workers_each)

    stored = plain(document | {"sweep": sweep.swept_values(document)})
    for table, used in (("calibration", groups), ("average", averages)):
        if not used:
            del stored[table]
    checksums = loaded.checksums() | statistics.used
    parts = tuple(groups), tuple(averages), tuple(surveyor.drawings)
    return Plan(study.title, stored, tuple(problems), checksums, registry.versions, *parts, vary)


def _problem(
    case: Mapping[str, Any],
    spec: CaseSpec,
    functions: Functions,
    registry: Registry,
    loaded: LoadedModels,
    reuse: Reuse,
    workers: int,
) -> Problem:
    with located("analysis"):
        method_name, method = reuse.made(spec.analysis, None, lambda: _method(spec.analysis, registry))
    controls = dict.fromkeys(method.controls(), Control())
    with without_controls(controls, spec.variables):
        with located("constants"):
            constants = evaluate_constants({key: item for key, item in spec.constants.items() if key not in controls})
        joint = build_joint(spec, constants, registry, reuse)
    limit_states, systems = limits_of(spec)

    scalars = dict.fromkeys([*spec.variables, *constants, *controls])
    uses: dict[str, ModelUse] = {}
    for name, model in spec.models.items():
        with located(f"models.{name}"):
            check_name(name)
            uses[name] = loaded.use(name, model, scalars)
    signatures = {name: use.signature for name, use in uses.items()}
    choices = choices_of(uses, scalars)
    joint, scalars = joint.including({**controls, **choices}), scalars | dict.fromkeys(choices)

    def require_known(expression: Expression) -> None:
        check_references(expression, scalars, signatures)
        require_available(expression, uses)

    def check(table: str, expressions: Mapping[str, Expression]) -> None:
        for key, expression in expressions.items():
            with located(f"{table}.{key}"):
                require_known(expression)

    with located("models"):
        order = dependency_order({name: _feeders(use) for name, use in uses.items()})
    fixed = dict(constants)
    for name in order:
        check(f"models.{name}.inputs", uses[name].inputs)
        with located(f"models.{name}"):
            require_plausible(uses[name], fixed, joint, method.controls())
            uses[name] = designed(uses[name], fixed, joint.nominals)
        fixed |= uses[name].design_values
    of_functions = loaded.functions.of(functions, joint, {**constants, **method.controls()}, spec.models)
    for limit_state, use in zip(functions, of_functions.values(), strict=True):
        for expression in use.inputs.values():
            check("limit_states", {limit_state: expression})
        signatures[use.name] = use.signature
    check("limit_states", limit_states)
    models = (*(uses[name] for name in order), *of_functions.values())
    problem = Problem(case, constants, joint, models, limit_states, systems, method_name, method, spec.analysis.seed)
    require_suited(problem, registry)

    def require_name(name: str, key: str) -> None:
        with located(key):
            expression = Expression(name)
            if tuple(expression.names) != (name,):
                raise StudyError("give one name, such as beam.moment, and not a formula")
            require_known(expression)

    def facts_about(topic: str) -> dict[str, Any]:
        return {use.name: fact for use in models if (fact := plain(use.model.fact_about(topic))) is not None}

    with located("analysis"):
        known = Case(
            folder=loaded.folder,
            joint=joint,
            limit_states=problem.outcomes,
            systems=systems,
            design_values=problem.design_values,
            require_name=require_name,
            cheap=problem.cheap,
            workers=workers,
            facts_about=facts_about,
        )
        method = method.prepared(known)
        return replace(problem, method=method, parallel_calls=method.parallel_calls(known))


def _feeders(use: ModelUse) -> list[str]:
    return [source.split(".")[0] for item in use.inputs.values() for source in item.names if "." in source]


def _method(analysis: AnalysisSpec, registry: Registry) -> tuple[str, Method]:
    with located("method"):
        schema: type[Method] = registry.find("methods", analysis.method)
    return analysis.method.lower(), analysis.validate_options(schema)
