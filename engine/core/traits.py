"""The structure of a shop and its orders, by which solvers say whether they fit."""

from typing import NamedTuple

from ...schemas.shop import Objective


class Traits(NamedTuple):
    objective: Objective
    machines: int
    ovens: int
    """How many of the machines are ovens."""
    steps: int
    """Of the longest route; 0 where no route is known yet."""
    flow_line: bool
    """Every route names the same machines in the same order, with no choice and no repeat visit."""
    choices: bool
    """Some step can run on more than one machine."""
    setups: bool
    sequence_setups: bool
    """Some set-up depends on the previous family."""
    step_setups: bool
    """Some step gives its own set-up."""
    splits: bool
    """`max_lots` is above 1."""
    equal_lots: bool
    hard_due: bool
    setup_every_batch: bool
    batch_availability: bool
    keep_batches: bool
    cautious: bool
    """`caution` weighs the risk of being late, which only `general` can do, and the shop is small enough for it."""
    crews: bool = False
    tools: bool = False
    changeovers: bool = False
    """Some machine has changeovers by attribute, or some oven has `same`."""
    links: bool = False
    min_waits: bool = False
    max_waits: bool = False
    no_wait: bool = False
    """On every route, each step after the first has a `max_wait` that equals its `min_wait`."""
    parallel_stages: bool = False
    """Every route passes the same groups of identical machines, in the same order."""
    unlimited_machines: bool = False
    run_costs: bool = False
    """The objective is cost, and some oven has a `run_cost`."""
    step_holds: bool = False
    """Some order is held from a later step than its first."""
