"""Making a Python script's plots do nothing."""

import sys
from functools import cache
from types import ModuleType
from typing import Any

from rtframe_models.user_opensees.python_files import unredirected

# Packages that only draw an OpenSees model. They need not be installed.
VIEWERS = (
    "opsvis",
    "vfo",
    "openseespyvis",
    "openseespy.postprocessing",
    "opstool.vis",
    "pyvista",
    "plotly",
    "veux",
    "IPython",
)


class Inert(ModuleType):
    """Each of its attributes, items and calls is itself."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    def __call__(self, *_: Any, **__: Any) -> "Inert":
        return self

    def __getitem__(self, _: Any) -> "Inert":
        return self

    def __iter__(self) -> Any:
        # Such as a figure and its axes.
        return iter((self, self))


@cache
def silence_matplotlib() -> None:
    """Scripts compute with it too, so it stays real; it only never shows or saves."""
    with unredirected():
        import matplotlib

        matplotlib.use("agg")
        from matplotlib import pyplot
        from matplotlib.figure import Figure

    for owner, name in (
        (matplotlib, "use"),
        (pyplot, "show"),
        (pyplot, "pause"),
        (pyplot, "savefig"),
        (Figure, "savefig"),
    ):
        setattr(owner, name, lambda *_, **__: None)


def close_figures() -> None:
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
