"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood 2014), with its state passed in."""

import numpy as np

from .kernel import kernel

_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)


def new_rng(seed: int, stream: int = 0) -> np.ndarray:
    """The state of one generator. Each thread takes a stream of its own."""
    return np.random.SeedSequence([seed % 2**64, stream]).generate_state(1, np.uint64)


@kernel
def uniform(rng: np.ndarray) -> float:
    """From 0 up to but not including 1."""
    rng[0] += _STEP
    bits = (rng[0] ^ (rng[0] >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) / 9007199254740992.0


@kernel
def below(rng: np.ndarray, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return int(uniform(rng) * limit)


@kernel
def shuffle(rng: np.ndarray, items: np.ndarray, count: int) -> None:
    """Shuffle the first `count` items in place."""
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
