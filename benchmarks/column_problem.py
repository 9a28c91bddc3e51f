"""The four-variable column that every program solves in peers.py, as each one's documentation would write it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr

R_MEAN, R_COV, D_MEAN, D_COV, L_COV, U_LIMITS = 2.4, 0.10, 1.05, 0.10, 0.25, (0.9, 1.1)
G = "R * U - D - L"
LIVE = 0.5
BLOCK = 100_000
SIGMA = math.sqrt(math.log1p(R_COV**2))
MU = math.log(R_MEAN) - SIGMA**2 / 2


def study(analysis: dict[str, Any], lives: Sequence[float] = (LIVE,)) -> dict[str, Any]:
    return {
        "constants": {"live": LIVE},
        "variables": {
            "R": {"dist": "lognormal", "mean": R_MEAN, "cov": R_COV},
            "D": {"dist": "normal", "mean": D_MEAN, "cov": D_COV},
            "L": {"dist": "gumbel", "mean": "live", "cov": L_COV},
            "U": {"dist": "uniform", "lower": U_LIMITS[0], "upper": U_LIMITS[1]},
        },
        "limit_states": {"g": G},
        "analysis": analysis,
        "sweep": {"constants.live": list(lives)},
    }


def gumbel(live: float) -> tuple[float, float]:
    scale = live * L_COV * math.sqrt(6) / math.pi
    return live - np.euler_gamma * scale, scale


def margin(z: Any, live: float) -> Any:
    """Of standard normal values, a row for each variable."""
    (mode, scale), u = gumbel(live), U_LIMITS[0] + (U_LIMITS[1] - U_LIMITS[0]) * ndtr(z[3])
    return np.exp(MU + SIGMA * z[0]) * u - D_MEAN * (1 + D_COV * z[1]) - (mode - scale * np.log(-log_ndtr(z[2])))


def exact_pf() -> float:
    """The Gumbel's tail in closed form, and Gauss quadrature over the other three."""
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    t, shares = np.polynomial.legendre.leggauss(20)
    mode, scale = gumbel(LIVE)
    left = np.exp(MU + SIGMA * z)[:, None, None] * np.interp(t, (-1, 1), U_LIMITS) - D_MEAN * (1 + D_COV * z)[:, None]
    tail = -np.expm1(-np.exp((mode - left) / scale))
    return float(weights @ (tail @ shares) @ weights / weights.sum() ** 2 / 2)


def exact_beta(live: float) -> float:
    """FORM's index, by a general optimiser at a tight tolerance."""
    on_surface = {"type": "eq", "fun": margin, "args": (live,)}
    return math.sqrt(minimize(lambda z: z @ z, np.zeros(4), constraints=on_surface, method="SLSQP", tol=1e-12).fun)


def numpy_from_normals(samples: int) -> float:
    """As one must write it once any two variables are correlated."""
    rng, blocks = np.random.default_rng(1), range(samples // BLOCK)
    return sum(np.count_nonzero(margin(rng.standard_normal((4, BLOCK)), LIVE) <= 0) for _ in blocks) / samples


def numpy_monte_carlo(samples: int) -> float:
    """With NumPy's own generator of each family."""
    rng, failures = np.random.default_rng(1), 0
    for _ in range(samples // BLOCK):
        r = rng.lognormal(MU, SIGMA, BLOCK)
        d = rng.normal(D_MEAN, D_MEAN * D_COV, BLOCK)
        live = rng.gumbel(*gumbel(LIVE), BLOCK)
        failures += np.count_nonzero(r * rng.uniform(*U_LIMITS, BLOCK) - d - live <= 0)
    return failures / samples


def openturns_events(lives: Sequence[float]) -> Any:
    """What does not change along the sweep is built once."""
    import openturns as ot

    g = ot.SymbolicFunction(["R", "D", "L", "U"], [G])
    r = ot.LogNormalMuSigma(R_MEAN, R_MEAN * R_COV).getDistribution()
    d, u = ot.Normal(D_MEAN, D_MEAN * D_COV), ot.Uniform(*U_LIMITS)
    for live in lives:
        joint = ot.JointDistribution([r, d, ot.GumbelMuSigma(live, live * L_COV).getDistribution(), u])
        yield ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(joint)), ot.LessOrEqual(), 0.0), joint


def openturns_monte_carlo(samples: int) -> float:
    import openturns as ot

    ((event, _),) = openturns_events([LIVE])
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(BLOCK // 10)
    algorithm.setMaximumOuterSampling(10 * samples // BLOCK)
    algorithm.setMaximumCoefficientOfVariation(0.0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def openturns_form(lives: Sequence[float]) -> list[float]:
    import openturns as ot

    betas = []
    for event, joint in openturns_events(lives):
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean())
        algorithm = ot.FORM(solver, event)
        algorithm.run()
        betas.append(algorithm.getResult().getGeneralisedReliabilityIndex())
    return betas


def pystra_models(lives: Sequence[float]) -> Any:
    import pystra as ra

    fixed = [
        ra.Lognormal("R", R_MEAN, R_MEAN * R_COV),
        ra.Normal("D", D_MEAN, D_MEAN * D_COV),
        ra.Uniform("U", sum(U_LIMITS) / 2, (U_LIMITS[1] - U_LIMITS[0]) / math.sqrt(12)),
    ]
    for live in lives:
        model = ra.StochasticModel()
        for variable in (*fixed, ra.Gumbel("L", live, live * L_COV)):
            model.add_variable(variable)
        yield model, ra.LimitState(lambda R, D, L, U: R * U - D - L)


def pystra_monte_carlo(samples: int) -> float:
    import pystra as ra

    options = ra.SimulationOptions(n_samples=samples, block_size=BLOCK // 10, target_cov=0)
    ((model, g),) = pystra_models([LIVE])
    return ra.CrudeMonteCarlo(model, g, options=options, rng=1).run().failure_probability


def pystra_form(lives: Sequence[float]) -> list[float]:
    import pystra as ra

    betas = []
    for model, g in pystra_models(lives):
        try:
            betas.append(ra.FORM(model, g).run().beta)
        except ra.AnalysisError:
            betas.append(math.nan)
    return betas
