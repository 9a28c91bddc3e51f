"""The one study that gives all the runs, or the cause why there is none."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from rtframe.base.errors import StudyError
from rtframe.evaluation.problem import case_label
from rtframe.results.merging.runs import AMOUNTS, Run, split
from rtframe.results.merging.sweeps import Sweep, grid_round, labels_of, name_of, points_of, smaller_grids
from rtframe.storage.contents import Contents
from rtframe.study import sweep
from rtframe.study.paths import ABSENT, changes, flattened

_LONGEST_VALUE = 80


@dataclass(frozen=True)
class Case:
    labels: Mapping[str, Any]
    runs: Sequence[Run]
    """In the order of their seeds, so that the order of the files changes no number."""
    tables: Mapping[str, Any]
    settings: Mapping[str, Any]
    """Both as the joint study gives them."""


@dataclass(frozen=True)
class JointStudy:
    tables: Mapping[str, Any]
    cases: Sequence[Case]
    label: str
    """The key that was added to the sweep, if the cases are no full grid."""
    missing: str
    """Then, one case that the grid would have."""


def joint_study(files: Mapping[str, Contents], runs: Sequence[Run]) -> JointStudy:
    by_case: dict[str, list[Run]] = {}
    for run in runs:
        by_case.setdefault(name_of(run.point), []).append(run)
    grid = grid_round([(run.file, run.point) for run in runs])
    missing = next((case_label(labels_of(each)) for each in points_of(grid) if name_of(each) not in by_case), "")
    label = next(name for name in (f"part{'_' * n}" for n in count()) if repr(name) not in repr(grid)) * bool(missing)
    grids = smaller_grids([same[0].point for same in by_case.values()]) if missing else [grid]
    swept = {label: [{"name": str(n), "sweep": each} for n, each in enumerate(grids, 1)]} if missing else grid
    owners = [by_case[name_of(point)] for each in grids for point in points_of(each)]

    # A value that one variant replaces may count in another, so a job of each variant may have the study that suits.
    variants = {repr(_variant_names(run.point)): run.file for run in reversed(runs)}
    faults = []
    for file in (name for name in files if name in variants.values()):
        tables = {**files[file].study, "sweep": swept}
        cases = [
            Case(labels, sorted(same, key=lambda run: (run.settings["analysis.seed"], run.case.seed)), *split(document))
            for (labels, document), same in zip(sweep.cases(tables), owners, strict=True)
        ]
        if not (fault := next(_faults(cases, file, runs), None)):
            return JointStudy(tables, cases, label, missing)
        faults.append(fault)
    raise faults[0]


def _variant_names(point: Sweep) -> list[str]:
    return [name for key, name in labels_of(point).items() if "." not in key]


def _faults(cases: Sequence[Case], file: str, runs: Sequence[Run]) -> Iterator[StudyError]:
    for case in cases:
        for run in case.runs:
            for key, expected, found in changes(case.tables, run.tables):
                named = (each.file for each in runs if each.tables.get(key, ABSENT) == expected)
                yield different(key, (next(named, file), expected), (run.file, found))


def different(key: str, *sides: tuple[str, Any]) -> StudyError:
    values = " and ".join(f"{value} in {file}" for file, value in sides)
    if any(len(str(value)) > _LONGEST_VALUE for _, value in sides):
        values = f"not the same in {' and '.join(file for file, _ in sides)}"
    cure = "jobs may differ only in the values of the sweep, the seed, the number of samples and timeouts"
    return StudyError(f"this is {values}, so their studies differ; {cure}", key)


def joint_checksums(files: Mapping[str, Contents], runs: Sequence[Run]) -> dict[str, str]:
    """A job has those of its own cases only, so a name may be lacking where the sweep gave it other models."""
    models: dict[str, set[str]] = {file: set() for file in files}
    for run in runs:
        models[run.file].add(repr(sorted(item for item in run.tables.items() if item[0].startswith("models."))))
    found: dict[str, tuple[str, str]] = {}
    alike: dict[frozenset[str], str] = {}
    for file, contents in files.items():
        twin = alike.setdefault(frozenset(models[file]), file)
        odd = files[twin].checksums.keys() ^ contents.checksums.keys()
        faults = [(name, twin) for name in sorted(odd) if not name.startswith("statistics ")]
        for name, checksum in contents.checksums.items():
            other, earlier = found.setdefault(name, (file, checksum))
            faults += [(name, other)] * (earlier != checksum)
        for name, other in faults:
            raise StudyError(
                f"{name} was not the same in the runs of {other} and {file}, so their studies differ; "
                "run one of them again"
            )
    return {name: checksum for name, (_, checksum) in found.items()}


def without_amounts(options: Mapping[str, Any]) -> dict[str, Any]:
    return flattened({key: value for key, value in options.items() if key not in AMOUNTS}, "analysis.")


def doubts(files: Mapping[str, Contents], runs: Sequence[Run]) -> list[str]:
    """Differences that may be harmless."""
    lines: dict[str, str] = {}
    versions: dict[str, tuple[str, str]] = {}
    for file, contents in files.items():
        for name, version in contents.versions.items():
            other, earlier = versions.setdefault(name, (file, version))
            if earlier != version:
                lines.setdefault(name, f"{other} was run with {name} {earlier}, and {file} with {version}")
    # A method stores among its options what it reads from files, but also what it works out for a case.
    alike: dict[str, Run] = {}
    for run in runs:
        given = sorted(item for item in run.tables.items() if item[0].startswith(("analysis.", "models.")))
        twin = alike.setdefault(repr([run.case.method, given]), run)
        if twin.file != run.file and twin.case.options != run.case.options:
            for key, *values in changes(without_amounts(twin.case.options), without_amounts(run.case.options)):
                if ABSENT not in values:
                    cure = "check that no file which [analysis] names was changed between the jobs"
                    lines.setdefault("options", f"{key} is not the same in {twin.file} and {run.file}; {cure}")
    return list(lines.values())
