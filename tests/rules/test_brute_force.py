"""Tiny shops with every rule, against a search over whole minutes that shares nothing with the timetable."""

from itertools import count, permutations, product
from random import Random
from typing import NamedTuple

import numpy as np
import pytest

from tests.planning.shops import initial, order, problem, solved, step
from tests.rules.random_shops import predecessors

COLOUR_MINUTES, SETUP_MINUTES = 2, 1


class Task(NamedTuple):
    order: int
    machines: str
    minutes: int
    family: str
    colour: str
    people: float
    tool: bool
    after: tuple[int, ...]
    min_wait: int
    max_wait: int | None


class Placed(NamedTuple):
    machine: str
    setup_start: int
    setup_end: int
    start: int
    end: int


def drawn_tasks(rng):
    """Orders of two, two and one steps. The last may wait for the first."""
    tasks = []
    for number, steps in enumerate((2, 2, 1)):
        family, colour = rng.choice("AB"), rng.choice(["red", "blue"])
        for place in range(steps):
            after = (len(tasks) - 1,) if place else (1,) if number == 2 and rng.random() < 0.5 else ()
            least = rng.choice([0, 0, 1]) if after else 0
            most = rng.choice([None, least, least + 1]) if place else None
            way = rng.choice(["M", "N", "MN"]), rng.randint(1, 3)
            tasks.append(
                Task(number, *way, family, colour, rng.choice([0, 0.5, 1]), rng.random() < 0.4, after, least, most)
            )
    return tasks


def as_problem(tasks):
    def route_step(task):
        terms = {"min_wait": 60 * task.min_wait} | ({} if task.max_wait is None else {"max_wait": 60 * task.max_wait})
        terms |= {"crew": "hands", "crew_size": task.people} if task.people else {}
        return step(task.machines, task.minutes, **terms, **({"tool": "mould"} if task.tool else {}))

    orders = []
    for number in range(3):
        own = [task for task in tasks if task.order == number]
        terms = {"family": own[0].family, "attributes": {"colour": own[0].colour}, "after": ["0"] * len(own[0].after)}
        orders.append(order(str(number), *map(route_step, own), **terms))
    changeovers = [{"attribute": "colour", "seconds": 60 * COLOUR_MINUTES}]
    return problem(
        *orders,
        machines=[{"id": name, "group": "MN", "setup_crew": "setter", "changeovers": changeovers} for name in "MN"],
        families=[{"id": name, "setup": 60 * SETUP_MINUTES} for name in "AB"],
        crews=[{"id": "hands"}, {"id": "setter"}],
        tools=[{"id": "mould"}],
        objective="makespan",
    )


def places_for(tasks, placed, number, deadline):
    """Every way to add a task that starts no sooner than those placed so far."""
    task, rows = tasks[number], list(placed.items())
    first = max([0, *(one.start for _, one in rows), *(placed[other].end + task.min_wait for other in task.after)])
    last = deadline - task.minutes - sum(one.minutes for one in tasks[number + 1 :] if one.order == task.order)
    if task.max_wait is not None:
        last = min(last, placed[number - 1].end + task.max_wait)
    with_tool = [other for other, _ in rows if tasks[other].tool] if task.tool else []
    for machine, start in product(task.machines, range(first, last + 1)):
        if task.people + sum(tasks[other].people for other, one in rows if one.end > start) > 1:
            continue
        before = [other for other, one in rows if one.machine == machine][-1:]
        stays = before and tasks[before[0]].family == task.family and (not task.tool or with_tool[-1:] == before)
        setup = (0 if stays else SETUP_MINUTES) + COLOUR_MINUTES * any(
            tasks[one].colour != task.colour for one in before
        )
        free = max([0, *(placed[other].end for other in before + with_tool)])
        for begin in range(free, start - setup + 1)[: None if setup else 1]:
            if not (setup and any(max(begin, one.setup_start) < min(begin + setup, one.setup_end) for _, one in rows)):
                yield Placed(machine, begin, begin + setup, start, start + task.minutes)


def can_end_by(tasks, deadline, placed):
    ready = [number for number, task in enumerate(tasks) if number not in placed and placed.keys() >= set(task.after)]
    return not ready or any(
        can_end_by(tasks, deadline, placed | {number: place})
        for number in ready
        for place in places_for(tasks, placed, number, deadline)
    )


def every_plan(shop, start):
    before = predecessors(shop, start.sizes)
    for sequence in permutations(before):
        if all(before[op] <= set(sequence[:place]) for place, op in enumerate(sequence)):
            for choice in product(*(range(op["first"], op["end"]) for op in shop.ops)):
                yield start._replace(sequence=np.array(sequence), choice=np.array(choice))


@pytest.mark.parametrize("seed", range(20))
def test_the_best_plan_is_as_short_as_any_schedule_and_the_search_finds_it(seed):
    tasks = drawn_tasks(Random(seed))
    made = as_problem(tasks)
    start = initial(made)
    best = min(start.instance.score(plan) for plan in every_plan(start.instance.shop, start.plan))
    if best.breach:
        assert not can_end_by(tasks, sum(task.minutes + task.min_wait + 3 for task in tasks), {})
        return
    assert best.value == 60 * next(minutes for minutes in count(1) if can_end_by(tasks, minutes, {}))
    found = solved(made, 400)
    assert (found.score.value, found.warnings) == (best.value, [])
