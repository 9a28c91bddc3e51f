"""Writing an input's value into a template."""

import math
import re

FORMAT = re.compile(r"(?P<width>[1-9]\d?)?(?P<kind>d|\.\d\d?[eEf])?", re.ASCII)
FORMAT_EXAMPLES = "a width (:10), a width and digits (:10.3e, :10.4f) or a whole number (:d, :5d)"


def formatted(value: float, form: str) -> str:
    """Raises ValueError, with the cause, where the solver would read another number."""
    parts = FORMAT.fullmatch(form)
    assert parts is not None
    width, kind = int(parts["width"] or 0), parts["kind"]
    if not math.isfinite(value):
        raise ValueError("is not finite")
    if kind == "d":
        if not value.is_integer():
            raise ValueError("is not a whole number")
        text = str(int(value))
    else:
        # Always with a point: without one, Fortran's F10.3 reads 25 as 0.025.
        text = format(value, f"#{kind}") if kind else _closest(value, width)
    if width and len(text) > width:
        raise ValueError(f"does not fit in {width} columns")
    if value and not float(text):
        raise ValueError("would be written as zero; give a format with more digits, or a width alone")
    return text.rjust(width)


def _closest(value: float, width: int) -> str:
    exact = repr(value) if "." in repr(value) else repr(value).replace("e", ".0e")
    if not width or len(exact) <= width:
        return exact
    texts = (format(value, f"#.{digits}{kind}") for kind in "fe" for digits in range(width))
    return min((text for text in texts if len(text) <= width), key=lambda text: abs(float(text) - value), default=exact)
