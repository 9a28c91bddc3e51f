"""The shape of one case of a study. Keys that belong to a plugin are checked later, by its own schema."""

from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Self, cast

from pydantic import ConfigDict, Field, PlainValidator, field_validator, model_validator

from rtframe.base.errors import StudyError, suggest
from rtframe.base.schema import S, Schema, validate
from rtframe.study.objects import OBJECT, Given


def _number_or_text(value: Any) -> float | str:
    if isinstance(value, str):
        return value
    if isinstance(value, Real) and not isinstance(value, bool) and abs(cast(float, value)) < 1e308:
        return float(value)
    raise ValueError(f"should be a finite number, or an expression in quotes; found {repr(value)[:80]}")


Formula = Annotated[float | str, PlainValidator(_number_or_text)]


class PluginTable(Schema):
    model_config = ConfigDict(extra="allow")

    @property
    def options(self) -> dict[str, Any]:
        extra = self.model_extra or {}
        items = {key: value.item if isinstance(value, Given) else value for key, value in extra.items()}
        return {key: item for key, item in items.items() if key != OBJECT or item is extra[key]}

    @property
    def given(self) -> Any:
        """The object that a script passed in place of a plugin's name, or None."""
        found = (self.model_extra or {}).get(OBJECT)
        return found.item if isinstance(found, Given) else None

    def validate_options(self, schema: type[S]) -> S:
        # Checked here too, so that a misspelling of one of this table's own keys gets the right suggestion.
        known = [*schema.model_fields, *type(self).model_fields]
        for key in self.options:
            if key not in known:
                raise StudyError(f"unknown key; {suggest(key, known)}", key)
        return validate(schema, self.options)


class VariableSpec(PluginTable):
    dist: str = Field(description="the family, such as normal or lognormal; not needed with statistics")
    unit: str = Field("", description="such as kN; it labels the variable in the result file, and converts nothing")
    description: str = Field("", description="what the variable is; it is stored in the result file")


class CorrelationSpec(Schema):
    between: tuple[str, str] = Field(description="the names of two variables")
    rho: Formula = Field(description="the linear correlation of the variables themselves, strictly between -1 and 1")


class ModelSpec(PluginTable):
    type: str = Field(description="the model type")
    inputs: dict[str, Formula] | None = Field(
        None, description="an expression for each input; by default, the variables and constants of the same names"
    )
    isolate: bool | None = Field(
        None, description="run in a child process, so that a crash costs one sample; the default depends on the type"
    )
    timeout: float | None = Field(None, gt=0, le=1e6, description="the most seconds for one call; turns isolate on")
    recycle: int | None = Field(
        None, gt=0, description="replace the child process after this many calls; turns isolate on"
    )


class SystemSpec(Schema):
    series: list[str] | None = Field(None, min_length=1, description="limit states or systems; it fails if any does")
    parallel: list[str] | None = Field(None, min_length=1, description="limit states or systems; it fails if all do")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.series is None) == (self.parallel is None):
            raise StudyError("give either series or parallel, with a list of limit states or systems")
        return self


class AnalysisSpec(PluginTable):
    method: str = Field("auto", description="the method's name")
    seed: int = Field(0, ge=0, lt=2**63, description="the same seed gives the same samples")


class CalibrationSpec(Schema):
    factors: dict[str, tuple[float, float]] = Field(
        min_length=1, description="the constants to calibrate, each with its lower and upper bound"
    )
    target: Formula = Field(description="the beta to reach; an expression of constants may differ by case")
    weight: Formula = Field(1.0, description="the weight of a case in the mean of beta; 0 leaves the case out")
    limit_state: str | None = Field(None, description="the limit state or system to calibrate, if there are several")
    by: list[str] = Field([], description="keys of the sweep; each of their values gets factors of its own")

    @field_validator("factors", mode="before")
    @classmethod
    def _with_bounds(cls, factors: Any) -> Any:
        if not isinstance(factors, Mapping) or not all(isinstance(ends, list | tuple) for ends in factors.values()):
            raise ValueError("give each constant with its bounds, such as { phi = [0.4, 1.0] }")
        return factors


class AverageSpec(Schema):
    over: str | Annotated[list[str], Field(min_length=1)] = Field(
        description="the key of the sweep to average over, or several keys"
    )


class LimitsSpec(Schema):
    constants: dict[str, Formula]
    limit_states: dict[str, Formula]
    systems: dict[str, SystemSpec]


class CaseSpec(LimitsSpec):
    title: str
    variables: dict[str, VariableSpec]
    correlations: list[CorrelationSpec]
    models: dict[str, ModelSpec]
    analysis: AnalysisSpec
    calibration: CalibrationSpec | None
