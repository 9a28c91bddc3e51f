"""What a design code says about each type of member, in N, mm and MPa.

A later field must be keyword-only and have a default that changes nothing, so that every plugin's code stays valid.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any, TypeAlias

from rtframe_models.design_codes.validation import check_fields, require

Formula: TypeAlias = float | Callable[[Any], Any]
"""A number, or a function of one object `s` that has the section's values by name, such as `s.fc`."""
Environment: TypeAlias = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True, kw_only=True)
class Rules:
    checks: Callable[[Any], None] | None = None
    """The code's other limits: a function that calls `s.warn` and `s.refuse` for the nominal values."""

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, kw_only=True)
class BeamRules(Rules):
    """A code's rules for `rc_beam`. A factor that is None is one that the code does not have."""

    block_stress: Formula
    """The stress of the rectangular block, over fc."""
    block_depth: Formula
    """The depth of the block, over that of the neutral axis."""
    ultimate_strain: Formula
    """The strain at which the concrete crushes."""
    phi: Formula | None = None
    """The factor on the moment of a ductile section."""
    phi_by_strain: Formula | None = None
    """The factor on the moment, from `s.phi` and `s.strain`. It must be `s.phi` from `design_strain` up."""
    phi_v: Formula | None = None
    """The factor on the capacities in shear and torsion."""
    phi_c: Formula | None = None
    """The factor on the concrete's stresses."""
    phi_s: Formula | None = None
    """The factor on the steel's stresses."""
    design_strain: Formula | None = None
    """A design adds compression steel to keep the tension steel at this strain. The default is the yield strain."""
    least_strain: Formula = 0.0
    """The least strain of the tension steel that the code allows."""
    least_steel_ratio: Formula = 0.0
    """The least As / (b d)."""
    most_steel_ratio: Formula = inf
    """The most As, over d times the compressed width."""
    concrete_shear: Formula | None = None
    """The shear stress that the concrete carries beside a truss with struts at 45 degrees."""
    shear: Formula | None = None
    """In place of that: the whole shear capacity with the stirrups `s.Av_s`. It applies `s.phi_c` and `s.phi_s`."""
    web_crushing: Formula | None = None
    """The most stress in the web, from shear and torsion together."""
    torsion_area: Formula | None = None
    """The area inside the shear flow, over that inside the stirrups. Without it, torsion is not covered."""
    least_stirrup_stress: Formula = 0.0
    """The least (Av + 2 At) fyt / (b s)."""
    most_stirrup_fy: float = inf
    """Stronger stirrups give a warning."""
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The least and the most of some inputs, by name. A value outside gives a warning."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self, None in (self.concrete_shear, self.shear), "shear replaces concrete_shear; set one to None")
        in_web = (self.concrete_shear, self.shear, self.torsion_area) != (None, None, None)
        require(self, self.web_crushing is not None or not in_web, "shear and torsion need web_crushing; add it")
        require(self, self.phi is not None or self.phi_by_strain is None, "phi_by_strain needs phi; add it")


@dataclass(frozen=True, kw_only=True)
class BarBeamRules(Rules):
    """A code's rules for `frp_bar_beam`."""

    block_stress: Formula
    """The stress of the rectangular block, over fc."""
    block_depth: Formula
    """The depth of the block, over that of the neutral axis."""
    ultimate_strain: Formula
    """The strain at which the concrete crushes."""
    phi: Formula
    """The factor on the moment. It may depend on `s.balance` or `s.bar_stress`."""
    environment: Environment = field(default_factory=dict)
    """CE by exposure, and then by fibre. Where it has no entry, a study must give the input CE."""
    least_bar_stress: Formula = 0.0
    """The least Af CE ffu / (b d) of a beam whose bars rupture."""
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The least and the most of some inputs, by name. A value outside gives a warning."""


@dataclass(frozen=True, kw_only=True)
class WrapRules(Rules):
    """A code's rules for the FRP wrap of a column."""

    wrap_strain: Formula
    """The strain of the wrap when the column fails under axial load."""
    strength_gain: Formula
    """The strength of the confined concrete minus fc, with the wrap at `s.wrap_strain`."""
    confined_strain: Formula | None = None
    """The strain at which the concrete has gained that. Bending needs it."""
    most_concrete_strain: Formula = inf
    """The concrete's curve is cut off at this strain, which lowers the gain in proportion."""
    most_bending_strain: Formula = inf
    """The most strain of the wrap in the P-M diagram."""
    phi_f: Formula | None = None
    """The factor on the gain, in a code with `phi_c`. If it is None there, a study must give it."""
    environment: Environment | None = None
    """CE by exposure, and then by fibre. If it is None, the formulas get neither `s.CE` nor `s.efu`."""
    most_aspect: float = inf
    """A greater ratio of the sides gives a warning."""
    most_side: float = inf
    """A longer side gives a warning."""
    guide: str = ""
    """The document that these rules come from, if it is not the code itself. Results name it."""

    def __post_init__(self) -> None:
        super().__post_init__()
        uncut = self.most_concrete_strain == inf
        require(self, uncut or self.confined_strain is not None, "most_concrete_strain needs confined_strain; add it")


@dataclass(frozen=True, kw_only=True)
class ColumnRules(Rules):
    """A code's rules for `frp_column`. A factor that is None is one that the code does not have."""

    squash_stress: Formula
    """The concrete's stress in the squash load, over its strength."""
    axial_cap: Formula
    """The most axial load, over the squash load."""
    block_stress: Formula | None = None
    """The stress of the rectangular block, over fc. Without a block, the code covers axial load only."""
    block_depth: Formula | None = None
    """The depth of the block, over that of the neutral axis."""
    ultimate_strain: Formula | None = None
    """The strain at which bare concrete crushes."""
    phi: Formula | None = None
    """The factor on the capacity of a compression-controlled section, and on the cap."""
    phi_by_strain: Formula | None = None
    """The factor on a point of the P-M diagram, from `s.phi` and `s.strain`."""
    phi_c: Formula | None = None
    """The factor on the concrete's stresses."""
    phi_s: Formula | None = None
    """The factor on the steel's stresses."""
    least_steel_ratio: float = 0.0
    """The least Ast / Ag."""
    most_steel_ratio: float = inf
    """The most Ast / Ag."""
    wrap: WrapRules | None = None
    """Without it, the code covers bare columns only."""
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The least and the most of some inputs, by name. A value outside gives a warning."""

    def __post_init__(self) -> None:
        super().__post_init__()
        bending = [each is not None for each in (self.block_stress, self.block_depth, self.ultimate_strain)]
        needs = "bending needs block_stress, block_depth and ultimate_strain; give all three"
        require(self, all(bending) or not (any(bending) or self.phi_by_strain is not None), needs)
        require(self, self.phi is not None or self.phi_by_strain is None, "phi_by_strain needs phi; add it")
        if self.wrap is not None:
            curved = self.wrap.confined_strain is not None
            require(self, curved or not any(bending), "bending needs the wrap's confined_strain; add it")
            require(self, self.wrap.phi_f is None or self.phi_c is not None, "the wrap's phi_f needs phi_c; add it")
