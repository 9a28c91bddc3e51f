"""Showing progress: a bar on a terminal or in a notebook, and plain lines in a log."""

import sys
from datetime import timedelta
from html import escape
from importlib import import_module
from typing import Any

from rtframe.base.errors import printable
from rtframe.base.notebook import in_notebook, in_python
from rtframe.cli.terminal import say
from rtframe.contract.hooks import hookimpl
from rtframe.contract.observer import Observer, Progress

SHORTEST_PAUSE, LONGEST_PAUSE = 5, 60
SECONDS_WORTH_A_BAR = 1


@hookimpl
def rtframe_observer(show_progress: bool | None) -> Observer | None:
    if in_notebook() and show_progress is not False:
        return CellBar(asked=bool(show_progress))
    if not show_progress:
        return None
    return Bar() if sys.stderr.isatty() else Lines()


def _status(progress: Progress) -> str:
    parts = [f"{progress.done:,}{f' of {progress.total:,}' if progress.total else ''} evaluations"]
    if progress.unresolved:
        parts.append(f"{progress.unresolved:,} unresolved")
    if progress.cases > 1:
        parts.append(f"{progress.cases_done:,} of {progress.cases:,} cases")
    parts.append(f"{_clock(progress.elapsed)} elapsed")
    if progress.remaining is not None and progress.cases_done < progress.cases:
        parts.append(f"{_clock(progress.remaining)} remaining")
    return ", ".join(parts)


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e10))))


class Lines(Observer):
    """They come further apart as a run goes on, so that a log of days stays short."""

    def __init__(self) -> None:
        self._unsaid: Progress | None = None
        self._next = 0.0

    def update(self, progress: Progress) -> None:
        self._unsaid = progress
        if progress.elapsed >= self._next:
            self._next = progress.elapsed + min(max(progress.elapsed / 5, SHORTEST_PAUSE), LONGEST_PAUSE)
            self.close()

    def message(self, text: str) -> None:
        say(f"note: {text}")

    def close(self) -> None:
        if progress := self._unsaid:
            share = f"{100 * progress.done // progress.total:3d}% " if progress.total else ""
            say(f"{share}{_status(progress)}, {progress.workers} worker{'s' * (progress.workers > 1)}")
        self._unsaid = None


class Bar(Observer):
    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=Console(stderr=True, markup=False, highlight=False, emoji=False),
            auto_refresh=False,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("starting", total=None)
        self._bar.start()

    def update(self, progress: Progress) -> None:
        self._bar.update(
            self._task, completed=progress.done, total=progress.total, description=_status(progress), refresh=True
        )

    def message(self, text: str) -> None:
        self._bar.console.print(printable(f"note: {text}"))

    def close(self) -> None:
        self._bar.stop()


class CellBar(Observer):
    """Plain HTML, so that it needs no widget extension. If it was not asked for, a short run shows nothing."""

    def __init__(self, asked: bool) -> None:
        self._asked = asked
        self._notes: list[str] = []
        self._display: Any = None

    def update(self, progress: Progress) -> None:
        if not self._asked and progress.elapsed < SECONDS_WORTH_A_BAR:
            return
        # A bar with no value is drawn as moving, which would go on after the run.
        share = progress.done / progress.total if progress.total else progress.cases_done / max(progress.cases, 1)
        notes = "".join(f"<br>Note: {escape(in_python(note))}" for note in self._notes)
        bar = f'<progress value="{share:.3f}" style="width:20em"></progress>'
        bundle = {
            "text/html": f'<div class="tex2jax_ignore mathjax_ignore">{bar} {_status(progress)}{notes}</div>',
            "text/plain": _status(progress),
        }
        if self._display is None:
            self._display = import_module("IPython.display").display(bundle, raw=True, display_id=True)
        else:
            self._display.update(bundle, raw=True)

    def message(self, text: str) -> None:
        self._notes.append(text)
