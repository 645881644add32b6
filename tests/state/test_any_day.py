"""Random days in random shops. Set REBATCH_DAYS to play more of them."""

import os
from random import Random

import pytest

from tests.state.chance_rules import KINDS, Day
from tests.state.witness import Witness


def play(seed, witness):
    rng = Random(seed)
    day = Day(rng)

    def send(kind, delay=0):
        name, data = getattr(day, kind)(rng)
        if witness.send(day.now - delay, name, data) and name == "shop.defined" and not delay:
            day.shop = data

    def revise(iterations):
        day.operations = list(witness.revise(iterations, rng.randrange(2**32)).operations)

    assert witness.send(0, "shop.defined", day.shop)
    for _ in range(rng.randint(1, 6)):
        send("place")
    revise(20)
    for action in rng.choices(["happen", "overlap", "sell", "restart", "stand still"], [12, 4, 1, 1, 2], k=45):
        if action == "happen":
            send(rng.choice(KINDS))
            revise(rng.choice([0, 0, 20]))
        elif action == "overlap":  # during a search, or reported late
            send(rng.choice(KINDS), delay=rng.choice([0, 0, 3, 90]))
        elif action == "sell":
            witness.keep_a_promise(*day.enquire(rng))
        elif action == "restart":
            witness.restart()
        else:
            witness.nothing_moves()


@pytest.mark.parametrize("seed", range(int(os.environ.get("REBATCH_DAYS", "60"))))
def test_any_day(seed):
    play(seed, Witness())
