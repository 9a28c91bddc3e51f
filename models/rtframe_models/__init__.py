"""The built-in model types, design codes, load combinations, statistics and plots."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from rtframe import hookimpl

if TYPE_CHECKING:
    from rtframe import Model, Plot, Results, Statistic
    from rtframe_models.design_codes import CombinationSet, DesignCode


@hookimpl
def rtframe_models() -> "dict[str, type[Model]]":
    from rtframe_models.command.model import Command
    from rtframe_models.corrosion import Corrosion
    from rtframe_models.four_point.model import FourPointBending
    from rtframe_models.loads import LoadCombination
    from rtframe_models.python_function.model import PythonFunction
    from rtframe_models.rc_frame.model import RcFrame
    from rtframe_models.sections.bar_beam import FrpBarBeam
    from rtframe_models.sections.beam import RcBeam
    from rtframe_models.sections.column import FrpColumn
    from rtframe_models.user_opensees.model import UserOpenSees

    return {
        "python": PythonFunction,
        "command": Command,
        "rc_frame": RcFrame,
        "opensees": UserOpenSees,
        "rc_beam": RcBeam,
        "frp_bar_beam": FrpBarBeam,
        "frp_column": FrpColumn,
        "load_combination": LoadCombination,
        "corrosion": Corrosion,
        "four_point_bending": FourPointBending,
    }


@hookimpl
def rtframe_design_codes() -> "dict[str, DesignCode]":
    from rtframe_models.design_codes.editions import CODES

    return CODES


@hookimpl
def rtframe_load_combinations() -> "dict[str, CombinationSet]":
    from rtframe_models.design_codes.editions import COMBINATIONS

    return COMBINATIONS


@hookimpl
def rtframe_statistics() -> "dict[str, Statistic]":
    from rtframe_models.design_codes.statistics import STATISTICS as OF_CODES
    from rtframe_models.rc_frame.statistics import STATISTICS as OF_HINGES

    return OF_CODES | OF_HINGES


@hookimpl
def rtframe_commands() -> dict[str, Callable[..., None]]:
    from rtframe_models.combinations_command import list_combinations

    return {"combinations": list_combinations}


@hookimpl
def rtframe_plots(results: "Results") -> "Iterable[Plot]":
    from rtframe_models.four_point.plot import plots as bending_plots
    from rtframe_models.opensees.plots import plots as response_plots
    from rtframe_models.opensees.structure_plot import plots as structure_plots
    from rtframe_models.rc_frame.hinge_plot import plots as hinge_plots

    return [*structure_plots(results), *hinge_plots(results), *response_plots(results), *bending_plots(results)]
