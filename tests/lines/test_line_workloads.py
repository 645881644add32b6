"""Through the daemon, with running work, shifts, a breakdown and a freeze."""

import pytest

from tests.workloads import run_workload


@pytest.mark.parametrize("solver", ["line", "descent", "annealing", "tabu", "gasi"])
def test_the_press_line(solver):
    run_workload("press-line", orders=20, breakdown=True, solver=solver, freeze=3600)


@pytest.mark.parametrize("solver", ["line", "gabsp"])
@pytest.mark.parametrize("availability", ["item", "batch"])
def test_lot_sizing(solver, availability):
    run_workload("lot-sizing", breakdown=True, solver=solver, availability=availability)
