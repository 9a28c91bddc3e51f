"""What a plugin builds a design code or a set of load combinations from. The modules beside this one are internal."""

from copy import deepcopy

from rtframe import suggest
from rtframe_models.design_codes.code import DesignCode
from rtframe_models.design_codes.combinations import CombinationSet
from rtframe_models.design_codes.rules import BarBeamRules, BeamRules, ColumnRules, WrapRules

__all__ = ["BarBeamRules", "BeamRules", "ColumnRules", "CombinationSet", "DesignCode", "WrapRules", "built_in_code"]


def built_in_code(name: str) -> DesignCode:
    """A copy of one of rtframe's own codes, such as "aci318_05", to change with `dataclasses.replace`."""
    # Late, since a plugin may import this package in every command, and the editions need NumPy.
    from rtframe_models.design_codes.editions import CODES

    if name not in CODES:
        raise ValueError(f"there is no built-in design code '{name}'; {suggest(name, CODES)}")
    return deepcopy(CODES[name])
