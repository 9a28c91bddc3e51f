"""Finding the reader of a hazard file, and checking what it gives."""

import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rtframe import StudyError, installed
from rtframe_plugins.hazard.curve import Curve
from rtframe_plugins.hazard.measure import Measure


def read_curves(path: Path, options: Mapping[str, str | None]) -> list[Curve]:
    """`options` are `decimal`, `units` and `values`. A reader gets those that are given and that it names."""
    given = {key: value for key, value in options.items() if value is not None}
    try:
        path.open("rb").close()
    except (OSError, ValueError) as error:
        raise StudyError(f"cannot read this file ({getattr(error, 'strerror', error)}); check the path") from None
    for name, reader in sorted(installed("hazard_readers").items(), key=_turn):
        try:
            taken = {key: value for key, value in given.items() if key in inspect.signature(reader).parameters}
            found = reader(path, **taken)
        except StudyError as error:
            # `Table` asks for a flag, and a study has a key.
            message = re.sub(r"--decimal (point|comma)", r'decimal = "\1"', error.message)
            raise StudyError(message.replace("--decimal", "decimal"), error.key) from None
        except Exception as error:
            fault = f"{type(error).__name__}: {error}"
            raise StudyError(f"the hazard reader '{name}' failed ({fault}); repair or uninstall its plugin") from None
        if found is not None:
            for key in sorted(given.keys() - taken.keys() - {"decimal"}):
                raise StudyError(f"a file of the format '{name}' says this itself; remove it", key)
            return _validated(name, found)
    raise StudyError("no reader knows this file; save it as a table of intensities and annual rates")


def _turn(entry: tuple[str, Callable[..., Any]]) -> bool:
    """Other plugins' readers come first. The built-in ones keep their order."""
    return str(getattr(entry[1], "__module__", "")).startswith(f"{__package__}.")


def _validated(name: str, found: Any) -> list[Curve]:
    cure = "it must give a list of dicts with site, measure, intensities and rates, or None"
    if not (isinstance(found, list | tuple) and found and all(isinstance(each, Mapping) for each in found)):
        raise StudyError(f"the hazard reader '{name}' gave {repr(found)[:60]}; {cure}")
    try:
        curves = [Curve.model_validate(each) for each in found]
    except ValidationError as report:
        first = report.errors()[0]
        fault = ": ".join(filter(None, [".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, ")]))
        raise StudyError(f"the hazard reader '{name}' gave a faulty curve ({fault}); {cure}") from None
    spelt = {each: str(Measure.parse(each)) for each in {curve.measure for curve in curves} if each}
    return [curve.model_copy(update={"measure": spelt.get(curve.measure or "")}) for curve in curves]
