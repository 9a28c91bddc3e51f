"""Advancing an analysis by one step, with the recovery that a step needs when it does not converge."""

from collections.abc import Callable, Iterator

from rtframe_models.opensees.runtime import opensees

NEWTON_ITERATIONS = 12
RECOVERY_ITERATIONS = 50
RECOVERY_ALGORITHMS = ("KrylovNewton", "NewtonLineSearch")
MAX_HALVINGS = 4


class NotConverged(Exception):
    """The solver found no equilibrium. That says nothing about whether the structure stands."""


class Stepper:
    """Sets up the solver and takes steps. Recovery never loosens the tolerance, so every step is in equilibrium."""

    def __init__(self, attempt: Callable[[float], int], force_tolerance: float, constraints: str) -> None:
        self._attempt, self._tolerance = attempt, force_tolerance
        self.recoveries = 0
        ops = opensees()
        ops.wipeAnalysis()
        ops.constraints(constraints)
        ops.numberer("RCM")
        ops.system("BandGeneral")
        self._use("Newton", NEWTON_ITERATIONS)

    @classmethod
    def static(cls, force_tolerance: float, constraints: str, pushed_node: int | None = None) -> "Stepper":
        """Steps are increments of the load factor, or of the horizontal displacement of `pushed_node`."""
        ops = opensees()
        control = ["LoadControl"] if pushed_node is None else ["DisplacementControl", pushed_node, 1]

        def attempt(increment: float) -> int:
            ops.integrator(*control, increment)
            return int(ops.analyze(1))

        stepper = cls(attempt, force_tolerance, constraints)
        ops.integrator("LoadControl", 0.0)
        ops.analysis("Static")
        return stepper

    @classmethod
    def transient(cls, force_tolerance: float, constraints: str) -> "Stepper":
        """Steps are increments of time, by the average-acceleration rule."""
        ops = opensees()
        stepper = cls(lambda dt: ops.analyze(1, dt), force_tolerance, constraints)
        # Solving for velocity starts each step from an extrapolated displacement, which saves an iteration.
        ops.integrator("Newmark", 0.5, 0.25, "-form", "V")
        ops.analysis("Transient")
        return stepper

    def advance(self, size: float, halvings: int = 0) -> Iterator[None]:
        """Take one step, in parts if need be, and yield after each converged part."""
        if self._attempt(size) == 0 or self._recover(size):
            yield
        elif halvings == MAX_HALVINGS:
            raise NotConverged
        else:
            yield from self.advance(size / 2, halvings + 1)
            yield from self.advance(size / 2, halvings + 1)

    def _recover(self, size: float) -> bool:
        self.recoveries += 1
        try:
            for algorithm in RECOVERY_ALGORITHMS:
                self._use(algorithm, RECOVERY_ITERATIONS)
                if self._attempt(size) == 0:
                    return True
            return False
        finally:
            self._use("Newton", NEWTON_ITERATIONS)

    def _use(self, algorithm: str, iterations: int) -> None:
        # A force test bounds the error in floor acceleration at any step size; a displacement test does not.
        opensees().test("NormUnbalance", self._tolerance, iterations)
        opensees().algorithm(algorithm)
