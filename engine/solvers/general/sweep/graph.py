"""The sweeps' arrays. Times are in the working time of the operation's machine, unless said to be clock time."""

from typing import NamedTuple

import numpy as np

from ....construct.precedence import Precedence, precedence_of, spread_ranges
from ....construct.tournament import new_tournament
from ....core.arrays import COST, INF_TIME, NO_TIME, Array, Plan, ShopArrays
from ....core.operations import duration
from ....core.working_time import clock_end, clock_start, to_working_time
from ....jit.kernel import inline, kernel

NODE = np.dtype(
    [
        ("next", "i4"),  # in its queue, or -1
        ("machine", "i4"),  # this and `option` may be a twin's, until it comes near the front of its queue
        ("option", "i4"),
        ("row", "i4"),  # of `setups`
        ("family", "i4"),
        ("waiting", "i4"),  # for this many operations; -1 once it is timed
        ("work", "i8"),
        ("ready", "i8"),  # exact once it waits for nothing
        ("latest_end", "i8"),
        ("end_price", "f8"),  # of a second's delay to what waits for it along its route
        ("latest_start", "i8"),  # this and `start_price` are its batch's
        ("start_price", "f8"),  # of a second's delay to its machine
        ("joins", "i4"),  # the batch of the one before it in its queue
        ("blocks", "i4"),  # the machine at whose front it stands, or -1
        ("is_due_next", "i4"),  # it waits for nothing and stands at the front, so its end is known
        ("moved", "i4"),
        ("free", "i8"),  # when its machine is free and set up for it
        ("offset", "i8"),  # from its batch's start to its own
        ("end", "i8"),  # when its lot is available
        ("delay", "i8"),  # what waiting for its crew added to that
        ("ready_clock", "i8"),
        ("deadline", "i8"),  # of its own, in clock time: its order's, or its pin's
        ("own_price", "f8"),
        ("extra_price", "f8"),  # from its `max_wait`, and from those that waited for its crew or tool
        ("extra_deadline", "i8"),  # in clock time, likewise
        ("load", "f8"),
        ("setup_cost", "f8"),
        ("first_arc", "i4"),  # its range of `Graph.entering`
        ("end_arc", "i4"),
    ],
    align=True,
)
ARC = np.dtype([("latest", "i8"), ("price", "f8")])
"""For the end of the operation that it leaves. `latest` is in the working time of the one that it enters."""
QUEUE = np.dtype(
    [
        ("front", "i8"),  # its first operation that is still to be timed
        ("first", "i8"),  # its first and last that are timed
        ("last", "i8"),
        ("free", "i8"),
        ("tries", "i8"),  # made since its last batch
        ("kept_rank", "i8"),  # of its last timed operation that is not moved
        ("first_window", "i8"),
        ("end_window", "i8"),
        ("twin", "i8"),  # the same for machines that can exchange any work at no loss
        ("has_batches", "i8"),
        ("setup_rate", "f8"),
        ("load_cost", "f8"),
    ]
)
STATE = np.dtype(
    [
        ("turn", "i8"),  # operations timed in this sweep
        ("is_priced", "i8"),  # whether a backward pass came before it
        ("sweeps", "i8"),
        ("best_sweep", "i8"),
        ("aim", "i8"),  # the objective that deadlines and prices are for
        ("unqueued", "i8"),  # the height of the stack of operations that hold no machine
        ("has_setups", "i8"),
        ("typical", "f8"),  # an operation's seconds
        ("unit_price", "f8"),  # of a second's delay to a typical order, in the objective's unit
        ("slack_heat", "f8"),  # the mean slack of a typical order's deadline, in seconds
        ("temperature", "f8"),  # for the prices of moves
        ("softness", "f8"),  # the slack that divides a price by e, in seconds
        ("due_softness", "f8"),  # the same before a due date
        ("least_share", "f8"),  # of an order's price that it has while it is well on time
        ("memory", "f8"),  # the share of a price that is the last sweep's
        ("setup_price", "f8"),  # these two for each second
        ("work_price", "f8"),
        ("move_price", "f8"),
        ("tries", "f8"),  # moves for each batch
        ("reach", "f8"),  # the most places that a move passes
        ("odds", "f8", (4,)),  # of another machine, of exchanging whole queues, of a block, of seeking a family
        ("crew_margin", "i8"),  # the slack that is kept for a wait for a crew
        ("crew_share", "f8"),  # of the price of a batch that waits for a crew or tool, which goes to its holder
        ("best_key", "f8", (5,)),
        ("value", "f8"),  # of the last sweep
        ("cycle_length", "i8"),  # in sweeps; 0 unless it is cycling
        ("cycle_heat", "f8"),
        ("cycle_tolerance", "f8"),  # the mean rise in value at which a cycle's result is still taken
        ("base_value", "f8"),
    ]
)
ENTRY = np.dtype([("op", "i4"), ("batch", "i4"), ("is_shifted", "i4"), ("is_moved", "i4")])
SIDE = np.dtype(
    [
        ("machine", "i8"),
        ("loaded", "i8"),  # how many of its queue are in its row
        ("next", "i8"),  # the first that is not
        ("replaced", "i8"),  # how many of them the trial replaces
        ("length", "i8"),  # of the trial
        ("follower", "i8"),  # the operation after the trial
    ]
)
COSTED = np.dtype([("price", "f8"), ("excess", "i8")])
LONGEST_SEGMENT = 250


