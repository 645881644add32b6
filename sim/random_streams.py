"""Random numbers drawn by name and not in turn, so that every policy meets the same luck."""

import math
from random import Random


def random_stream(seed: int, *name: object) -> Random:
    """The stream for one named thing, whenever it is asked for and whatever was drawn before."""
    return Random(repr((seed, *name)))


def lognormal(stream: Random, spread: float) -> float:
    """A factor with mean 1 and the coefficient of variation `spread`."""
    variance = math.log1p(spread**2)
    return stream.lognormvariate(-variance / 2, math.sqrt(variance))
