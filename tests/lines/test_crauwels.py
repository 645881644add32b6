import numpy as np
import pytest

from benchmarks.line_problems import late_jobs
from rebatch.engine import solve
from rebatch.engine.jit.rng import new_rng
from rebatch.engine.solvers import SOLVERS
from rebatch.engine.solvers.papers.crauwels.moore import insert, new_workspace
from rebatch.engine.solvers.papers.crauwels.neighbourhoods import BEST, CURRENT, MEMORY, TabuList, tabu_level
from rebatch.engine.solvers.papers.crauwels.starts import decode
from tests.lines.small import Job, Small, drawn, initial, model_of, plain_setups, queue

EXAMPLE = Small([Job("A", 5, 10), Job("A", 7, 25), Job("B", 10, 15), Job("B", 3, 20)], plain_setups(A=3, B=4))
"""Section 2 of the paper."""
NEIGHBOURHOODS = [{"neighbourhood": name} for name in ("job", "batch")]
VARIANTS = [
    *((name, given) for name in ("descent", "annealing") for given in NEIGHBOURHOODS),
    *(("tabu", given | {"tabu_list": kind}) for given in NEIGHBOURHOODS for kind in ("jobs", "early_sets")),
    ("gasi", {"scaling": False, "finish": "none"}),
    *(("gasi", {"finish": finish}) for finish in ("none", "improve", "longer")),
]


def search_of(name, problem, previous=None, **given):
    start, solver = initial(problem, previous), SOLVERS[name]
    return solver.start(start.instance, start.plan, new_rng(0), solver.parameters(**given))


def row_of(jobs, size):
    return np.array([*jobs, *[0] * (size - len(jobs)), len(jobs)], np.int64)


def listed(row):
    return row[: row[-1]].tolist()


@pytest.mark.parametrize("name, given", [("line", {}), *VARIANTS], ids=str)
def test_the_worked_example_splits_both_families(name, given):
    schedule = solve(EXAMPLE.problem, solver=name, iterations=200, parameters=given)
    assert queue(schedule) == ["1", "4", "2", "3"]
    assert schedule.score.value == 1


@pytest.mark.parametrize("name, given", VARIANTS, ids=str)
def test_each_variant_reaches_the_optimum_of_small_problems(name, given):
    for seed in range(10):
        small = drawn(seed, "late_orders", count=7)
        optimum = small.least_late_weight()
        score = solve(small.problem, solver=name, iterations=600, parameters=given).score
        assert score.bound <= score.value == optimum, seed


@pytest.mark.parametrize("name", ["descent", "annealing", "tabu", "gasi"])
def test_shifts_are_planned_exactly(name):
    for seed in range(5):
        small = drawn(seed, "late_orders", has_shifts=True)
        assert solve(small.problem, solver=name, iterations=600).score.value == small.optimum(), seed


def test_genes_decode_to_the_most_batches_that_can_be_early():
    model = model_of(EXAMPLE.problem)
    workspace, row = new_workspace(model.line, model.usual_setups), row_of([], 4)

    def decoded(*genes):
        decode(model.line, workspace, np.array([*genes, 0], np.int8), row)
        return listed(row)

    assert decoded(1, 1, 1, 0, 0, 0, 1, 0) == [0, 3, 1]
    assert decoded(1, 1, 1, 1, 1, 1, 1, 1) == [0, 3, 1]
    # Whole families: A takes 15 and is due at 17, and B takes 17 and is due at 18, so the longer one goes.
    assert decoded(1, 0, 1, 0, 1, 0, 1, 0) == [0, 1]


@pytest.mark.parametrize("seed", range(10))
def test_insert_keeps_early_jobs_early_and_leaves_no_room_at_the_end(seed):
    model = model_of(late_jobs(seed, 30, 4, 0.6, 0.8))
    given = model.early_in(np.argsort(model.jobs["due"])[::3])
    row = row_of(given.tolist(), 30)
    insert(model.line, new_workspace(model.line, model.usual_setups), row)
    early = listed(row)
    assert len(early) > len(given) and [job for job in early if job in given] == given.tolist()
    assert model.early_in(np.array(early)).tolist() == early
    for family in range(4):
        dues = [model.jobs["due"][job] for job in early if model.jobs["family"][job] == family]
        assert dues == sorted(dues)
        for job in set(range(*model.line.firsts[family : family + 2])) - set(early):
            if model.jobs["due"][job] >= max(dues, default=0):
                assert job not in model.early_in(np.array([*early, job]))


@pytest.mark.parametrize("aspires, after", [(True, [1, 2]), (False, [0])])
def test_a_tabu_move_is_made_only_by_aspiration(aspires, after):
    model = model_of(Small([Job("A", 4, 4), Job("A", 2, 4), Job("A", 2, 4)], plain_setups(A=0)).problem)
    long, short = np.argsort(-model.jobs["work"], kind="stable")[0], np.flatnonzero(model.jobs["work"] == 7200)
    rows = np.tile(row_of([long], 3), (4, 1))
    tabu = TabuList(np.array([long, -1]), True, aspires, np.arange(3), np.zeros(1, MEMORY))
    tabu_level(model.line, new_workspace(model.line, model.usual_setups), tabu, rows, False, 0, 10)
    assert sorted(listed(rows[CURRENT])) == [[long, *short][index] for index in after]


@pytest.mark.parametrize(
    "name, given", [("descent", {"levels": 1}), ("gasi", {"population": 4, "generations": 1, "finish": "none"})]
)
def test_a_warm_search_starts_from_the_previous_plan(name, given):
    problem = late_jobs(1, 80, 8, 0.7, 0.6)
    previous = solve(problem, solver="line", iterations=300)

    def late_after_one_short_run(previous):
        search = search_of(name, problem, previous, starts=1, **given)
        search.advance(10_000, 0.0)
        assert search.finished
        return 80 - search.rows[BEST, -1]

    assert late_after_one_short_run(previous) == previous.score.value < late_after_one_short_run(None)


def test_the_genes_of_the_previous_plan_decode_to_as_many_early_jobs():
    problem = late_jobs(2, 60, 6, 0.7, 0.8)
    previous = solve(problem, solver="line", iterations=300)
    search = search_of("gasi", problem, previous)
    assert decode(search.line, search.workspace, search.previous_genes(), search.current) == 60 - previous.score.value


@pytest.mark.parametrize("name", ["descent", "gasi"])
def test_the_search_stops_at_its_bound(name):
    schedule = solve(late_jobs(0, 40, 4, 0.35, 0.2), solver=name, iterations=100_000)
    assert schedule.score.value == schedule.score.bound and schedule.solver.iterations < 10_000


def test_a_shop_that_does_not_fit_is_told_why():
    with pytest.raises(ValueError, match=r"needs the objective late_orders, not tardiness.*line"):
        solve(drawn(0, "tardiness").problem, solver="tabu", iterations=1)
