"""MkDocs hooks. They let one Markdown file serve both as a plain file and as a page of a site that reads offline."""

import html
import json
import logging
import os
import re
from collections.abc import Iterator
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

from math_core import LatexError, LatexToMathML
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
# A relative link's target, without its anchor.
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^()#\s]+(?=[)#])")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_PUBLIC_NAMES = re.compile(r"<!-- the public names of ([\w.]+) -->")
# Classes whose methods are internal.
_FIELDS_ONLY = {"rtframe_records.Record"}
_IMAGES = (".png", ".svg")

_log = logging.getLogger("mkdocs.hooks")
_mathml = LatexToMathML(allow_unreliable_rendering=True, fancy_error=False)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add a page for each file or folder of the repository that the manual links to."""
    waiting = [
        path for page in files.documentation_pages() for path in _targets(DOCS / page.src_uri, page.content_string)
    ]
    while waiting:
        path = waiting.pop()
        if _in_manual(path) or files.get_file_from_path(uri := _uri(path)):
            continue
        if path.suffix in _IMAGES:
            files.append(File.generated(config, uri, abs_src_path=str(path)))
            continue
        text = _page_of(path)
        if path.is_dir() or path.suffix == ".md":
            waiting += _targets(path, text)
            text = _relinked(path, text)
        text = f"---\nsearch: {{ exclude: true }}\n---\n{text}"
        files.append(File.generated(config, uri, content=text, inclusion=InclusionLevel.NOT_IN_NAV))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Point links at those pages, and list a package's public names for mkdocstrings."""
    if page.file.generated_by:
        return markdown
    markdown = _PUBLIC_NAMES.sub(lambda found: _directives(found[1]), markdown)
    return _relinked(DOCS / page.file.src_uri, markdown)


def on_page_content(content: str, page: Page, **_: Any) -> str:
    """Turn formulas into MathML, which needs no script. A bad one fails the strict build."""

    def rendered(found: re.Match[str]) -> str:
        tag, latex = found[1], html.unescape(found[2])
        try:
            return (
                f'<{tag} class="formula">{_mathml.convert_with_local_state(latex, displaystyle=tag == "div")}</{tag}>'
            )
        except LatexError as error:
            _log.warning("%s: the formula '%s' is faulty: %s", page.file.src_uri, latex.strip(), error)
            return found[0]

    content = _FORMULA.sub(rendered, content)
    if "$$" in re.sub(r"<code.*?</code>", "", content, flags=re.DOTALL):
        _log.warning("%s: a $$ block was not read as a formula; put blank lines around it", page.file.src_uri)
    return content


def on_post_build(config: MkDocsConfig) -> None:
    """A browser starts no worker from a local file, but does from text. The theme's own cure needs the network."""
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.min.js")
    source = f"new Blob([{json.dumps(worker.read_text(encoding='utf-8'))}])"
    script = f"Worker = class extends Worker {{ constructor() {{ super(URL.createObjectURL({source})) }} }}"
    (site / config.extra["polyfills"][0]).write_text(f'if (location.protocol === "file:") {script}', encoding="utf-8")


def _directives(package: str) -> str:
    module, directives = import_module(package), []
    for name in sorted(module.__all__, key=str.lower):
        directive = f"::: {package}.{name}"
        if f"{package}.{name}" in _FIELDS_ONLY:
            directive += f"\n    options: {{ members: {[each.name for each in fields(getattr(module, name))]} }}"
        directives.append(directive)
    return "\n\n".join(directives)


def _in_manual(path: Path) -> bool:
    return path.is_relative_to(DOCS) and not path.is_relative_to(Path(__file__).resolve().parent)


def _uri(path: Path) -> str:
    """Where a file or folder of the repository lies in the site."""
    if _in_manual(path):
        return path.relative_to(DOCS).as_posix()
    # MkDocs leaves out a name that starts with a dot.
    name = re.sub(r"(^|/)\.", r"\1_", path.relative_to(ROOT).as_posix())
    return f"repository/{name}" + ".md" * (path.suffix not in (".md", *_IMAGES))


def _target(source: Path, link: str) -> Path | None:
    """None if the repository has no such file. The link then stays as it is, and MkDocs reports it."""
    path = ((source if source.is_dir() else source.parent) / link).resolve()
    return path if path.exists() and path.is_relative_to(ROOT) else None


def _targets(source: Path, markdown: str) -> Iterator[Path]:
    return filter(None, (_target(source, link) for link in _LINK.findall(markdown)))


def _relinked(source: Path, markdown: str) -> str:
    def moved(found: re.Match[str]) -> str:
        target = _target(source, found[0])
        return os.path.relpath(_uri(target), Path(_uri(source)).parent) if target else found[0]

    return _LINK.sub(moved, markdown)


def _page_of(path: Path) -> str:
    title = f"# `{path.relative_to(ROOT)}`\n\n"
    if path.is_dir():
        names = sorted(each.name for each in path.iterdir() if not each.name.startswith((".", "__pycache__")))
        return title + "".join(f"- [`{name}`]({name})\n" for name in names)
    try:
        text = path.read_text(encoding="utf-8")
    except UnicodeDecodeError:
        return f"{title}This file is not text.\n"
    if path.suffix == ".ipynb":
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
        return "\n\n".join(f"```python\n{source}\n```" if kind == "code" else source for kind, source in cells)
    return text if path.suffix == ".md" else f"{title}`````{path.suffix[1:] or 'text'}\n{text.rstrip()}\n`````\n"
