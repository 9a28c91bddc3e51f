"""Checking a whole study and turning it into problems."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rtframe.errors import StudyError, located, suggest
from rtframe.evaluation.runner import Runner
from rtframe.expressions.expression import Expression
from rtframe.expressions.parser import check_name
from rtframe.method import Method
from rtframe.registry import Registry
from rtframe.result import plain
from rtframe.schema import validate
from rtframe.study import paths
from rtframe.study.models import ModelShelf, check_references
from rtframe.study.ordering import dependency_order
from rtframe.study.problem import Problem, case_label
from rtframe.study.spec import AnalysisSpec, CaseSpec
from rtframe.study.study import Study, file_of, tables_of
from rtframe.study.variables import build_joint, evaluate_constants


@dataclass(frozen=True)
class Plan:
    title: str
    document: Mapping[str, Any]
    """The study as JSON data."""
    problems: tuple[Problem, ...]
    checksums: Mapping[str, str]
    plugin_versions: Mapping[str, str]


def make_plan(study: Study, registry: Registry) -> Plan:
    """Finds every fault that can be found without evaluating a model."""
    document = tables_of(study)
    folder = (study.path.parent if study.path else Path()).absolute()
    problems = []
    with located(file=file_of(study)), Runner() as runner:
        shelf = ModelShelf(registry, folder, runner)
        for case, variant in paths.cases(document):
            try:
                problems.append(_problem(plain(case), validate(CaseSpec, variant), registry, shelf))
            except StudyError as error:
                if case and (problems or any(error.key.startswith(path) for path in case)):
                    raise StudyError(f"{error.message} (in the case {case_label(case)})", error.key) from None
                raise
    stored = plain(document | {"sweep": paths.swept_values(document)})
    return Plan(study.title, stored, tuple(problems), shelf.checksums(), registry.versions)


def _problem(case: Mapping[str, Any], spec: CaseSpec, registry: Registry, shelf: ModelShelf) -> Problem:
    with located("constants"):
        constants = evaluate_constants(spec.constants)
    joint = build_joint(spec, constants, registry)
    with located("limit_states"):
        limit_states = _limit_states(spec)
    with located("systems"):
        systems = _systems(spec)
    with located("analysis"):
        method_name, method = _method(spec.analysis, registry)

    scalars = dict.fromkeys([*spec.variables, *constants])
    uses, signatures = {}, {}
    for name, model in spec.models.items():
        with located(f"models.{name}"):
            check_name(name)
            uses[name], signatures[name] = shelf.use(name, model, scalars)
    feeders = {
        name: [source.split(".")[0] for item in use.inputs.values() for source in item.names if "." in source]
        for name, use in uses.items()
    }
    with located("models"):
        models = tuple(uses[name] for name in dependency_order(feeders))

    problem = Problem(case, constants, joint, models, limit_states, systems, method_name, method, spec.analysis.seed)
    for key, expression in problem.expressions().items():
        with located(key):
            check_references(expression, scalars, signatures)
    return problem


def _limit_states(spec: CaseSpec) -> dict[str, Expression]:
    if not spec.limit_states:
        raise StudyError('a study needs a limit state, such as strength = "R - S"')
    if "" in spec.limit_states or "" in spec.systems:
        raise StudyError("a limit state or system has an empty name; name it")
    limit_states = {}
    for name, formula in spec.limit_states.items():
        with located(name):
            limit_states[name] = Expression(formula)
            if limit_states[name].is_comparison:
                raise StudyError("write a margin that is 0 or less at failure, such as 'R - S', not a comparison")
    return limit_states


def _systems(spec: CaseSpec) -> dict[str, tuple[str, tuple[str, ...]]]:
    systems = {}
    known = [*spec.limit_states, *spec.systems]
    for name, system in spec.systems.items():
        kind, members = ("series", system.series) if system.series else ("parallel", system.parallel or [])
        if name in spec.limit_states:
            raise StudyError("a limit state has the same name; rename one of them", name)
        for member in members:
            if member not in known:
                raise StudyError(
                    f"unknown limit state or system '{member}'; {suggest(member, known)}", f"{name}.{kind}"
                )
        systems[name] = kind, tuple(members)
    return {name: systems[name] for name in dependency_order({name: members for name, (_, members) in systems.items()})}


def _method(analysis: AnalysisSpec, registry: Registry) -> tuple[str, Method]:
    with located("method"):
        schema: type[Method] = registry.find("methods", analysis.method)
    return analysis.method.lower(), analysis.validate_options(schema)
