"""`rtframe combinations`. Every command imports this module, so the rest is imported late."""

import sys
from contextlib import redirect_stdout

import rtframe


def list_combinations() -> None:
    """List the load combinations that a study can name."""
    from rtframe_models.design_codes.combinations import LOADS
    from rtframe_models.loads import SETS

    faults: list[str] = []
    with redirect_stdout(sys.stderr):
        listed = [f"{each.name}: {each.rules}\n\n" for each in SETS.usable(faults.append)]
    rtframe.echo("".join(listed) + ", ".join(f"{load} {name}" for load, name in LOADS.items()))
    rtframe.echo(
        'In a model of type "load_combination": combination = "NAME" for the worst of a set, or "1.2D+1.6L" for one.'
    )
    for fault in faults:
        rtframe.echo(f"warning: {fault}", error=True)
