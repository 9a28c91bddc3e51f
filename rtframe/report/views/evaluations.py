"""The unfinished cases of a file, and its unresolved evaluations."""

from collections.abc import Sequence
from itertools import islice

from rtframe.base.blocks import Block, Grid
from rtframe.report.views.case_names import case_names
from rtframe.report.views.results import full_table
from rtframe.results.archive import Archive
from rtframe.results.progress import Unfinished, unresolved_evaluations

MOST_CASES = 50


def unfinished_blocks(archive: Archive, cases: Sequence[Unfinished]) -> list[Block]:
    if not cases:
        return []
    names = _names(archive)
    rows = [[str(case.number), names[case.number], f"{case.evaluations:,}"] for case in cases[:MOST_CASES]]
    more = [f"and {len(cases) - MOST_CASES} more"] * (len(cases) > MOST_CASES)
    blocks = [Block([Grid(["case", "", "evaluations"], [rows], 2), *more], "Unfinished cases")]
    if so_far := [case.results for case in cases[:MOST_CASES] if case.results]:
        blocks.append(Block(full_table(so_far).parts, "From their stored samples so far; not final"))
    return blocks


def unresolved_blocks(archive: Archive, most: int) -> list[Block]:
    names, found = _names(archive), unresolved_evaluations(archive)
    rows = [[str(each.case), names[each.case], str(each.index), each.reason] for each in islice(found, most)]
    if not rows:
        return []
    rest = sum(1 for _ in found)
    more = [f"and {rest:,} more, which `rtframe export --table samples` gives"] * bool(rest)
    hint = f"To see one again: rtframe replay STUDY.toml OUT.h5 --case {rows[0][0]} --index {rows[0][2]}"
    return [Block([Grid(["case", "", "index", "reason"], [rows], 4), *more, hint], "Unresolved evaluations")]


def _names(archive: Archive) -> list[str]:
    return case_names([case.case for case in archive.contents.own_cases])
