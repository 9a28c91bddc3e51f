"""What a method plugin implements, and what it is given."""

from abc import abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self, TypeVar

from rtframe.base.arrays import Floats, Integers
from rtframe.base.errors import StudyError
from rtframe.base.schema import Schema
from rtframe.contract.batch import Batch, Samples, Systems
from rtframe.contract.model import Quantity
from rtframe.contract.result import Result

T = TypeVar("T")


class JointDistribution(Protocol):
    """The random variables of one case. Nothing here evaluates a model."""

    @property
    def moments(self) -> Mapping[str, tuple[float, float]]:
        """Each variable's mean and std; not finite where a tail is too heavy for them."""

    @property
    def nominals(self) -> Mapping[str, float]:
        """The nominal value of each variable that was given one."""

    @property
    def correlation(self) -> Floats:
        """The matrix of linear correlations, in the order of the columns of u."""

    @property
    def choices(self) -> Mapping[str, tuple[str, ...]]:
        """The variables that pick one of a model's options, by its number from 1, each with the options' names."""

    def to_physical(self, u: Floats) -> Mapping[str, Floats]: ...

    def to_standard(self, values: Mapping[str, Floats]) -> Floats: ...

    def with_moments(self, name: str, mean: float, std: float) -> "JointDistribution | None":
        """A copy in which one variable has this mean and std, or None if its family cannot have them."""


class Evaluator(Protocol):
    """One case of a study, as a function of independent standard normal variables.

    Behind it lie the workers, the isolation and the store. A resume runs the method again from its start and
    answers from the store, so a method must draw all its randomness from `seed`.
    """

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the columns of u."""

    @property
    def joint(self) -> JointDistribution: ...

    @property
    def limit_states(self) -> tuple[str, ...]:
        """The limit states, then the systems."""

    @property
    def systems(self) -> Systems:
        """For each system, "series" or "parallel" and its members."""

    @property
    def design_values(self) -> Mapping[str, float]:
        """The responses that are the same for every sample, by `model.response`. A Batch does not repeat them."""

    @property
    def seed(self) -> int: ...

    @property
    def cheap(self) -> bool:
        """Whether every model works on arrays."""

    @property
    def calls(self) -> int:
        """The points asked for so far."""

    def expect(self, calls: int) -> None:
        """Say how many calls this case will take in all, for the progress display."""

    def mark_sample(self, count: int, weigh: Callable[[Floats], Floats] | None = None) -> None:
        """Say that the last `count` points were a random sample, so that the file keeps their weights.

        `weigh(u)` is the standard normal density over the one they were drawn from; by default 1. A later sample
        takes the place of an earlier one, unless too little of it is stored.
        """

    def sources(self, name: str) -> frozenset[str]:
        """What a limit state or system reads, or what a `model.response` depends on: variables and responses."""

    def margins(self, u: Floats, responses: Mapping[str, Floats]) -> Mapping[str, Floats]:
        """The g of each limit state and system, if the models gave these responses. No model is called.

        The last axis of a response follows the rows of `u`; any before it are broadcast. One left out is NaN.
        """

    def evaluate(self, u: Floats) -> Batch:
        """Evaluate the rows of `u`, in parallel."""

    def submit(self, u: Floats) -> Callable[[], Batch]:
        """Start on the rows of `u`, and give a function that waits for their Batch. Others may be submitted meanwhile.

        A method cannot ask what has finished, so its numbers cannot depend on the order in which that happens.
        """

    def interleave(self, strands: Iterable[Generator[Floats, Batch, T]]) -> list[tuple[T, Integers]]:
        """Run independent strands of work, such as searches, none of which waits for another.

        A strand is a generator: `batch = yield u` evaluates the rows of `u`, and the batch's `index` counts within the
        strand. They go on in any order, so they must share nothing that changes, such as a random generator.
        For each, this gives what it returned, and the index in the result file of each of its points.
        """

    def summarize(
        self, count: int, draw: Callable[[int, int], Floats], reduce: Callable[[Batch], Any]
    ) -> Iterator[Any]:
        """Evaluate `count` more points in blocks, without holding them all, and give `reduce` of each in order.

        `draw(start, stop)` gives the points with those indices, counted from the case's first call. Both functions
        may run on any worker, and `reduce` must return plain data that JSON can hold.
        """


class Cohort(Protocol):
    """Cases of a sweep that differ only in their numbers, and whose models all work on arrays.

    They are numbered from 0. `cases` gives the case of each row of `u`. The other names mean what an Evaluator's do.
    """

    def __len__(self) -> int: ...

    @property
    def variables(self) -> tuple[str, ...]: ...

    @property
    def limit_states(self) -> tuple[str, ...]: ...

    @property
    def systems(self) -> Systems: ...

    @property
    def moments(self) -> Mapping[str, tuple[Floats, Floats]]:
        """Each variable's mean and std in every case."""

    @property
    def nominals(self) -> Mapping[str, Floats]:
        """Each variable's nominal value in every case; NaN where it has none."""

    def to_physical(self, cases: Integers, u: Floats) -> Mapping[str, Floats]: ...

    def refitted(self, name: str, means: Floats, stds: Floats, u: Floats) -> Mapping[str, Floats]:
        """`to_physical` of one point a case, with one variable given these moments; NaN where it cannot have them."""

    def evaluate(self, cases: Integers, u: Floats) -> Batch:
        """Evaluate the rows of `u`. They come back in the order asked."""


