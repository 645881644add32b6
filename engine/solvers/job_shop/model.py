"""Between the engine's plans and the graph that the tabu search works on."""

import numpy as np

from ...construct.precedence import open_operations
from ...core.arrays import CONTINUES_WITHOUT_GAP, FRESHLY_SET_UP, Array, Plan, ShopArrays
from ...core.sequence import sequence_of
from .graph import NODE, Graph, fill_queues


class GraphModel:
    """A graph of one shop, and room for the best plan that a kernel finds on it."""

    def __init__(self, shop: ShopArrays) -> None:
        ops, machines = len(shop.ops), len(shop.machines)
        self.shop = shop
        self.is_open = open_operations(shop, np.ones(len(shop.lots)))
        self.blank = _blank_nodes(shop, self.is_open)
        self.machines, self.lots = self.blank[ops : ops + machines], self.blank[ops + machines :]
        self.graph = Graph(
            nodes=self.blank.copy(),
            order=np.zeros(ops, np.uint32),
            spare=np.zeros(ops + 1, np.uint32),
            choice=np.zeros(ops, np.int64),
            sizes=np.zeros(len(shop.lots), np.int64),
            options=shop.options,
            setups=shop.setups,
            setup_every_batch=shop.rules.setup_every_batch,
        )
        self.found = Plan(*(np.zeros(size, np.int64) for size in (ops, ops, ops, len(shop.lots))))

    def load(self, plan: Plan) -> int:
        """Make the graph this plan. Returns the number of operations in use, which come first in the order."""
        graph, count = self.graph, len(plan.sequence)
        graph.nodes.view(np.uint8)[:] = self.blank.view(np.uint8)
        graph.sizes[:], graph.choice[:] = plan.sizes, plan.choice
        graph.order[:count] = plan.sequence
        graph.order[count:] = np.flatnonzero(~self._in_use(plan.sizes))
        fill_queues(graph, plan.choice, count)
        # In order of time, neighbours in a queue are close together, and a move disturbs little of the order.
        graph.order[:count] = plan.sequence[np.argsort(graph.nodes["end"][plan.sequence], kind="stable")]
        graph.nodes["place"][graph.order] = np.arange(len(graph.order))
        return count

    def plan(self) -> Plan:
        """A copy of what a kernel recorded, without the operations of empty lots."""
        sequence, choice, joins, sizes = self.found
        return Plan(sequence[self._in_use(sizes)[sequence]], choice.copy(), joins.copy(), sizes.copy())

    def batched(self, plan: Plan) -> Plan:
        """The plan as the timetable reads it, with the members of each batch together."""
        return plan._replace(sequence=sequence_of(self.shop, plan.sequence, plan.choice, plan.joins))

    def _in_use(self, sizes: Array) -> Array:
        return self.is_open & (sizes[self.shop.ops["lot"]] > 0)


def _blank_nodes(shop: ShopArrays, is_open: Array) -> Array:
    """Routes linked, and queues empty."""
    count, first_lot = len(shop.ops), len(shop.ops) + len(shop.machines)
    nodes = np.zeros(first_lot + len(shop.lots), NODE)
    ops, machines, lots = nodes[:count], nodes[count:first_lot], nodes[first_lot:]
    for link in ("job_pred", "job_succ", "machine_pred", "machine_succ"):
        nodes[link] = np.arange(len(nodes))
    ops["job_pred"], ops["job_succ"] = np.arange(count) - is_open, np.arange(count) + is_open
    routed = np.flatnonzero(shop.lots["first"] < shop.lots["end"])
    first, last = shop.lots["first"][routed], shop.lots["end"][routed] - 1
    ops["job_pred"][first] = ops["job_succ"][last] = first_lot + routed
    lots["job_succ"][routed], lots["job_pred"][routed], lots["end"] = first, last, shop.lots["ready"]
    ops["lot"], ops["family"], ops["opening"] = shop.ops["lot"], shop.ops["family"], CONTINUES_WITHOUT_GAP
    machines["end"], machines["family"] = shop.machines["free"], shop.machines["family"]
    machines["opening"] = shop.machines["opening"] if shop.rules.setup_every_batch else FRESHLY_SET_UP
    return nodes
