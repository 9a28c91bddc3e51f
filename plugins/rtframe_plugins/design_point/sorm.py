from typing import Any, ClassVar, Literal

from pydantic import Field

from rtframe import Method
from rtframe_plugins.design_point import paraboloid
from rtframe_plugins.design_point.form import Fit, Form
from rtframe_plugins.design_point.surface import DesignPoint, Surface
from rtframe_plugins.design_point.verify import Shape
from rtframe_plugins.lockstep import Job


class Sorm(Form):
    """The second-order method: as form, with the limit state taken as a paraboloid at the design point."""

    design_point: Literal["first", "nearest"] = Field("nearest", description="as in form")

    # FORM's way for many cases finds no curvatures.
    run_together: ClassVar[Any] = Method.run_together

    def _fit(self, surface: Surface, point: DesignPoint) -> Job[Fit | None]:
        if (found := (yield from paraboloid.curvatures(surface, point))) is None:
            return None
        plane, curvatures = surface.plane(point), surface.side * found[0]
        details = {"beta_form": plane.beta, "curvatures": curvatures} | paraboloid.asymptotic_pf(plane.beta, curvatures)
        shape = Shape(plane.alpha, plane.beta, curvatures, found[1])
        saddle = bool((1 + plane.beta * curvatures <= 0).any())
        return Fit(shape, paraboloid.generalised_index(plane.beta, curvatures) + 0.0, details, saddle)
