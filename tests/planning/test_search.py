"""The search loop: its arguments, its repeatability, and what it does with a solver that misbehaves."""

from random import Random

import pytest

from rebatch.engine import Search, Solver, planning, register, solve
from rebatch.engine.planning import plan
from rebatch.engine.planning_input import input_of
from rebatch.engine.search import budget
from rebatch.engine.search import driver as search
from rebatch.engine.solvers import SOLVERS
from rebatch.engine.warmup import warmup as preparation
from tests.planning.shops import drawn, order, problem, queue, solved, spans, step


@pytest.mark.parametrize("threads", [1, 2])
def test_iterations_give_the_same_answer_on_every_run(threads):
    made = drawn(Random(0), 25)
    first, again, other = (solved(made, 60, threads=threads, seed=seed) for seed in (3, 3, 4))
    assert spans(first) == spans(again) != spans(other)
    assert first.score.value < solved(made, 0).score.value


def test_a_second_thread_never_makes_a_counted_search_worse():
    made = drawn(Random(1), 25)
    assert solved(made, 40, threads=2).score.value <= solved(made, 40).score.value


def test_a_search_ends_early_once_nothing_can_be_gained():
    schedule = solved(problem(order("a", step("M", 5), due=60), order("b", step("M", 5), due=60)), 10_000)
    assert (schedule.score.value, schedule.score.bound) == (0, 0)
    assert schedule.solver.iterations < 1000


def test_an_empty_shop_has_an_empty_schedule():
    schedule = solved(problem())
    assert (schedule.operations, schedule.orders, schedule.score.value) == ([], [], 0)


@pytest.mark.parametrize("machine", [{"id": "M"}, {"id": "M", "capacity": 5}])
@pytest.mark.parametrize("first_step", [step("M", 0), step("M", 5_270_400), step("M", 1, setup=316_224_000)])
def test_first_orders_with_nothing_to_search_do_not_stop_the_solver_from_loading(monkeypatch, machine, first_step):
    monkeypatch.setattr(preparation, "_prepared", set())
    firsts = [order(f"first-{number}", first_step) for number in range(6)]
    made = problem(*firsts, order("real", step("M", 5), due=60), machines=[machine])
    assert "real" in queue(solve(made, iterations=5))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": 1, "iterations": 1}, "not both"),
        ({"budget": float("nan")}, "budget must be"),
        ({"threads": 0}, "threads must be"),
        ({"solver": "generall"}, "did you mean 'general'"),
        ({"solver": "gasi"}, "does not fit this shop: .*These do: auto, general"),
        ({"solver": "general", "parameters": {"heat": 1}}, "unknown field 'heat'"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(drawn(Random(0), 3), **arguments)


class Proposing(Search):
    def __init__(self, plan):
        self._plan = plan

    def advance(self, iterations, progress):
        return True

    def best(self):
        return self._plan


@pytest.fixture
def planned_by():
    def run(propose):
        register(Solver("mine", "", "", lambda traits: None, lambda _, start, *__: Proposing(propose(start))))
        faults, made = [], drawn(Random(0), 6, steps=1, solver="mine")
        return spans(plan(input_of(made), iterations=3, on_fault=faults.append)), spans(solved(made, 0)), faults

    yield run
    del SOLVERS["mine"]


@pytest.mark.parametrize(
    ("propose", "message"),
    [
        (lambda start: 1 / 0, "division"),
        (lambda start: start._replace(sequence=start.sequence[1:]), "leaves an operation out"),
        (lambda start: start._replace(sequence=start.sequence + 10**9), "malformed"),
        (lambda start: start._replace(choice=start.choice[::-1]), "option that is not its own"),
        (lambda start: start._replace(sizes=start.sizes * 2), "do not add up"),
    ],
)
def test_a_solver_that_crashes_or_cheats_costs_only_its_search(planned_by, propose, message):
    published, repaired, (fault,) = planned_by(propose)
    assert published == repaired and message in str(fault)


def test_a_worse_plan_does_not_replace_the_repaired_one(planned_by):
    published, repaired, faults = planned_by(lambda start: start._replace(sequence=start.sequence[::-1]))
    assert (published, faults) == (repaired, [])


def test_a_search_that_idles_for_a_while_still_ends_at_its_deadline(monkeypatch):
    clock = [0.0]

    class Idling(Proposing):
        def advance(self, iterations, progress):
            clock[0] += 3e-6 if progress < 0.5 else 1e-4 * iterations
            return False

    monkeypatch.setattr(search, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(planning, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(budget, "perf_counter", lambda: clock[0])
    monkeypatch.setitem(
        SOLVERS, "mine", Solver("mine", "", "", lambda traits: None, lambda _, start, *__: Idling(start))
    )
    plan(input_of(drawn(Random(0), 6, steps=1, solver="mine")), deadline=0.1)
    assert 0.09 < clock[0] < 0.11


def test_a_search_whose_next_stage_is_slower_still_ends_at_its_deadline(monkeypatch):
    clock = [0.0]

    class Slowing(Proposing):
        is_slow = False

        def begin_stage(self, progress):
            was_slow, self.is_slow = self.is_slow, progress >= 0.5
            return self.is_slow and not was_slow

        def advance(self, iterations, progress):
            clock[0] += iterations * (5e-4 if self.is_slow else 1e-6)
            return False

    for module in (search, planning, budget):
        monkeypatch.setattr(module, "perf_counter", lambda: clock[0])
    monkeypatch.setitem(
        SOLVERS, "mine", Solver("mine", "", "", lambda traits: None, lambda _, start, *__: Slowing(start))
    )
    plan(input_of(drawn(Random(0), 6, steps=1, solver="mine")), deadline=0.1)
    assert 0.09 < clock[0] < 0.11
