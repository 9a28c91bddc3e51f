from dataclasses import dataclass

from rtframe_models.design_codes.rules import BarBeamRules, BeamRules, ColumnRules
from rtframe_models.design_codes.validation import check_fields, require

MEMBERS = ("rc_beam", "frp_bar_beam", "frp_column")


@dataclass(frozen=True, kw_only=True)
class DesignCode:
    """One edition of a code, for the hook `rtframe_design_codes`. It covers the model types that it has rules for."""

    title: str
    """Results name the code by this."""
    rc_beam: BeamRules | None = None
    """For beams with steel bars."""
    frp_bar_beam: BarBeamRules | None = None
    """For beams with FRP bars."""
    frp_column: ColumnRules | None = None
    """For short columns, bare or wrapped."""

    def __post_init__(self) -> None:
        check_fields(self)
        require(self, self.title.strip(), "give it a title")
        require(self, members_of(self), f"give the rules for at least one of {', '.join(MEMBERS)}")

    def __str__(self) -> str:
        return f"{self.title}\nIt covers {', '.join(members_of(self))}."


def members_of(code: DesignCode) -> list[str]:
    return [member for member in MEMBERS if getattr(code, member) is not None]
