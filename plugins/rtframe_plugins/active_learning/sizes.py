"""How many points each step takes. Given the batch, none follows the budget, so a larger one extends a run."""

import math

# The same for any number of workers up to this many a case, so that the numbers are too.
USUAL_BATCH = 8
LARGEST_BATCH, FEWEST_BATCHES = 1000, 6
FEWEST_FIRST, SPARE = 10, 5
# Fresh points that must have tested the surrogate before an estimate may stand.
FEWEST_TESTS = 16
# A round grows with the points so far, so that a large budget does not mean thousands of fits.
GROWTH = 0.1


def batch_for(workers: int, budget: int) -> int:
    return max(USUAL_BATCH, min(workers, math.ceil(budget / FEWEST_BATCHES), LARGEST_BATCH))


def first_count(dimension: int, batch: int) -> int:
    return max(FEWEST_FIRST, dimension + SPARE, batch)


def least_budget(dimension: int, batch: int = USUAL_BATCH) -> int:
    return first_count(dimension, batch) + FEWEST_TESTS // 2


def round_count(calls: int, batch: int) -> int:
    return batch * max(1, min(round(GROWTH * calls / batch), LARGEST_BATCH // batch))
