"""`rtframe schema`."""

import json
from collections.abc import Callable

from rtframe.cli.terminal import claim_stdout, say
from rtframe.contract.hooks import hookimpl
from rtframe.contract.registry import Registry


@hookimpl
def rtframe_commands() -> dict[str, Callable[..., None]]:
    return {"schema": schema}


def schema() -> None:
    """Print a JSON Schema of study files, with the installed plugins, for an editor."""
    from rtframe.study.json_schema.document import study_schema

    with claim_stdout() as stdout:
        document, faults = study_schema(registry := Registry())
        print(json.dumps(document, indent=1), file=stdout)
    for line in registry.fault_lines() + faults:
        say(f"warning: {line}")
