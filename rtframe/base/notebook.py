"""Showing things in Jupyter. IPython is never imported unless it is running."""

import re
import sys
from collections.abc import Iterable
from html import escape

from rtframe.base.blocks import Block, block_html

_STYLE = (
    "<style>.rtframe table{margin:.3em 0 .8em!important;table-layout:auto}.rtframe p{margin:.2em 0}"
    ".rtframe th,.rtframe td{text-align:left!important;white-space:pre-wrap}"
    ".rtframe .n{text-align:right!important;white-space:nowrap}.rtframe .wide{overflow:auto;max-height:32em}"
    ".rtframe .warning{border-left:4px solid #d99a00;padding-left:.6em}</style>"
)
_ARGUMENTS = {
    "--resume it": "continue it with resume=True",
    "--resume": "resume=True",
    "--overwrite": "overwrite=True",
    "--retry-unresolved": "retry_unresolved=True",
    "--workers": "workers",
    "-o OUT.h5": 'output="out.h5"',
    "name it with -o": "name it with output",
}


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


def cell_html(blocks: Iterable[Block], warnings: Iterable[str] = ()) -> str:
    """Its classes keep MathJax from reading a user's $ as the start of a formula."""
    lines = "".join(f'<p class="warning">{escape(line)}</p>' for line in warnings)
    return f'{_STYLE}<div class="rtframe tex2jax_ignore mathjax_ignore">{lines}{"".join(map(block_html, blocks))}</div>'


def in_python(message: str) -> str:
    """With the arguments of `rtframe.run` in place of the flags of the command."""
    return re.sub("|".join(_ARGUMENTS), lambda flag: _ARGUMENTS[flag[0]], message)
