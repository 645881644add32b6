import pytest

from rebatch.engine import solve
from rebatch.engine.solvers.oven_line.model import OvenModel
from rebatch.engine.solvers.papers.basnet.batching import FREE, new_batching, next_batch
from rebatch.engine.solvers.papers.basnet.search import METHODS, BasnetSearch
from tests.ovens.small_lines import Job, SmallLine, draw, initial, loads_on


def cds(line, loads):
    """The best of Johnson's sequences for the first k stages against the last k."""

    def johnson(outer):
        def key(load):
            front, back = sum(line.times(load)[:outer]), sum(line.times(load)[-outer:])
            return (0, front) if front < back else (1, -back)

        return sorted(loads, key=key)

    return min(line.value(johnson(outer)) for outer in range(1, max(2, len(line.capacities))))


def greedy(line):
    loads = []
    for job in sorted(range(len(line.jobs)), key=lambda job: -sum(line.jobs[job].seconds)):
        if loads and line.fits([*loads[-1], job]):
            loads[-1].append(job)
        else:
            loads.append([job])
    return cds(line, loads)


def searched(line, method, previous=None, **parameters):
    """The value of the search's own best plan, which `solve` would replace by the first plan if that were better."""
    start = initial(line.problem(), previous)
    search = BasnetSearch(start.instance, start.plan, METHODS[method], **parameters)
    while not search.finished:
        search.advance(10, 0.0)
    return start.instance.score(start.instance.validated(search.best())).value


def test_greedy_fills_loads_longest_first_and_sequences_them_by_cds():
    for seed in range(60):
        line = draw(seed, 12, plain=True)
        assert searched(line, "greedy") == greedy(line), seed


def test_a_load_may_be_exactly_full():
    line = SmallLine([Job(0.1, (10,)), Job(0.2, (10,))], (0.3,))
    assert searched(line, "greedy") == 10


def test_each_maximal_batch_comes_exactly_once():
    for seed in range(100):
        line = draw(seed, 8)
        start = initial(line.problem())
        model = OvenModel(start.instance, start.plan)
        batching, found = new_batching(model.line), []
        numbers = [int(start.model.splits.orders[order].job.order.id) for order in model.lots["order"][batching.ranked]]
        batching.batch_of[seed % 8] = 0
        while next_batch(model.line, batching, 1):
            found.append(tuple(sorted(job for job, at in zip(numbers, batching.batch_of, strict=True) if at == 1)))
        assert sorted(found) == sorted(line.maximal_loads(set(numbers) - {numbers[seed % 8]})), seed
        assert (batching.batch_of == FREE).sum() == 7


def test_the_bound_costs_the_enumeration_nothing_and_the_beam_only_what_it_truncates():
    truncated = 0
    for seed in range(40):
        line = draw(seed, 6, plain=True)
        best = min(greedy(line), *(cds(line, loads) for loads in line.loadings(maximal=True)))
        assert searched(line, "enumeration") == searched(line, "beam", width=1000) == best, seed
        narrow = searched(line, "beam", width=1)
        assert best <= narrow <= greedy(line)
        truncated += narrow > best
    assert truncated


@pytest.mark.parametrize("method", METHODS)
def test_the_previous_plan_is_the_first_upper_bound(method):
    # The best plan has loads that are not maximal, so the paper's searches cannot find it for themselves.
    line = SmallLine([Job(1, (1, 1, 20)), Job(1, (20, 1, 1))], (2, 2, 2))
    previous = solve(line.problem(), iterations=20)
    assert loads_on(previous, "0") == [{"0"}, {"1"}]
    assert searched(line, method, previous) == 23 < searched(line, method) == 41


@pytest.mark.parametrize("method", ["enumeration", "beam"])
def test_a_search_that_cannot_end_returns_its_best_plan_so_far(method):
    problem = draw(1, 60, plain=True).problem()
    plain = solve(problem, iterations=10, solver="basnet-greedy").score.value
    schedule = solve(problem, iterations=300, solver=f"basnet-{method}")
    assert schedule.solver.iterations == 300
    assert schedule.score.value < plain


def test_the_beam_is_four_wide_unless_told_otherwise():
    problem = draw(1, 12, plain=True).problem()

    def work(**parameters):
        return solve(problem, iterations=50, solver="basnet-beam", parameters=parameters).solver.iterations

    assert work(width=1) < work() == work(width=4) < work(width=40)
    with pytest.raises(ValueError, match="width"):
        work(width=0)


def test_a_shop_without_ovens_is_refused_with_the_reason():
    problem = draw(0).problem(machines=[{"id": at} for at in range(4)], keep_batches=False)
    with pytest.raises(ValueError, match=r"has no oven.*general"):
        solve(problem, iterations=1, solver="basnet-beam")
