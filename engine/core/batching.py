"""Which operations may share a batch."""

from ..jit.kernel import inline, subkernel
from .arrays import Array, Plan, Resources, ShopArrays, Times
from .attributes import profiles_agree
from .operations import CAPACITY_SLACK, entry_end, load_of


@inline
def mark_stale(shop: ShopArrays, times: Times, entry: int) -> None:
    """Have the next pass time this entry of the sequence again."""
    for op in range(entry, entry_end(shop, entry)):
        times.ops[op].stale = 1


@subkernel
def _resources_agree(shop: ShopArrays, resources: Resources, plan: Plan, members: Array, size: int, op: int) -> bool:
    """A batch agrees in its attributes and takes its crew once. In an oven each member has a tool of its own, and
    elsewhere they all use one."""
    option = shop.options[plan.choice[op]]
    machine, needs, sharing = shop.machines[option.machine], resources.needs[option.needs], 0
    for index in range(size if machine.capacity > 0 or shop.rules.keep_batches else 1):
        for other in range(members[index], entry_end(shop, members[index])):
            its_option = shop.options[plan.choice[other]]
            if its_option.machine != option.machine or not (its_option.queued and option.queued):
                continue
            its = resources.needs[its_option.needs]
            if its.first_crew != needs.first_crew or its.people != needs.people:
                return False
            if not profiles_agree(resources, machine, shop.ops[op].profile, shop.ops[other].profile):
                return False
            same_tools = its.first_tool == needs.first_tool and its.end_tool == needs.end_tool
            # A group's tools stand together in `qualified`, and a single tool's range lies within its group's.
            overlap = max(its.first_tool, needs.first_tool) < min(its.end_tool, needs.end_tool)
            if not same_tools and (overlap or machine.capacity == 0):
                return False
            sharing += overlap and machine.capacity > 0
    return sharing == 0 or sharing < needs.end_tool - needs.first_tool


@inline
def _suits(shop: ShopArrays, resources: Resources | None, plan: Plan, members: Array, size: int, entry: int) -> bool:
    for op in range(entry, entry_end(shop, entry)):
        for link in range(shop.ops[op].first_link, shop.ops[op].end_link):
            for index in range(size):
                if shop.lots[shop.ops[members[index]].lot].order == shop.links[link]:
                    return False
        if resources is not None:  # noqa: SIM102 (numba prunes only a test that stands alone)
            if not _resources_agree(shop, resources, plan, members, size, op):
                return False
    return True


@inline
def may_join(shop: ShopArrays, plan: Plan, members: Array, size: int, op: int) -> bool:
    """Whether an entry, on its option in the plan, may follow the first `size` members in their batch.

    That is every rule but an oven's capacity, for which the caller keeps the running sum of `load_of`.
    """
    head, row = members[0], shop.ops[op]
    option, head_option = shop.options[plan.choice[op]], shop.options[plan.choice[head]]
    machine = shop.machines[head_option.machine]
    mixes = machine.mixes
    if shop.rules.keep_batches:
        for on in shop.line:
            mixes &= shop.machines[on].mixes
    else:
        if option.machine != head_option.machine or not (option.queued and head_option.queued):
            return False
        if machine.capacity == 0 and not shop.rules.setup_every_batch:
            return False
        if op > shop.lots[row.lot].first and shop.options[plan.choice[op - 1]].machine == option.machine:
            # Two steps of one lot share a batch only where the second can follow the first directly.
            follows = machine.capacity == 0 and not shop.rules.batch_availability and members[size - 1] == op - 1
            for index in range(size):
                if members[index] == op - 1 and (not follows or row.min_wait > 0):
                    return False
    return (mixes != 0 or row.family == shop.ops[head].family) and _suits(shop, shop.resources, plan, members, size, op)


@inline
def batch_end(shop: ShopArrays, plan: Plan, times: Times, begin: int, count: int) -> int:
    """Where the batch that begins at this position of the sequence ends. A join that would break a rule is cleared."""
    sequence, head = plan.sequence, plan.sequence[begin]
    if begin + 1 == count or not plan.joins[sequence[begin + 1]]:
        return begin + 1
    keep = shop.rules.keep_batches
    capacity = (
        shop.lots[shop.ops[head].lot].room if keep else shop.machines[shop.options[plan.choice[head]].machine].capacity
    )
    load, end = load_of(shop, plan, head), begin + 1
    while end < count and plan.joins[sequence[end]]:
        op = sequence[end]
        load += load_of(shop, plan, op)
        if keep:
            capacity = min(capacity, shop.lots[shop.ops[op].lot].room)
        if (capacity > 0 and load > capacity + CAPACITY_SLACK) or not may_join(
            shop, plan, sequence[begin:], end - begin, op
        ):
            plan.joins[op] = 0
            mark_stale(shop, times, op)
            mark_stale(shop, times, head)
            break
        end += 1
    return end
