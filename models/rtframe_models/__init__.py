"""The built-in model types."""

from typing import TYPE_CHECKING

from rtframe import hookimpl

if TYPE_CHECKING:
    from rtframe import Model


@hookimpl
def rtframe_models() -> "dict[str, type[Model]]":
    from rtframe_models.python_function.model import PythonFunction
    from rtframe_models.rc_frame.model import RcFrame

    return {"python": PythonFunction, "rc_frame": RcFrame}
