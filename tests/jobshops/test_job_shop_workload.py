import pytest

from tests.workloads import run_workload


@pytest.mark.parametrize("solver", ["job-shop", "millas", "chan", "spt", "edd", "mst", "eod"])
def test_the_machine_shop_runs_through_the_daemon(solver):
    report = run_workload("machine-shop", orders=9, iterations=30, breakdown=True, solver=solver)
    assert set(report.solvers) == {solver}
