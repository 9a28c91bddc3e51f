"""A yielding oscillator of unit mass, u'' + 2 damping omega u' + f(u) = -a_g, solved by central differences."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from rtframe import History, Partial, Quantity, hookimpl
from rtframe_records import SeismicModel


class Oscillator(SeismicModel):
    """One storey on a bilinear spring. It collapses at collapse_drift, or once it has no strength left."""

    INPUTS: ClassVar = {
        "period": Quantity("the elastic period", "s", plausible=(0.05, 10)),
        "damping": Quantity("viscous, as a share of critical", plausible=(0, 0.5)),
        "strength": Quantity("the yield force over the weight", plausible=(0.001, 100)),
    }
    RESPONSES: ClassVar = {
        "drift": Quantity("the peak displacement over the height"),
        "storey_drift": Quantity("peak drift ratio of each storey", vector=True, dimension="storey"),
        "collapsed": Quantity("1 if it collapsed, else 0"),
    }

    height: float = Field(ge=0.1, le=500, description="m")
    slope: float = Field(-0.05, ge=-1, lt=1, description="the stiffness after yield over the elastic one, with P-delta")
    collapse_drift: float = Field(0.1, gt=0, le=1, description="the drift that counts as collapse")

    def evaluate(self, inputs):
        return self.evaluate_with_history(inputs)[0]

    def evaluate_with_history(self, inputs):
        for name, each in self.INPUTS.items():  # Within these ranges, the steps are stable.
            if each.plausible and not each.plausible[0] <= inputs[name] <= each.plausible[1]:
                raise ValueError(f"input {name} = {inputs[name]:g} is outside {each.plausible}; check its spread")
        period, omega = inputs["period"], 2 * np.pi / inputs["period"]
        (record,) = self.records_for(inputs, period)
        dt, record_time = min(record.dt, period / 100), record.dt * np.arange(len(record.acceleration))
        time = np.arange(0, record_time[-1] + 5 * period, dt)  # It ends with free vibration.
        ground = 9.80665 * np.interp(time, record_time, record.acceleration, right=0)
        tangent, band = self.slope * omega**2, (1 - self.slope) * inputs["strength"] * 9.80665
        viscous, u, velocity, force, drifts = inputs["damping"] * omega * dt, 0.0, 0.0, 0.0, []
        for acceleration in ground.tolist():
            drifts.append(u / self.height)
            if collapsed := abs(drifts[-1]) >= self.collapse_drift or band + tangent * abs(u) <= 0:
                break
            velocity = (velocity * (1 - viscous) - (acceleration + force) * dt) / (1 + viscous)
            u += velocity * dt
            force = min(max(force + omega**2 * velocity * dt, tangent * u - band), tangent * u + band)  # Bilinear.
        history = History(time[: len(drifts)], {"drift": drifts}, {"drift": Quantity("displacement over height")})
        if collapsed:  # With no strength left, it would go on to collapse_drift.
            return Partial("collapsed", responses={"collapsed": 1}, at_least={"drift": self.collapse_drift}), history
        return {"drift": (peak := np.abs(drifts).max()), "storey_drift": [peak], "collapsed": 0}, history


@hookimpl
def rtframe_models():
    return {"oscillator": Oscillator}