class Graph(NamedTuple):
    """A plan as linked queues, with room for one move."""

    state: Array
    nodes: Array
    queues: Array
    precedence: Precedence
    arcs: Array
    entering: Array
    """Numbers of arcs, by the operation that they enter."""
    tree: Array
    """By machine, when its front batch can start."""
    unqueued: Array
    sides: Array
    """The one or two queues that a move changes."""
    rows: Array
    """Entries: the front of each side's queue, then each side's trial."""
    costs: Array
    """By side and length, that of the front as it stands; an excess of -1 where it is not known."""
    settled: Array
    """By order, a completion up to which nothing is to be gained for it."""
    rng: Array


@inline
def working(shop: ShopArrays, queue: Array, time: int) -> int:
    return to_working_time(shop.windows, queue.first_window, queue.end_window, time)


@inline
def as_end(shop: ShopArrays, queue: Array, time: int) -> int:
    return clock_end(shop.windows, queue.first_window, queue.end_window, time)


@inline
def as_start(shop: ShopArrays, queue: Array, time: int) -> int:
    return clock_start(shop.windows, queue.first_window, queue.end_window, time)


@inline
def same_hours(one: Array, other: Array) -> bool:
    return one.end_window == other.end_window


@inline
def option_on(shop: ShopArrays, op: int, on: int) -> int:
    """The operation's first option on this machine, or -1."""
    first, end = shop.ops[op].first, shop.ops[op].end
    guess = first + on - shop.options[first].machine  # a group's machines mostly stand together
    if first <= guess < end and shop.options[guess].machine == on:
        return guess
    for option in range(first, end):
        if shop.options[option].machine == on:
            return option
    return -1


def new_graph(shop: ShopArrays, sizes: Array, rng: Array) -> Graph:
    """`load_plan` gives it its queues."""
    precedence, ops, machines = precedence_of(shop, sizes), shop.ops, shop.machines
    nodes, queues = np.zeros(len(ops), NODE), np.zeros(len(machines), QUEUE)
    nodes["family"], nodes["deadline"], nodes["extra_deadline"] = ops["family"], INF_TIME, INF_TIME
    nodes["load"] = (sizes * shop.orders["unit_size"][shop.lots["order"]])[ops["lot"]]
    entering = precedence.waiting.clip(0)
    nodes["end_arc"], nodes["first_arc"] = entering.cumsum(), entering.cumsum() - entering
    is_closed = machines["first"] < machines["end"]
    queues["first_window"], queues["end_window"] = machines["first"] * is_closed, machines["end"] * is_closed
    queues["has_batches"], queues["twin"] = (machines["capacity"] > 0) | shop.rules.setup_every_batch, _twins(shop)
    if shop.rules.objective == COST:
        nodes["setup_cost"] = shop.setup_costs[ops["family"]]
        queues["setup_rate"], queues["load_cost"] = machines["setup_rate"], machines["run_cost"]
    return Graph(
        state=np.zeros(1, STATE),
        nodes=nodes,
        queues=queues,
        precedence=precedence,
        arcs=np.zeros(len(precedence.before), ARC),
        entering=precedence.after.argsort(kind="stable"),
        tree=new_tournament(len(machines)),
        unqueued=np.zeros(len(ops) + 1, np.int64),
        sides=np.zeros(2, SIDE),
        rows=np.zeros((4, max(2 * LONGEST_SEGMENT, len(shop.lots) if queues["has_batches"].any() else 0) + 2), ENTRY),
        costs=np.zeros((2, LONGEST_SEGMENT + 2), COSTED),
        settled=np.full(len(shop.orders), NO_TIME),
        rng=rng,
    )


def _twins(shop: ShopArrays) -> Array:
    """By machine, a number that it shares only with those that have the same hours, size and options."""
    owners, rows = spread_ranges(shop.ops["first"], shop.ops["end"])
    options, mixed = shop.options[rows], owners.astype(np.uint64)
    for name in ("seconds", "unit_seconds", "setup", "most", "needs"):
        mixed = (mixed ^ options[name].view(np.uint64) ^ (mixed >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    digests = np.zeros(len(shop.machines), np.uint64)
    np.add.at(digests, options["machine"], mixed ^ (mixed >> np.uint64(32)))
    numbers: dict[object, int] = {}
    kinds = shop.machines[["first", "end", "capacity", "mixes", "setup_rate", "run_cost"]].tolist()
    return np.array([numbers.setdefault(key, len(numbers)) for key in zip(digests.tolist(), kinds, strict=True)])


@kernel
def load_plan(shop: ShopArrays, graph: Graph, plan: Plan) -> None:
    """Link the queues. The next sweep makes no move, since it has no times yet to judge one by."""
    for queue in graph.queues:
        queue.first = -1
    for place in range(len(plan.sequence) - 1, -1, -1):
        op = plan.sequence[place]
        node, option = graph.nodes[op], shop.options[plan.choice[op]]
        queue = graph.queues[option.machine]
        node.option, node.machine, node.row, node.next = plan.choice[op], option.machine, option.setup, -1
        node.work = duration(shop.options, node.option, plan.sizes[shop.ops[op].lot])
        node.joins = plan.joins[op] if queue.has_batches else 0
        if option.queued:
            node.next, queue.first = queue.first, op
    for queue in graph.queues:
        if queue.first >= 0:
            graph.nodes[queue.first].joins = 0
    graph.state[0].turn = -1
