"""The shop, a plan and its times, as the arrays that kernels read.

Times are whole seconds from now, and everything is numbered from 0. Tables are numpy records: a kernel writes
`shop.ops[op].lot`, and Python writes `shop.ops["lot"]`. A pair `first`, `end` is a half-open range in another table.

Only work that is still to be planned is here. Running work shows in when machines, crews and tools are free and lots
are ready. Steps of no length are left out, unless their order has waits or links.
"""

from typing import Any, NamedTuple

import numpy as np

Array = Any
"""A numpy array. numpy's own annotations cannot describe the fields of records."""

INF_TIME = 1 << 50
NO_TIME = -INF_TIME
LATE_ORDERS, TARDINESS, MAKESPAN, COST = range(4)
# What the first batch on a machine inherits under `setup_every_batch`, if it is of the machine's family.
NEEDS_SETUP, CONTINUES_WITHOUT_GAP, FRESHLY_SET_UP = range(3)
# People are counted in whole parts of this many, so that shares of a person add up and come off again exactly.
PERSON = 10**9
# In place of the operation that freed a crew or a tool: running or frozen work, or the end of an absence.
OUTSIDE_PLAN = -2
# How many of a crew's latest changes of load are searched for a gap. It bounds the cost of timing an operation.
CREW_LOOKBACK = 1024

