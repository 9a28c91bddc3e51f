"""The built-in codes, with one module for each edition. `rtframe_models` offers these tables through the hooks."""

from rtframe_models.design_codes.editions import aci318_05, aci318_99, aci440_1r_06, iran_345, iran_part9

CODES = {
    "aci318_05": aci318_05.CODE,
    "aci318_99": aci318_99.CODE,
    "aci440_1r_06": aci440_1r_06.CODE,
    "iran_part9": iran_part9.CODE,
    "iran_345": iran_345.CODE,
}
COMBINATIONS = {
    "aci318_05": aci318_05.COMBINATIONS,
    "aci318_99": aci318_99.COMBINATIONS,
    "iran": iran_part9.COMBINATIONS,
}
