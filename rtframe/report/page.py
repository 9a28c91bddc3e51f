"""Filling the page."""

from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from rtframe.base.blocks import block_html
from rtframe.files.saving import replacing, require_suffix
from rtframe.report.pictures import Pictures
from rtframe.report.views.details import design_blocks, details_blocks
from rtframe.report.views.evaluations import unfinished_blocks, unresolved_blocks
from rtframe.report.views.results import by_case, findings_blocks, full_table, responses_blocks, sections, warning_lines
from rtframe.results.progress import unfinished_cases
from rtframe.results.source import ResultList, Source
from rtframe.study.view import input_blocks

MOST_WARNINGS, MOST_DETAILS, MOST_UNRESOLVED = 500, 200, 20


def write_page(source: Source, results: ResultList, path: Path) -> list[str]:
    """Gives what went wrong in drawing it."""
    require_suffix(path, "report", (".html", ".htm"))
    contents, archive, file_name = source.contents, source.archive, source.path.name if source.path else "A study"
    pictures = Pictures(source, results)
    summaries, drawn, faults = pictures.of_summaries(), pictures.of_plots(), pictures.faults
    parts = []
    for methods, part in sections(results).items():
        cases = by_case(part)
        parts.append(
            {
                "methods": methods,
                "table": full_table(cases),
                "details": details_blocks(part, MOST_DETAILS),
                "responses": responses_blocks(cases) + design_blocks(part[0]) * (len(cases) == 1),
            }
        )
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(files("rtframe.report").joinpath("page.html").read_text(encoding="utf-8"))
    page = template.render(
        show=lambda block: Markup(block_html(block)),
        title=contents.title or file_name,
        file_name=file_name,
        contents=contents,
        count=len(results),
        unresolved=sum(bool(result.unresolved) for result in results),
        unconverged=sum(not result.converged for result in results),
        warnings=warning_lines(results, MOST_WARNINGS) + faults,
        reassessment=source.reassessment(),
        unresolved_runs=unresolved_blocks(archive, MOST_UNRESOLVED),
        unfinished=unfinished_blocks(archive, unfinished_cases(archive)),
        parts=parts,
        findings=findings_blocks(results),
        summaries=summaries,
        pictures=drawn,
        inputs=input_blocks(contents.study),
    )
    with replacing(path, "report") as stream:
        stream.write(page)
    return faults
