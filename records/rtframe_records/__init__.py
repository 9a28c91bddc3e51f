"""Ground motions. The names listed here are the whole public API; submodules are internal.

Of a `Record`, only the fields are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rtframe_records.measures import arias_intensity as arias_intensity
    from rtframe_records.measures import pga as pga
    from rtframe_records.measures import pgv as pgv
    from rtframe_records.measures import significant_duration as significant_duration
    from rtframe_records.measures import spectrum as spectrum
    from rtframe_records.model import SeismicModel as SeismicModel
    from rtframe_records.reader import Component as Component
    from rtframe_records.reader import Reader as Reader
    from rtframe_records.record import Record as Record
    from rtframe_records.sources import load as load

# Loaded on first use, because every command imports this package.
_HOMES = {
    "Component": "reader",
    "Reader": "reader",
    "Record": "record",
    "SeismicModel": "model",
    "arias_intensity": "measures",
    "load": "sources",
    "pga": "measures",
    "pgv": "measures",
    "significant_duration": "measures",
    "spectrum": "measures",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'rtframe_records' has no attribute {name!r}")
        return getattr(import_module(f"rtframe_records.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
