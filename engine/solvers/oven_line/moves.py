"""The moves of the search. Each writes a draft, and says whether it makes a valid change."""

from ...core.arrays import Array
from ...jit.kernel import inline, subkernel
from ...jit.rng import below, uniform
from .line import OvenLine
from .loads import Loads, add_job, empty

BY_DUE, BY_WEIGHT, BY_RELEASE, BY_SECONDS, ALONE, TOGETHER = range(6)
# How far to look for a load of the same kind.
KIND_SEARCH = 12


@inline
def _nearby(rng: Array, position: int, count: int) -> int:
    """Another position below `count`. Near ones are the likeliest."""
    draw = uniform(rng) * (count - 1)
    if count <= 8:
        return int(draw) + (int(draw) >= position)
    after = draw >= position
    reach = count - 1 - position if after else position
    draw = uniform(rng)
    distance = 1 + int(reach * draw * draw * (draw if reach > 16 else 1.0))
    return position + distance if after else position - distance


@inline
def partner(loads: Loads, rng: Array, position: int, any_kind: bool) -> int:
    """The position of another load, mostly a near one, or -1."""
    count, kind = loads.change[0].count, loads.info[loads.order[position]].kind
    if count == 1:
        return -1
    other = _nearby(rng, position, count)
    step = 1 if other > position else -1
    for _ in range(KIND_SEARCH):
        if any_kind or loads.info[loads.order[other]].kind == kind:
            return other
        other += step
        if other < 0 or other == count:
            break
    return -1


@inline
def _begin(loads: Loads, low: int, high: int) -> None:
    change = loads.change[0]
    change.low, change.high, change.length = low, high, high - low
    change.dropped = change.dropped_too = -1


@inline
def choose_exchange(line: OvenLine, loads: Loads, rng: Array, one: int, other: int) -> tuple[int, int, int]:
    """A job to leave load `one` for `other`, and up to two to come back. The first is -1 where they do not fit."""
    jobs, none, capacity = line.jobs, len(line.jobs), line.terms[0].capacity
    source, target = loads.info[one], loads.info[other]
    leaving = int(loads.members[one, below(rng, source.count)])
    back, back_too, gain = none, none, jobs[leaving].size
    if target.size + gain > capacity or uniform(rng) < 0.7:
        index = below(rng, target.count)
        # Where loads are full few pairs fit, so look on for one that does.
        for _ in range(min(target.count, 3)):
            index = index + 1 if index + 1 < target.count else 0
            back = int(loads.members[other, index])
            if source.size - gain + jobs[back].size <= capacity:
                break
        gain -= jobs[back].size
        if target.size + gain > capacity:
            second = below(rng, target.count)
            if second != index:
                back_too = int(loads.members[other, second])
                gain -= jobs[back_too].size
    if target.size + gain > capacity or source.size - gain > capacity:
        leaving = -1
    return leaving, back, back_too


@subkernel
def exchange(line: OvenLine, loads: Loads, one: int, other: int, jobs: Array) -> None:
    """Fill the two spare loads with what the loads at these positions hold after an exchange."""
    count = loads.change[0].count
    first, second = loads.order[count], loads.order[count + 1]
    empty(loads, first)
    empty(loads, second)
    for side in range(2):
        load = loads.order[other if side else one]
        for index in range(loads.info[load].count):
            job = loads.members[load, index]
            crosses = (job == jobs[0]) | (job == jobs[1]) | (job == jobs[2])
            add_job(line, loads, first if crosses == side else second, job)
    loads.change[0].lifted = 3


@subkernel
def regroup(line: OvenLine, loads: Loads, rng: Array, one: int, other: int) -> bool:
    """Part the jobs of one load, or of two, between the spare loads: all to one, one alone, or by some trait."""
    change, jobs = loads.change[0], line.jobs
    first, second = loads.order[change.count], loads.order[change.count + 1]
    empty(loads, first)
    empty(loads, second)
    pivot = loads.members[loads.order[one], below(rng, loads.info[loads.order[one]].count)]
    rule, stage = below(rng, TOGETHER + (one != other)), below(rng, len(line.stages))
    if rule <= BY_WEIGHT and line.terms[0].by_span:
        rule = BY_SECONDS
    if (uniform(rng) < 0.5) if rule >= BY_SECONDS else (other < one):
        first, second = second, first
    for side in range(1 if one == other else 2):
        load = loads.order[other if side else one]
        for index in range(loads.info[load].count):
            job = loads.members[load, index]
            if rule == BY_DUE:
                stays = jobs[job].due <= jobs[pivot].due
            elif rule == BY_WEIGHT:
                stays = jobs[job].weight * jobs[pivot].size >= jobs[pivot].weight * jobs[job].size
            elif rule == BY_RELEASE:
                stays = jobs[job].release <= jobs[pivot].release
            elif rule == BY_SECONDS:
                stays = line.seconds[job, stage] <= line.seconds[pivot, stage]
            else:
                stays = rule == TOGETHER or job != pivot
            if loads.info[first if stays else second].size + jobs[job].size > line.terms[0].capacity:
                stays = not stays
            add_job(line, loads, first if stays else second, job)
    change.lifted = loads.info[first].count + loads.info[second].count
    if one == other and (loads.info[first].count == 0 or loads.info[second].count == 0):
        return False
    return max(loads.info[first].size, loads.info[second].size) <= line.terms[0].capacity


@subkernel
def draft_spares(loads: Loads, one: int, other: int, replaces: bool) -> tuple[int, int]:
    """Put the first spare load in place of position `one`, and the second in place of `other` or else beside it."""
    change, order = loads.change[0], loads.order
    _begin(loads, min(one, other), max(one, other) + 1)
    first, second = order[change.count], order[change.count + 1]
    change.dropped, change.dropped_too = order[one], order[other] if replaces else -1
    length = 0
    for position in range(change.low, change.high):
        load = first if position == one else second if replaces and position == other else order[position]
        if position == other < one and not replaces:
            loads.draft[length] = second
            length += 1
        loads.draft[length] = load
        length += loads.info[load].count > 0
        if position == other >= one and not replaces:
            loads.draft[length] = second
            length += 1
    change.length = length
    # `make_change` leaves the second spare place alone when there is one load fewer, so an empty spare waits there.
    if loads.info[first].count == 0:
        order[change.count], order[change.count + 1] = second, first
    return first, second


@subkernel
def draft_reorder(loads: Loads, rng: Array, one: int, other: int) -> None:
    """Swap the loads at two positions, or take a run of loads from the one to the other."""
    _begin(loads, min(one, other), max(one, other) + 1)
    change, order, draw = loads.change[0], loads.order, uniform(rng)
    low, length = change.low, change.length
    run = 1 if draw < 0.8 else 1 + below(rng, min(length - 1, 6))
    turn = 0 if draw < 0.3 else run if one < other else length - run
    for index in range(length):
        loads.draft[index] = order[low + index + turn - (length if index + turn >= length else 0)]
    change.lifted = 0
    if turn == 0:
        loads.draft[0], loads.draft[length - 1] = order[low + length - 1], order[low]
        change.lifted = loads.info[order[other]].count
    for index in range(run):
        change.lifted += loads.info[order[one + index if one < other else one - index]].count
