"""Checking a column's nominal inputs."""

import numpy as np

from rtframe_models.design_codes.rules import ColumnRules, WrapRules
from rtframe_models.inputs import SLACK, Checks
from rtframe_models.mechanics.interaction import ColumnSection
from rtframe_models.values import Table

WRAP_MODULUS_RANGE = (10_000, 700_000)
WRAP_STRAIN_RANGE = (0.002, 0.05)


def check_inputs(circular: bool, x: Table, checks: Checks) -> None:
    checks.positive("b", "h", "fc", "fy", "cover", "Ast", "rho", "tf", "Ef", "efu", "phi", "phi_c", "phi_s", "phi_f")
    checks.not_negative("plies", "corner_radius")
    checks.one_of("Ast", "rho")
    if circular:
        checks.unused("a circular column, whose diameter is h,", "b", "corner_radius")
    else:
        checks.required("a rectangular column", "b")
        checks.refuse(
            2 * x.get("corner_radius", 0) > np.minimum(x["b"], x["h"]), "corner_radius", "is over half a side"
        )
    if "tf" in x or "Ef" in x:
        checks.required("a wrap", "plies")
    checks.flag(x.get("plies", 0) % 1 != 0, "plies is not a whole number")


def check_section(rules: ColumnRules, section: ColumnSection, x: Table, checks: Checks) -> None:
    steel_ratio, least, most = section.steel / section.area, rules.least_steel_ratio, rules.most_steel_ratio
    checks.refuse(steel_ratio >= 0.5, "rho" if "rho" in x else "Ast", "is half the section or more; 1 % is rho = 0.01")
    checks.refuse(2 * section.cover >= section.h, "cover", "leaves no core; lessen it")
    outside = (steel_ratio * SLACK < least) | (steel_ratio > most * SLACK)
    checks.flag(outside, f"the steel ratio is outside the code's {least:g} to {most:g}")


def check_wrap(rules: WrapRules, section: ColumnSection, x: Table, checks: Checks) -> None:
    checks.required("a wrap", "tf", "Ef")
    checks.within("MPa", Ef=WRAP_MODULUS_RANGE)
    if section.b is not None:
        checks.required("a wrapped rectangle", "corner_radius")
        short, long = np.minimum(section.b, section.h), np.maximum(section.b, section.h)
        checks.flag(
            (x["plies"] > 0) & ((long > rules.most_aspect * short * SLACK) | (long > rules.most_side * SLACK)),
            f"the code allows no gain from a wrap beyond a ratio of sides of {rules.most_aspect:g} or a side of "
            f"{rules.most_side:g} mm, yet one is counted",
        )
