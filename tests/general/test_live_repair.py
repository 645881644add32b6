"""What repair alone does about a delay, and what the search may disturb afterwards."""

from dataclasses import replace
from datetime import timedelta

import pytest

from benchmarks.plants import plant
from rebatch.engine import solve
from rebatch.engine.core.evaluator import Evaluator
from rebatch.engine.planning import improve, plan_columns
from rebatch.engine.planning_input import Lot, MachineStatus, Pinned, Running, input_of, new_job
from rebatch.schemas import Order, Problem
from rebatch.schemas.schedule import Trigger
from tests.planning.shops import order, problem, solved, step
from tests.state.plant import sec

TWINS = [{"id": "M", "group": "G"}, {"id": "N", "group": "G"}, "P"]


def revised(made, previous, iterations=0, **changes):
    return plan_columns(replace(input_of(made, previous), live=True, **changes), iterations=iterations).model


def late(schedule):
    return [outcome.id for outcome in schedule.orders if outcome.late_seconds]


def with_job(made, name, **changes):
    return [job._replace(**changes) if job.order.id == name else job for job in input_of(made).jobs]


@pytest.mark.parametrize("terms", [{}, {"keep_batches": True}, {"setup_every_batch": True}])
def test_ready_work_passes_an_order_whose_release_has_moved(terms):
    made = problem(*(order(f"o{n}", step("M", 10), step("N", 10), due=10 * n + 40) for n in range(120)), **terms)
    schedule = revised(made, solved(made), jobs=with_job(made, "o0", release=sec(12 * 1440)))
    assert (late(schedule), schedule.changes.moved) == (["o0"], 2)


def test_the_work_of_a_broken_machine_goes_to_its_twin():
    orders = [order(f"o{n}", step("G", 10), step("P", 5), release=10 * n, due=10 * n + 60) for n in range(30)]
    made = problem(*orders, machines=TWINS)
    previous = solved(made, 0)
    broken = previous.operations[0].machine
    schedule = revised(made, previous, stations={broken: MachineStatus(outages=((sec(0), sec(1000)),))})
    assert not late(schedule) and broken not in {op.machine for op in schedule.operations}


def test_ready_work_passes_a_lot_that_overruns_upstream():
    orders = [order("slow", step("M", 10), step("N", 10), due=20)]
    orders += [order(f"o{n}", step("N", 10), release=20, due=10 * n + 40) for n in range(20)]
    made = problem(*orders)
    lot = Lot(1, 1, 1, running=Running("M", sec(0), sec(0), 300 * 60))
    jobs = with_job(made, "slow", unstarted_units=0, lots=(lot,), taken=frozenset({1}))
    assert late(revised(made, solved(made), jobs=jobs)) == ["slow"]


def test_an_order_that_becomes_urgent_gets_an_earlier_place():
    made = problem(*(order(f"o{n}", step("M", 10), step("N", 10), due=10 * n + 40) for n in range(100)))
    assert not late(revised(made, solved(made), jobs=with_job(made, "o99", due=sec(30))))


@pytest.mark.parametrize("count", [20, 400])
def test_pins_that_cannot_be_met_cost_a_fixed_number_of_passes(count, monkeypatch):
    made = problem(*(order(f"o{n}", step("M", 10), step("N", 10)) for n in range(400)))
    previous, passes, time_earliest = solved(made, 0), [], Evaluator.time_earliest
    jobs = [job._replace(pins=(Pinned(1, 2, None, sec(5)),) * (n < count)) for n, job in enumerate(input_of(made).jobs)]
    monkeypatch.setattr(Evaluator, "time_earliest", lambda *given: passes.append(1) or time_earliest(*given))
    schedule = revised(made, previous, jobs=jobs)
    assert len(schedule.warnings) >= 20 and len(passes) < 20


def test_many_pins_are_met_in_one_repair():
    made = problem(*(order(f"o{n}", step("M", 10), step("N", 10)) for n in range(200)))
    pins = {f"o{n}": (Pinned(1, 2, None, sec(45 * (200 - n) + 25)),) for n in range(100, 200)}
    jobs = [job._replace(pins=pins.get(job.order.id, ())) for job in input_of(made).jobs]
    assert revised(made, solved(made, 0), jobs=jobs).warnings == []


@pytest.fixture(scope="module")
def settled():
    made = Problem.model_validate(plant(2, 2500))
    return made, solve(made, iterations=60_000)


def test_a_report_that_confirms_the_plan_starts_no_search(settled):
    made, _ = settled
    rough, report = solve(made, iterations=0), Trigger(id="e", type="operation.progressed")
    assert revised(made, rough, 3000, triggers=[report]).solver.iterations == 0
    assert revised(made, rough, 3000).score.value < rough.score.value


def test_a_rush_order_is_hurried_through_a_tight_plan_and_most_work_stays(settled):
    made, previous = settled
    rush = Order(id="rush", family=made.orders[0].family, quantity=20, weight=10, due=made.now + timedelta(hours=1))
    jobs = [*input_of(made).jobs, new_job(made.shop, rush)]
    repaired, searched = (revised(made, previous, count, jobs=jobs) for count in (0, 8000))
    assert searched.score.value < repaired.score.value and searched.changes.moved < 0.2 * len(searched.operations)
    assert next(outcome for outcome in searched.orders if outcome.id == "rush").late_seconds < 24 * 3600


def test_a_large_plan_that_has_decayed_is_dispatched_afresh_after_reports_and_while_it_is_improved():
    made = Problem.model_validate(plant(0, 2500))
    heedless = made.model_copy(update={"shop": made.shop.model_copy(update={"objective": "makespan"})})
    decayed, fresh = solve(heedless, iterations=0), solve(made, iterations=0)
    triggers = tuple(Trigger(id=kind, type=kind) for kind in ("operation.finished", "machine.up"))
    repaired, searched = (revised(made, decayed, count, triggers=triggers) for count in (0, 100))
    improved = improve(replace(input_of(made, decayed), live=True), iterations=100)
    assert max(searched.score.value, improved.score.value) < 1.5 * fresh.score.value < repaired.score.value / 2


def test_repair_alone_answers_new_due_dates_for_a_whole_book():
    made = Problem.model_validate(plant(0, 2500))
    undated = made.model_copy(update={"orders": [one.model_copy(update={"due": None}) for one in made.orders]})
    assert revised(made, solve(undated, iterations=0)).score.value <= solve(made, iterations=0).score.value


def test_repair_alone_takes_in_a_few_percent_more_orders_as_well_as_a_first_plan():
    made = Problem.model_validate(plant(0, 10_000, stability=0))
    before = solve(made.model_copy(update={"orders": made.orders[:-60]}), iterations=0)
    assert revised(made, before).score.value <= solve(made, iterations=0).score.value