ORDER = np.dtype(
    [
        ("family", "i8"),
        ("due", "i8"),  # or INF_TIME
        ("weight", "f8"),
        ("unit_size", "f8"),
        ("earliness", "f8"),  # these three for each unit and second, with `penalty_weight` in them
        ("tardiness", "f8"),
        ("waiting", "f8"),
        ("first", "i8"),  # its lots: as many as it may have, of which a plan leaves some empty
        ("end", "i8"),
        ("least", "i8"),  # the sizes that a lot which is not fixed may have
        ("most", "i8"),
        ("completed_lots", "i8"),
    ]
)
LOT = np.dtype(
    [
        ("order", "i8"),
        ("first", "i8"),  # its operations, in route order; none where only running or frozen work is left
        ("end", "i8"),
        ("ready", "i8"),  # when its first operation may start, links apart; with none, when it is available
        ("previous_end", "i8"),  # the end of the step before that, or NO_TIME
        ("waited", "i8"),  # seconds of waiting that no plan can change
        ("fixed", "i8"),  # its size where that is settled, or 0
        ("trailing", "i8"),  # whether its route ends in a step of no length that is left out
        ("room", "f8"),  # under `keep_batches`, the smallest oven that it has yet to pass
        ("deadline", "i8"),  # the last start of its first operation that keeps its `max_wait`, or INF_TIME
    ]
)
OP = np.dtype(
    [
        ("lot", "i8"),
        ("family", "i8"),
        ("step", "i8"),  # as the contract counts, from 1
        ("first", "i8"),  # its options; a pin to a machine leaves those on that machine
        ("end", "i8"),
        ("pin", "i8"),  # a pinned start, or NO_TIME
        ("was_on", "i8"),  # its machine in the previous schedule, or -1
        ("rank", "i8"),  # its place in that machine's queue
        ("release", "i8"),  # it starts no sooner: a hold from its step on, or a linked order that is complete
        ("min_wait", "i8"),
        ("first_link", "i8"),  # the orders that it waits for, in `links`
        ("end_link", "i8"),
        ("assumed_on", "i8"),  # the machine whose `assumed_setup` is for it, or -1
        ("max_wait", "i8"),  # or INF_TIME
        ("profile", "i8"),  # its row of `Resources.profiles`
        ("was_setup_crew", "i8"),  # these three in the previous schedule, or -1
        ("was_crew", "i8"),
        ("was_tool", "i8"),
        ("move_weight", "f8"),  # what moving it counts for, up to 1
    ]
)
OPTION = np.dtype(
    [
        ("machine", "i8"),
        ("seconds", "f8"),
        ("unit_seconds", "f8"),
        ("setup", "i8"),  # a row of `setups`
        ("most", "i8"),  # the largest lot that it can run without a pause (ovens) and within the horizon
        ("needs", "i8"),  # a row of `Resources.needs`; 0 where it takes no crew or tool
        ("queued", "i8"),  # 0 on an unlimited machine, and for a step of no length
    ]
)
MACHINE = np.dtype(
    [
        ("free", "i8"),
        ("family", "i8"),  # or -1
        ("opening", "i8"),  # NEEDS_SETUP and so on
        ("capacity", "f8"),  # 0 unless it is an oven
        ("mixes", "i8"),  # it takes no set-up between families: an oven that mixes them, or an unlimited machine
        ("setup_rate", "f8"),  # for each second, with `setup_weight` in it
        ("first", "i8"),  # its windows; none where it is always open
        ("end", "i8"),
        ("assumed_setup", "i8"),  # a past time at which its first batch's set-up may have begun, or NO_TIME
        ("run_cost", "f8"),
        ("unlimited", "i8"),
        ("profile", "i8"),  # the attributes that it is set up for
        ("tool", "i8"),  # that of its last operation, or -1
        ("first_attribute", "i8"),  # its rows of `Resources.attributes`
        ("end_attribute", "i8"),
    ]
)
NEEDS = np.dtype(
    [
        ("first_setup_crew", "i8"),  # these three ranges of `Resources.qualified` are empty where none is needed
        ("end_setup_crew", "i8"),
        ("first_crew", "i8"),
        ("end_crew", "i8"),
        ("first_tool", "i8"),
        ("end_tool", "i8"),
        ("people", "i8"),  # `crew_size`, in parts of a PERSON
    ]
)
CREW = np.dtype(
    [
        ("first", "i8"),  # its windows
        ("end", "i8"),
        ("first_spare", "i8"),  # its rows of `Resources.spare`; the first is at NO_TIME, and the last has everybody
        ("end_spare", "i8"),
    ]
)
SPARE = np.dtype(
    [
        ("time", "i8"),
        ("people", "i8"),  # free from then until the next row's time, in parts of a PERSON
        ("freed_by", "i8"),  # an operation that gave people back then, OUTSIDE_PLAN, or -1
    ]
)
TOOL = np.dtype(
    [
        ("first", "i8"),  # its windows
        ("end", "i8"),
        ("free", "i8"),  # or NO_TIME
        ("machine", "i8"),  # where it was last, or -1
    ]
)
MACHINE_ATTRIBUTE = np.dtype(
    [
        ("column", "i8"),  # of `Resources.profiles`
        ("seconds", "i8"),  # for a change that its matrix does not give; -1 where a load must only agree in it
        ("first", "i8"),  # its rows of `Resources.matrix`
        ("end", "i8"),
    ]
)
TIMED_OP = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("available", "i8"),
        ("free", "i8"),  # the end of its batch
        ("setup", "i8"),  # seconds of set-up before it, or -1 where it needs none
        ("setup_cost", "f8"),  # with an oven's `run_cost`
        ("machine", "i8"),
        ("head", "i8"),  # the first operation of its batch
        ("not_before", "i8"),  # inserted idle time: it starts no sooner
        ("stale", "i8"),  # whether it must be timed again
        ("found_free", "i8"),  # the machine as its batch found it; while that stays the same, so do its times
        ("found_state", "i8"),  # -1 outside a queue
        ("loads", "i8"),  # 1 for the first of an oven's load
        ("turn", "i8"),  # its place in `retimed_ops`
        ("setup_crew", "i8"),  # these three are the ones chosen, or -1
        ("crew", "i8"),
        ("tool", "i8"),
        ("setup_start", "i8"),  # NO_TIME unless its option has `needs`; `setup_starts` gives it for every operation
        ("setup_end", "i8"),  # where it has a set-up crew; other set-ups end at `start`
        ("setup_crew_after", "i8"),  # these three: whose release it waited for, OUTSIDE_PLAN, or -1 for no wait
        ("crew_after", "i8"),
        ("tool_after", "i8"),
    ]
)
TIMED_ORDER = np.dtype([("completion", "i8"), ("penalty", "f8"), ("missed_waits", "f8")])
MACHINE_STATE = ("free", "family", "opening", "assumed_setup", "profile", "tool")
TIMED_MACHINE = np.dtype([(name, "i8") for name in MACHINE_STATE])
TIMED_TOOL = np.dtype([("free", "i8"), ("machine", "i8"), ("freed_by", "i8")])
SETUP_SECONDS, SETUP_COST, LOADS = range(3)


class Rules(NamedTuple):
    objective: int
    hard_due: bool
    setup_every_batch: bool
    batch_availability: bool
    keep_batches: bool
    equal_lots: bool
    idle_pays: bool
    """Whether the objective is cost, and some order pays for being early or for waiting."""
    horizon: int
    """Calendars are known this far, and no plan may end later."""
    stability: float
    """The price of a moved operation; 0 where there is no previous schedule."""
    tie_stability: float
    """`stability` as a multiple of its default, which scales what a move must save where values tie."""
    caution: float
    """value = (1 - caution) * the value as timed + caution * the value expected once orders slip."""
    least_slip: float
    """Under `caution`, an order may slip by its distance from now plus these seconds."""
    setup_price: float
    """Under `caution`, what a second of set-up is expected to cost the orders that are yet to come."""
    max_waits: bool
    """Whether some operation has a `max_wait`."""
    whole_passes: bool
    """Crews, tools or `max_wait` tie the queues together, so every pass of the timetable times every operation."""
    load_seconds: float
    """What an oven's load adds to a score's `setup`. All loads together come to less than half a second."""


