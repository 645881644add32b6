"""Any plan of any shop is timed into a schedule that the independent check accepts."""

from random import Random

import numpy as np
import pytest

from rebatch.engine.check import check
from rebatch.engine.core.arrays import Plan
from rebatch.engine.core.instance import Instance
from rebatch.engine.core.timetable import commit_batch, undo_batches
from rebatch.engine.encode.builder import EncodedShop
from rebatch.engine.encode.calendars import WEEK
from rebatch.engine.encode.traits import traits_of_input
from rebatch.engine.jit.kernel import kernel
from rebatch.engine.output.schedule import render_columns
from rebatch.engine.planning_input import input_of
from rebatch.schemas import Problem
from rebatch.schemas.schedule import SolverRun
from tests.rules.random_shops import random_plan, random_problem

TIMES = ["start", "end", "setup", "setup_start", "setup_crew", "crew", "tool"]


def encoded(planning_input, rng):
    model = EncodedShop(planning_input, 150 * WEEK, {})
    plan = random_plan(rng, model.shop, model.sizes)
    instance = Instance(model.shop, plan.sequence[:0], plan, model.units, traits_of_input(planning_input), False)
    return model, instance, instance.validated(plan)


def published(model, instance, plan):
    schedule = render_columns(
        model, instance, plan, np.zeros(len(model.shop.ops), bool), 0, SolverRun(name="x", seconds=0, warm=False)
    )
    check(model.planning_input, schedule)
    return schedule


def drawn(seed, **policy):
    rng = Random(seed)
    problem = random_problem(rng)
    problem["shop"] |= policy
    return Problem.model_validate(problem), rng


@pytest.mark.parametrize("seed", range(150))
def test_a_random_plan_passes_the_check(seed):
    problem, rng = drawn(seed)
    published(*encoded(input_of(problem), rng))


@pytest.mark.parametrize("seed", range(60))
def test_a_published_plan_is_timed_the_same_again(seed):
    problem, rng = drawn(seed, keep_batches=False, freeze=0, max_lots=1, objective="tardiness")
    model, instance, plan = encoded(input_of(problem), rng)
    schedule = published(model, instance, plan)
    before = instance.timed(plan)[1].times.ops[TIMES][:-1].tolist()

    again = EncodedShop(input_of(problem, schedule), 150 * WEEK, {})
    sequence = again.published.turn.argsort()
    plan = Plan(sequence, again.published.option, plan.joins, again.sizes)
    instance = Instance(again.shop, sequence[:0], plan, again.units, instance.traits, True)
    score, evaluator = instance.timed(instance.validated(plan))
    assert (score.moved, evaluator.times.ops[TIMES][:-1].tolist()) == (0, before)


@kernel
def commit_again(shop, plan, times, journal, firsts):
    undo_batches(shop, plan, times, len(journal), firsts[0])
    for at in range(len(firsts) - 1):
        commit_batch(shop, plan, times, journal[firsts[at] :], firsts[at + 1] - firsts[at], firsts[at])


@pytest.mark.parametrize("seed", range(25))
def test_undoing_batches_and_committing_them_again_changes_nothing(seed):
    problem, rng = drawn(seed, objective="tardiness")
    model, instance, plan = encoded(input_of(problem), rng)
    evaluator = instance.timed(plan)[1]
    times, count = evaluator.times, evaluator.timed_count
    before, journal = times.ops[TIMES][:-1].tolist(), times.retimed_ops[:count].copy()
    firsts = [*np.flatnonzero(times.ops["head"][journal] == journal).tolist(), count]
    commit_again(model.shop, plan, times, journal, np.array(firsts[rng.randrange(len(firsts)) :]))
    assert times.ops[TIMES][:-1].tolist() == before
