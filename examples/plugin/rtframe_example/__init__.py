"""Every rtframe command imports this module, so the hooks import the rest."""

from rtframe import hookimpl


@hookimpl
def rtframe_methods() -> dict[str, type]:
    from rtframe_example.method import Crude

    return {"crude": Crude}


@hookimpl
def rtframe_models() -> dict[str, type]:
    from rtframe_example.model import Strut

    return {"strut": Strut}


@hookimpl
def rtframe_distributions() -> dict[str, type]:
    from rtframe_example.distribution import Triangle

    return {"triangle": Triangle}
