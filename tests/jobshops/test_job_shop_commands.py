import json
import tomllib

import pytest

from benchmarks.job_shop_problems import just_in_time, plant
from rebatch.cli.app import main
from rebatch.engine import solve
from rebatch.schemas import Problem


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, data, *flags):
        (tmp_path / "problem.json").write_text(json.dumps(data))
        return main([command, str(tmp_path / "problem.json"), *flags]), *capsys.readouterr()

    return run


def test_tune_prints_the_best_of_nine_runs_as_lines_for_the_shop_file(run):
    data = plant(1, 8, 4, objective="makespan", max_lots=2)
    status, out, err = run("tune", data, "--generations", "3")
    table, advice = out.split("\n\n")
    assert (status, len(table.splitlines())) == (0, 10)
    assert all(word in table for word in ("Makespan", "Tardy orders", "Mean tardiness", "Changeover"))
    assert "27 of 27" in err

    runs = json.loads(run("tune", data, "--generations", "3", "--json")[1])["runs"]
    for one, other in (("population", "crossover"), ("population", "mutation"), ("crossover", "mutation")):
        assert len({(row["parameters"][one], row["parameters"][other]) for row in runs}) == 9
    pasted = tomllib.loads(advice)
    (chosen,) = (row for row in runs if row["parameters"] == pasted["solver_parameters"])
    assert chosen["makespan"] == min(row["makespan"] for row in runs) < max(row["makespan"] for row in runs)
    assert solve(Problem.model_validate(data | {"shop": data["shop"] | pasted}), iterations=5).solver.name == "millas"


def test_the_sweep_trades_penalties_against_set_ups(run):
    data = plant(1, 12, 4)
    rows = json.loads(run("sweep", data, "--iterations", "3000", "--json")[1])
    assert [row["penalty_weight"] for row in rows] == [1, 0.9, 0.7, 0.5, 0]
    assert rows[0]["penalties"] < rows[-1]["penalties"]
    assert rows[0]["setups"] > rows[-1]["setups"] > 0


def test_the_sweep_shows_costs_without_their_weights(run):
    data = just_in_time(2, 4, 3, penalty_weight=0.7, setup_weight=0.3)
    flags = "--iterations", "500", "--solver", "chan", "--weights", "0.7/0.3"
    (row,) = json.loads(run("sweep", data, *flags, "--json")[1])
    value = solve(Problem.model_validate(data), solver="chan", iterations=500).score.value
    assert 0.7 * row["penalties"] + 0.3 * row["setups"] == pytest.approx(value)
    assert f"{row['penalties'] + row['setups']:,.2f} *" in run("sweep", data, *flags)[1]


@pytest.mark.parametrize("weights", ["1", "a/b", "-1/2", "0/0", "nan/1", "1/inf", "1/2/3"])
def test_the_sweep_refuses_weights_that_are_none(run, weights):
    status, _, err = run("sweep", just_in_time(1, 3, 3), f"--weights={weights}")
    assert status == 2
    assert "needs two numbers" in err


@pytest.mark.parametrize("command", ["tune", "sweep"])
def test_without_orders_there_is_nothing_to_do(run, command):
    status, _, err = run(command, just_in_time(1, 3, 3, solver="chan") | {"orders": []})
    assert status == 2
    assert "no work to plan" in err
