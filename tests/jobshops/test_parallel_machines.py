"""The specialist for one stage of parallel machines."""

import itertools

import pytest

from benchmarks.job_shop_problems import at, unrelated_machines
from rebatch.engine import solve
from rebatch.engine.construct.initial import build_initial
from rebatch.engine.jit.rng import new_rng
from rebatch.engine.planning_input import input_of
from rebatch.engine.search.selection import choose_solver
from rebatch.engine.solvers.parallel_machines.search import QueueSearch
from rebatch.schemas import Problem


def least_makespan(data):
    ways = {family["id"]: family["route"][0]["any_of"] for family in data["shop"]["families"]}

    def length(machine, queue):
        options = [ways[job][machine] for job in queue]
        setups = (option["setup_from"][before] for before, option in zip(queue, options[1:], strict=False))
        return sum(option["seconds"] for option in options) + sum(setups)

    machines = range(len(data["shop"]["machines"]))
    return min(
        max(
            min(
                length(machine, queue)
                for queue in itertools.permutations(j for j, m in zip(ways, on, strict=True) if m == machine)
            )
            for machine in machines
        )
        for on in itertools.product(machines, repeat=len(ways))
    )


@pytest.mark.parametrize("seed", range(6))
def test_it_matches_brute_force(seed):
    data = unrelated_machines(seed, 6, 2 + seed % 2)
    schedule = solve(Problem.model_validate(data), iterations=20)
    assert schedule.solver.name == "parallel-machines"
    assert schedule.score.bound <= schedule.score.value == least_makespan(data)


@pytest.mark.parametrize("seed", range(8))
def test_it_times_its_queues_as_the_timetable_does(seed):
    """With shared families, machines that are set up already, and orders that only some machines can run."""
    data = unrelated_machines(seed, 1 + 2 * seed, 4)
    data["orders"] += [{"id": f"more-{order['id']}", "family": order["family"]} for order in data["orders"][::2]]
    data["shop"]["machines"][0]["family"] = "J0"
    for family in data["shop"]["families"][1::2]:
        del family["route"][0]["any_of"][: 1 + seed % 3]
    planning_input = input_of(Problem.model_validate(data))
    initial = build_initial(planning_input, choose_solver(planning_input).traits)
    search = QueueSearch(initial.instance, initial.plan, new_rng(seed), None)
    for progress in 0.0, 0.5, 1.0:
        assert initial.instance.score(initial.instance.validated(search.best())).value == search.queues.best_span[0]
        search.advance(1, progress)


def test_releases_are_left_to_the_general_search():
    data = unrelated_machines(0, 20, 3)
    data["orders"][0]["release"] = at(600)
    problem = Problem.model_validate(data)
    by_auto = solve(problem, iterations=300)
    assert by_auto.solver.name == "parallel-machines"
    assert by_auto.operations == solve(problem, iterations=300, solver="general").operations
