"""The contents of a merged file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from rtframe.base.errors import StudyError, located
from rtframe.calibration.averages import averages
from rtframe.contract.result import Result
from rtframe.evaluation.problem import case_label
from rtframe.results.archive import Archive
from rtframe.results.merging.pooling import pooled
from rtframe.results.merging.runs import NOTE, Run, joined, runs_in
from rtframe.results.merging.shared_samples import require_other_seeds
from rtframe.results.merging.studies import Case, JointStudy, doubts, joint_checksums, joint_study
from rtframe.results.merging.sweeps import identity
from rtframe.storage.contents import Contents
from rtframe.study.average import groups_of, keys_of
from rtframe.study.survey import MOST_DRAWINGS

MOST_SEEDS_NAMED = 12


def merged(files: Mapping[str, Contents]) -> tuple[Contents, list[str]]:
    """From finished runs, by the names of their files. Also gives what the user should check."""
    runs: list[Run] = []
    for file, each in files.items():
        with located(file=file):
            runs += runs_in(file, each)
    study, checksums = joint_study(files, runs), joint_checksums(files, runs)
    for case in study.cases:
        with _naming(case):
            require_other_seeds(case.runs)
    parts = [
        joined(case.runs) if case.runs[1:] else (case.runs[0].case, [case.runs[0].entry()]) for case in study.cases
    ]
    first = next(iter(files.values()))
    contents = replace(
        first,
        study={**study.tables, "title": first.title},
        checksums=checksums,
        versions={name: each.versions[name] for each in reversed(list(files.values())) for name in each.versions},
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        cases=[replace(stored, case=case.labels) for (stored, _), case in zip(parts, study.cases, strict=True)],
        first_trial=None if first.first_trial is None else len(parts),
        drawings=_drawings(files),
        counts_responses=all(each.counts_responses for each in files.values()),
        merged={"label": study.label, "cases": [entries for _, entries in parts]},
    )
    findings = {"calibration": _calibrations(files)} if "calibration" in first.findings else {}
    archive = Archive(contents)
    # Jobs that only shared the cases among them have the results of one whole run, and there is nothing to tell.
    as_one_run = all([run.settings for run in case.runs] == [case.settings] for case in study.cases)
    for number, (stored, case) in enumerate(zip(contents.cases, study.cases, strict=True)):
        with _naming(case):
            found = pooled(archive, number, case.runs) if case.runs[1:] else case.runs[0].results
            results = [replace(result, case=case.labels) for result in found]
        stored.results = tuple(results if as_one_run else (_noted(result, case) for result in results))
    if "averages" in first.findings:
        findings = {"averages": _averages(archive, study)}
    gap = (
        f"the cases are not all combinations of the swept values: {study.missing} is in no file; "
        f"to hold them in one sweep, each case has the further label {study.label}"
    )
    return replace(contents, findings=findings), [gap] * bool(study.missing) + doubts(files, runs)


@contextmanager
def _naming(case: Case) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        where = f" (in the case {case_label(case.labels)})" * bool(case.labels)
        raise StudyError(error.message + where, error.key) from None


def _noted(result: Result, case: Case) -> Result:
    """The stored study can hold the settings of one job only, so the result says what it rests on."""
    seeds = [run.settings["analysis.seed"] for run in case.runs]
    lines = [f"merged from {len(seeds)} runs, with the seeds {_listed(seeds)}"]
    if len(seeds) == 1:
        lines = [f"merged from one run, with the seed {seeds[0]}"]
    for key in dict.fromkeys(key for own in (case.settings, *(run.settings for run in case.runs)) for key in own):
        values = list(dict.fromkeys(run.settings.get(key, "not given") for run in case.runs))
        if key != "analysis.seed" and values != [case.settings.get(key, "not given")]:
            lines.append(f"{key} was {' or '.join(map(str, values))}")
    details = {**result.details, NOTE: [*lines, *result.details.get(NOTE, ())]}
    if len(seeds) > 1:
        details |= {"seeds": seeds, "merged_runs": len(seeds)}
        # A table leaves out the interval of a result that has a highlight and no pf.
        if result.pf is not None or result.pf_interval is None:
            details["highlights"] = [*details.get("highlights", ()), "merged_runs"]
    return replace(result, details=details)


def _listed(seeds: Sequence[int]) -> str:
    if len(seeds) > 3 and list(seeds) == list(range(seeds[0], seeds[0] + len(seeds))):
        return f"{seeds[0]} to {seeds[-1]}"
    more = f" and {len(seeds) - MOST_SEEDS_NAMED} more" * (len(seeds) > MOST_SEEDS_NAMED)
    return ", ".join(map(str, seeds[:MOST_SEEDS_NAMED])) + more


def _drawings(files: Mapping[str, Contents]) -> list[Mapping[str, Any]]:
    found: dict[str, Mapping[str, Any]] = {}
    for drawing in (each for contents in files.values() for each in contents.drawings):
        found.setdefault(identity([drawing["model"], drawing["drawing"]]), drawing)
    return list(found.values())[:MOST_DRAWINGS]


def _averages(archive: Archive, study: JointStudy) -> list[Any]:
    if study.missing:
        raise StudyError(
            f"the case {study.missing} is in no file, so the averages would not all be over the same values; run it, "
            "and merge its file too",
            "average",
        )
    cases = archive.contents.cases
    groups = groups_of([case.case for case in cases], keys_of(study.tables["average"]))
    for group in groups:
        if len({frozenset(archive.criteria(number).outcomes) for number in group.cases}) > 1:
            raise StudyError("these cases have different limit states; give all of them the same", "average.over")
    systems = [archive.criteria(number).systems for number in range(len(cases))]
    return averages(groups, systems, [case.results or () for case in cases])


def _calibrations(files: Mapping[str, Contents]) -> list[Any]:
    """A search needs all the cases of its group at once, so only whole groups can come from separate jobs."""
    owners: dict[str, str] = {}
    for file, contents in files.items():
        for entry in contents.findings["calibration"]:
            if (other := owners.setdefault(identity(entry["group"]), file)) != file:
                where = f" for {case_label(entry['group'])}" * bool(entry["group"])
                raise StudyError(
                    f"{other} and {file} each searched for the factors{where} alone, and two searches cannot be "
                    "joined; run those cases in one job, and part the jobs only by the keys in calibration.by",
                    "calibration",
                )
    return [entry for contents in files.values() for entry in contents.findings["calibration"]]
