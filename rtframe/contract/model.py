"""What a model plugin implements."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Literal

from rtframe.base.schema import Schema


@dataclass(frozen=True)
class Quantity:
    """An input or a response of a model."""

    description: str = ""
    unit: str = ""
    optional: bool = False
    """An input that a study may leave out."""
    vector: bool = False
    """A response with several values for each evaluation. It is stored, but expressions cannot use it."""
    nominal: bool = False
    """An input whose nominal value `design_from` needs."""
    fixed: bool = False
    """An input for `design_from` alone, which a study may not make random."""
    plausible: tuple[float, float] | None = None
    """A study is refused if this input lies outside these at the variables' medians, as it does in a wrong unit."""
    dimension: str = ""
    """What the values of a `vector` run along, such as "storey". They are numbered from 1."""


@dataclass(frozen=True)
class Signature:
    """What a model takes and gives. None means that the names cannot be known before it runs."""

    inputs: Mapping[str, Quantity] | None
    responses: Mapping[str, Quantity] | None
    vectorized: bool = False


@dataclass(frozen=True)
class Partial:
    """What an analysis that stopped early still knows.

    A limit state that the `at_least` values already exceed is a resolved failure. One that needs a response
    not given in `responses` is otherwise unresolved.
    """

    reason: str
    responses: Mapping[str, Any] = field(default_factory=dict)
    at_least: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Design:
    """What follows from a model's nominal inputs, and so is the same for every sample of a case."""

    responses: Mapping[str, float]
    """Expressions may use them like any response, and `evaluate` gets them among its inputs."""
    basis: str = ""
    """The rules followed, and the units."""
    warnings: tuple[str, ...] = ()
    unavailable: Mapping[str, str] = field(default_factory=dict)
    """The declared responses that these inputs cannot give, each with the cure."""


@dataclass(frozen=True)
class Survey:
    """What a model finds when it builds itself with typical inputs."""

    notes: tuple[str, ...] = ()
    """How it was understood, and what was assumed. `rtframe check` prints them, and every result holds them."""
    warnings: tuple[str, ...] = ()
    drawing: Mapping[str, Any] = field(default_factory=dict)
    """JSON data for the model's plots. It is stored, and `Results.drawings` gives it."""
    files: Mapping[str, bytes] = field(default_factory=dict)
    """What it read on the way, for `keep_survey`."""


@dataclass(frozen=True)
class History:
    """The time histories of one evaluation, for `rtframe replay -o`."""

    time: Any
    """An array, in s."""
    values: Mapping[str, Any]
    """Arrays with a value, or a row of values, for each time."""
    quantities: Mapping[str, Quantity]
    """What each of them is."""


class Model(Schema):
    """A model type. Its fields are its settings in `[models.NAME]`."""

    INPUTS: ClassVar[Mapping[str, Quantity] | None] = None
    RESPONSES: ClassVar[Mapping[str, Quantity] | None] = None
    VECTORIZED: ClassVar[bool] = False

    def setup(self, folder: Path) -> None:
        """Read files, relative to `folder`, into private attributes. Runs once; the workers get copies."""

    def checksums(self) -> Mapping[str, str]:
        """Whatever decides the responses besides the settings. It is stored, and a change refuses a resume."""
        return {}

    def choices(self) -> Mapping[str, Sequence[str]]:
        """Inputs that are drawn evenly from named options. `evaluate` gets the number of the option, from 1."""
        return {}

    def isolation(self) -> Literal["required", "preferred", "optional"]:
        """Whether to evaluate in a child process: always, unless the study says no, or only if it asks."""
        return "optional"

    def load(self) -> Signature:
        """Import the solver. Runs in each process that evaluates, before its first evaluation."""
        return Signature(self.INPUTS, self.RESPONSES, self.VECTORIZED)

    def design_from(self, nominal: Mapping[str, Any], given: Collection[str]) -> Design:
        """Runs in the coordinator for each case, with the `nominal` and `fixed` inputs. `given` names all inputs."""
        return Design({})

    def fact_about(self, topic: str) -> Any:
        """JSON data that a method asks for through `Case.facts_about`, or None. Runs in the coordinator."""
        return None

    def survey_at(self, inputs: Mapping[str, Any]) -> Survey:
        """Runs where `evaluate` does, once for each case before the run, with the variables at their medians."""
        return Survey()

    def keep_survey(self, survey: Survey) -> None:
        """Runs in the coordinator after each survey, before `checksums` and before the workers get their copies."""

    def evaluate_with_history(self, inputs: Mapping[str, Any]) -> tuple[Mapping[str, Any] | Partial, History | None]:
        """`evaluate`, for `rtframe replay -o`."""
        return self.evaluate(inputs), None

    @abstractmethod
    def evaluate(self, inputs: Mapping[str, Any]) -> Mapping[str, Any] | Partial:
        """The responses to one sample's inputs, or to arrays of them if vectorized. Raising leaves it unresolved."""
