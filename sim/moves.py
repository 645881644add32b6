"""How much one schedule disturbs the one before, counted by the floor so that all policies are counted alike."""

from bisect import bisect_left
from collections import defaultdict

from ..schemas import Schedule
from .dispatching import key_of


def moves_between(before: Schedule, after: Schedule) -> int:
    """Planned operations that changed machine, plus the fewest to lift out of each queue to restore its order."""
    former = {key_of(operation): operation for operation in before.operations if operation.start < operation.end}
    unlimited = {machine.id for machine in after.machines if machine.unlimited}
    queues = defaultdict(list)
    moved = 0
    for operation in after.operations:
        if (was := former.get(key_of(operation))) and was.status == operation.status == "planned":
            if was.machine != operation.machine:
                moved += 1
            elif operation.machine not in unlimited:
                queues[operation.machine].append((operation.start, was.start))
    for queue in queues.values():
        # The longest run still in its former order. An oven load has no order within it, so its members are sorted
        # as they were; a former load that is now split counts as kept, since none has overtaken another.
        tails = []
        for place, (_, start) in enumerate(sorted(queue)):
            at = bisect_left(tails, (start, place))
            tails[at : at + 1] = [(start, place)]
        moved += len(queue) - len(tails)
    return moved
