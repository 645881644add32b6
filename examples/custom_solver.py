"""A solver of your own: it shifts one order at a time, and keeps each change that helps.

It is the `rebatch` command with one more solver, so shops can name "shift" as theirs:

    python custom_solver.py solve shop.toml orders.csv --solver shift
    python custom_solver.py serve --kafka localhost:9092
"""

import sys

import numpy as np
from pydantic import Field

from rebatch.cli import main
from rebatch.engine import Instance, Parameters, Plan, Search, Solver, register


class ShiftParameters(Parameters):
    reach: int = Field(default=30, ge=1, description="How many places an order may shift at once.")


class ShiftSearch(Search):
    def __init__(self, instance: Instance, plan: Plan, state: np.ndarray, parameters: ShiftParameters) -> None:
        self.instance, self.plan, self.reach = instance, plan, parameters.reach
        self.random = np.random.default_rng(state)
        self.score = instance.score(plan)
        self.order_of = instance.shop.lots["order"][instance.shop.ops["lot"]]

    def advance(self, iterations: int, progress: float) -> bool:
        before = self.score
        for _ in range(iterations):
            owners = self.order_of[self.plan.sequence]
            places = np.arange(len(owners), dtype=float)
            # All of an order's operations shift together, so they stay in the order of its route.
            places[owners == self.random.choice(owners)] += self.random.uniform(-self.reach, self.reach)
            trial = self.plan.copy()
            trial.sequence[:] = self.plan.sequence[places.argsort()]
            # The engine times the plan under every rule of the shop. In a revision it also charges for moves.
            if (score := self.instance.score(trial)) <= self.score:
                self.plan, self.score = trial, score
        return self.score < before

    def best(self) -> Plan:
        return self.plan


register(
    Solver(
        name="shift",
        summary="Shifts one order at a time",
        fits="every shop",
        misfit=lambda traits: None,
        start=ShiftSearch,
        parameters=ShiftParameters,
    )
)

if __name__ == "__main__":
    sys.exit(main())
