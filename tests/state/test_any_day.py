"""Random days in random shops. Set REBATCH_DAYS to play more of them, and pass --hypothesis-seed for others."""

import os
from random import Random

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from tests.state.chance import KINDS, Day
from tests.state.witness import Witness

SEEDS = st.integers(0, 2**32)


class AnyDay(RuleBasedStateMachine):
    @initialize(seed=SEEDS)
    def open_the_shop(self, seed):
        rng = Random(seed)
        self.day, self.witness = Day(rng), Witness()
        assert self.witness.send(0, "shop.defined", self.day.shop)
        for _ in range(rng.randint(1, 6)):
            self.witness.send(0, *self.day.place(rng))
        self._revise(20, seed)

    @rule(kind=st.sampled_from(KINDS), seed=SEEDS, iterations=st.sampled_from([0, 0, 20]))
    def happen(self, kind, seed, iterations):
        self._send(kind, seed, delay=0)
        self._revise(iterations, seed)

    @rule(kind=st.sampled_from(KINDS), seed=SEEDS, delay=st.sampled_from([0, 0, 3, 90]))
    def happen_during_a_search_or_be_reported_late(self, kind, seed, delay):
        self._send(kind, seed, delay)

    @rule(seed=SEEDS)
    def work(self, seed):
        self._send(Day.follow_the_plan, seed, delay=0)
        self._revise(0, seed)

    @rule(seed=SEEDS)
    def sell(self, seed):
        self.witness.keep_a_promise(*self.day.enquire(Random(seed)))

    @rule()
    def restart(self):
        self.witness.restart()

    @rule()
    def stand_still(self):
        self.witness.nothing_moves()

    def _send(self, kind, seed, delay):
        name, data = kind(self.day, Random(seed))
        if self.witness.send(self.day.now - delay, name, data) and name == "shop.defined" and not delay:
            self.day.shop = data

    def _revise(self, iterations, seed):
        self.day.operations = list(self.witness.revise(iterations, seed).operations)


TestAnyDay = AnyDay.TestCase
TestAnyDay.settings = settings(
    max_examples=int(os.environ.get("REBATCH_DAYS", "60")),
    stateful_step_count=50,
    derandomize="REBATCH_DAYS" not in os.environ,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
