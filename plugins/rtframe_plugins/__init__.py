"""The built-in reliability methods."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from rtframe import hookimpl

if TYPE_CHECKING:
    from rtframe import Method, Plot, Results


@hookimpl
def rtframe_methods() -> "dict[str, type[Method]]":
    from rtframe_plugins.active_learning.method import ActiveLearning
    from rtframe_plugins.design_point.form import Form
    from rtframe_plugins.design_point.genetic import Genetic
    from rtframe_plugins.design_point.sorm import Sorm
    from rtframe_plugins.deterministic import Deterministic
    from rtframe_plugins.fragility.ida import Ida
    from rtframe_plugins.fragility.stripes import Stripes
    from rtframe_plugins.moments.fosm import Fosm
    from rtframe_plugins.monte_carlo.method import MonteCarlo
    from rtframe_plugins.rare_events.auto import Auto
    from rtframe_plugins.rare_events.importance_sampling import ImportanceSampling
    from rtframe_plugins.rare_events.subset import Subset
    from rtframe_plugins.repair.method import Repair
    from rtframe_plugins.risk.method import Risk
    from rtframe_plugins.two_step.method import TwoStep

    return {
        "auto": Auto,
        "monte_carlo": MonteCarlo,
        "fosm": Fosm,
        "form": Form,
        "sorm": Sorm,
        "genetic": Genetic,
        "importance_sampling": ImportanceSampling,
        "subset": Subset,
        "active_learning": ActiveLearning,
        "two_step": TwoStep,
        "ida": Ida,
        "stripes": Stripes,
        "risk": Risk,
        "repair": Repair,
        "deterministic": Deterministic,
    }


@hookimpl
def rtframe_plots(results: "Results") -> "Iterable[Plot]":
    from rtframe_plugins.design_point.plots import plots as importance_plots
    from rtframe_plugins.fragility.plots import plots as fragility_plots
    from rtframe_plugins.repair.plots import plots as repair_plots

    return [*fragility_plots(results), *importance_plots(results), *repair_plots(results)]