class Resources(NamedTuple):
    """Crews, tools and changeovers by attribute."""

    needs: Array
    qualified: Array
    """Numbers of crews, or of tools."""
    crews: Array
    spare: Array
    """The people of each crew whom running work and absences leave free."""
    longest_runs: Array
    """By machine and crew, the longest stretch in which both are open; 0 where they never are."""
    tools: Array
    profiles: Array
    """The distinct rows of attribute values in use. A value is a number, or -1 where it is unknown."""
    attributes: Array
    matrix: Array
    """Changeovers, as rows of (value before << 32 | value after) and seconds. Each attribute's are sorted."""


class ShopArrays(NamedTuple):
    orders: Array
    lots: Array
    ops: Array
    options: Array
    machines: Array
    windows: Array
    """Open time, as rows of start, end, and the open seconds before it. See `working_time`."""
    setups: Array
    """Seconds, by an option's row and the previous family + 1; one column where none depends on it."""
    setup_costs: Array
    """By family, with `setup_weight` in them."""
    line: Array
    """Under `keep_batches`, the machines in order."""
    pinned: Array
    """The operations with a pinned start."""
    rules: Rules
    links: Array
    """Numbers of orders that operations wait for."""
    resources: Resources | None
    """None where the shop defines none. A kernel passes it on as an argument and tests that: numba then compiles
    nothing of what is under `if resources is not None` for such shops."""


class Plan(NamedTuple):
    """What a solver decides. All four arrays are int64.

    `sequence` lists each operation of each lot that has a size, after its lot's earlier ones and after all of the
    orders that it waits for. A machine's queue is its operations in that order, and crews and tools go to whichever
    comes first in it. Under `keep_batches` it lists only each lot's first operation, which stands for the lot all
    along the line.
    """

    sequence: Array
    choice: Array
    """By operation: its row of `options`."""
    joins: Array
    """By operation: 1 where it shares a batch with the one before it in `sequence`. This counts in ovens, and under
    `setup_every_batch` or `keep_batches`. The timetable clears a join that breaks a rule."""
    sizes: Array
    """By lot: its units, or 0."""

    def copy(self) -> "Plan":
        return Plan(self.sequence.copy(), self.choice.copy(), self.joins.copy(), self.sizes.copy())


class ResourceTimes(NamedTuple):
    """Crews and tools, as the batches timed so far leave them."""

    spare: Array
    """By crew, `SPARE` rows in order of time."""
    spare_rows: Array
    """By crew, how many of them are in use."""
    tools: Array
    found_tools: Array
    """By operation, its tool as it found it."""


class Times(NamedTuple):
    """What the timetable makes of a plan, and its scratch space."""

    ops: Array
    """With one more record at the end, for trials."""
    orders: Array
    machines: Array
    setup_totals: Array
    """By SETUP_SECONDS, SETUP_COST and LOADS."""
    retimed_ops: Array
    """The operations that the last pass timed, batch by batch, each after all that it waits for."""
    members: Array
    cursors: Array
    resources: Any
    """`ResourceTimes`, or None where the shop has no `resources`."""


_UNTIMED = np.zeros(1, TIMED_OP)
for _name in ("setup_crew", "crew", "tool", "setup_crew_after", "crew_after", "tool_after"):
    _UNTIMED[_name] = -1
_UNTIMED["setup_start"] = _UNTIMED["setup_end"] = NO_TIME


def new_times(shop: ShopArrays) -> Times:
    count = len(shop.ops) + 1
    return Times(
        np.frombuffer(bytearray(_UNTIMED.tobytes()) * count, TIMED_OP),
        np.zeros(len(shop.orders), TIMED_ORDER),
        np.zeros(len(shop.machines), TIMED_MACHINE),
        np.zeros(3),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        shop.resources and _new_resource_times(shop.resources, count),
    )


def _new_resource_times(resources: Resources, count: int) -> ResourceTimes:
    crews = resources.crews
    room = 2 * (CREW_LOOKBACK + int((crews["end_spare"] - crews["first_spare"]).max(initial=0)))
    return ResourceTimes(
        np.empty((len(crews), room), SPARE),
        np.zeros(len(crews), np.int64),
        np.zeros(len(resources.tools), TIMED_TOOL),
        np.zeros(count, TIMED_TOOL),
    )