@dataclass(frozen=True, kw_only=True)
class Case:
    """What is known of a case before anything is evaluated. The other names mean what an Evaluator's do."""

    folder: Path
    """What the study's file names are relative to."""
    joint: JointDistribution
    limit_states: tuple[str, ...]
    design_values: Mapping[str, float]
    systems: Systems = field(default_factory=dict)
    require_name: Callable[[str, str], None] = lambda name, key: None
    """Raises StudyError for the option `key`, unless the name is a constant, a variable or a `model.response`."""
    cheap: bool = False
    workers: int = 1
    """This case's share of the run's workers, rounded up. Numbers that follow it would change with the run."""
    facts_about: Callable[[str], Mapping[str, Any]] = lambda topic: {}
    """Each model's `fact_about` the topic, by the model's name. Those that have none are left out."""


class Method(Schema):
    """A reliability method. Its fields are its options in `[analysis]`."""

    TAKES_CHOICES: ClassVar[bool] = False
    """Whether it stays right when a variable picks among options, so that g is a step function of it."""
    NEEDS_VARIABLES: ClassVar[bool] = True

    def controls(self) -> Mapping[str, float]:
        """The names that it sets itself, each with a typical value. Their columns of u hold the values as they are."""
        return {}

    def prepared(self, case: Case) -> Self:
        """Refuse what does not suit the case, and give a copy with any files read into its fields, which are stored."""
        return self

    def warnings_in_advance(self) -> Sequence[str]:
        """Those of its results' warnings that are known once it is prepared. `rtframe check` prints them."""
        return ()

    def parallel_calls(self, case: Case) -> int | None:
        """How many calls it mostly has under way at once, or None if that is not known. More workers would be idle."""
        return None

    @abstractmethod
    def run(self, evaluator: Evaluator) -> Iterable[Result]:
        """One result for each of `evaluator.limit_states`. Several cases may be running at once, in threads."""

    def run_together(self, cohort: Cohort) -> Sequence[Iterable[Result] | None]:
        """A faster way to what `run` gives, for each case; None leaves that case to `run`. It runs on a worker.

        A case's result must not depend on which others share its cohort.
        """
        return [None] * len(cohort)

    def describe_details(self) -> Mapping[str, Quantity]:
        """The keys of its results' `details` that the file stores as labelled arrays, by their paths.

        In a path, `.key` goes into a dict, and `[dimension]` runs along a list or over a dict's names, as in
        "alpha[variable]" and "stripes[stripe].failures". A `Quantity` with a `dimension` is the coordinate to plot the
        others against. The unit "{NAME}" is that of the variable NAME. The unit "evaluation" marks indices of
        evaluations, whose responses are then stored beside them. "variables.NAME" describes one of its `controls`.
        """
        return {}

    def derive_details(self, result: Result) -> Mapping[str, Any]:
        """More keys for the arrays but not for the JSON, such as the points of a fitted curve."""
        return {}

    def samples_plainly(self) -> bool:
        """Whether all its points are drawn from the variables' own distribution, as if each were marked a sample."""
        return False

    def reassess(self, samples: Samples) -> Iterable[Result]:
        """A result for each of `samples.g`, from stored evaluations alone. The limit states may be new ones."""
        raise StudyError(
            "this method cannot judge other limit states by its points, which it may have chosen for the study's own; "
            "put the new ones into the study and run it again"
        )

    def pooled(self, runs: Sequence[tuple[Self, Mapping[str, Result]]], systems: Systems) -> Iterable[Result]:
        """One result for each limit state, from independent runs of a case, for `rtframe merge`.

        Each run is its options, which may differ in `samples`, `max_calls` and `target_cov`, and its results by limit
        state. If this is not overridden, `reassess` is tried on the joined samples.
        """
        raise StudyError("this method has no sound way to join the results of several seeds; leave one file out")

    def resuming(self, earlier: Self) -> Self:
        """The options to resume with: a copy may take from the `earlier` ones what the study left to the method."""
        return self

    def extends(self, earlier: Self) -> bool:
        """Whether a run with the `earlier` options may be resumed with these: it asked for the same first points."""
        return self == earlier
