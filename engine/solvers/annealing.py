"""The acceptance rule and the cooling that the annealing loops share.

A loop either cools its temperature with `geometric`, or steers it: it calls `heated` before each trial and `cooled`
after each that went uphill. The temperature then settles where the wanted share of trials goes uphill, whatever the
objective's unit, and it is that share which is cooled.
"""

import math

from ..core.arrays import Array
from ..jit.kernel import inline
from ..jit.rng import uniform

STEERING = 0.01
"""The usual gain: the part of the temperature that one uphill step takes off."""


@inline
def allowed_rise(temperature: float, rng: Array) -> float:
    """Metropolis' rule: a rise d is within this with chance exp(-d / temperature).

    Drawing it before a trial lets the evaluation stop once the rise is sure to pass it.
    """
    return -temperature * math.log(1.0 - uniform(rng))


@inline
def geometric(first: float, last: float, progress: float) -> float:
    """From `first` at a progress of 0 to `last` at 1, by a constant factor."""
    return first * (last / first) ** progress


@inline
def heated(temperature: float, uphill_share: float, gain: float, hottest: float) -> float:
    return min(temperature * (1.0 + gain * uphill_share), hottest)


@inline
def cooled(temperature: float, gain: float) -> float:
    return temperature / (1.0 + gain)
