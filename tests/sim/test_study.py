import json
from xml.etree import ElementTree

import pytest

from rebatch.cli import main
from rebatch.sim import SimulationError, load_workload
from rebatch.sim.study.compare import compare
from rebatch.sim.study.page import render_study
from rebatch.sim.study.policies import parse_policy, run_policy
from rebatch.sim.study.results import paired, student_975
from rebatch.sim.study.rules import DispatchRule, run_rule
from tests.sim.floors import at, order, workload


@pytest.mark.parametrize(("freedom", "value"), [(1, 12.706), (2, 4.303), (3, 3.182), (9, 2.262), (19, 2.093)])
def test_students_t(freedom, value):
    assert student_975(freedom) == pytest.approx(value, rel=0.002)


def test_the_interval_is_on_the_differences_not_the_values():
    interval = paired([101, 2002, 33], [100, 2000, 30])
    assert (interval.mean, interval.high) == (2, pytest.approx(2 + 4.303 / 3**0.5, abs=1e-3))
    assert paired([5], [3]).high is None


def test_a_policys_own_settings_come_before_the_defaults():
    way = parse_policy("warm: iterations=5, freeze=60", budget=0.1, solver="general", freeze=5).way
    assert (way.budget, way.iterations, way.freeze, way.solver) == (None, 5, 60, "general")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("atc", "did you mean 'atcs'"),
        ("warm:frieze=1", "did you mean 'freeze'"),
        ("warm:0.1", "write its settings as"),
        ("atcs:k1=0", "k1: Input should be greater than 0"),
        ("cold:budget=1,iterations=1", "not both"),
    ],
)
def test_a_faulty_policy_is_refused(text, message):
    with pytest.raises(SimulationError, match=message):
        parse_policy(text)


def test_tuning_uses_other_seeds_helps_the_rule_and_leaves_given_parameters():
    load = load_workload("burn-in").varied(orders=30)
    study = compare(load, [parse_policy("atcs:k1=3")], [0, 1], tuning_seeds=2, workers=1)
    tuned = DispatchRule(name="atcs", **study.policies[0].settings)
    assert tuned.k1 == 3 and not set(study.tuning_seeds) & set(study.seeds)

    def tardiness(rule):
        return sum(run_rule(load.varied(seed=seed), rule).tardiness_hours for seed in study.tuning_seeds)

    assert tardiness(tuned) < tardiness(DispatchRule(name="atcs", k1=3))


def test_a_plan_made_once_a_shift_leaves_new_orders_waiting():
    load = workload([order("a"), order("b", placed=at(60))])
    hours = {
        text: run_policy(load, parse_policy(text, iterations=5).way).hours
        for text in ("warm", "shift", "shift:every=7200")
    }
    assert hours == pytest.approx({"warm": 70 / 60, "shift": 490 / 60, "shift:every=7200": 130 / 60})


def test_the_page_keeps_users_text_as_text_and_fetches_nothing():
    load = workload([order("a", due=at(5))], shop={"id": "<script>x</script>"}, description="<img src=x>")
    page = render_study(compare(load, [parse_policy("fifo"), parse_policy("edd")], [0, 1], workers=1))
    assert "<script" not in page and "<img" not in page and "http" not in page
    plots = [ElementTree.fromstring(f"<svg{part.split('</svg>')[0]}</svg>") for part in page.split("<svg")[1:]]
    assert len(plots) == 6 and len(plots[0].findall(".//circle")) == 4


def test_compare_runs_all_policies_and_gives_the_same_on_any_number_of_workers(capsys, tmp_path):
    command = ["compare", "press-line", "--orders", "24", "--seeds", "2", "--tuning-seeds", "1", "--iterations", "20"]
    assert main([*command, "--json", "--workers", "2"]) == 0
    study = json.loads(capsys.readouterr().out)
    assert [policy["label"] for policy in study["policies"]] == ["fifo", "edd", "spt", "atcs", "shift", "cold", "warm"]
    cold, warm = (policy["measures"]["moves"] for policy in study["policies"][-2:])
    assert cold["difference"]["mean"] == cold["mean"] - warm["mean"] > 0

    assert main([*command, "--workers", "1", "--html", str(tmp_path / "study.html")]) == 0
    row = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("warm"))
    assert row.split()[-1] == f"{warm['mean']:.1f}"
    assert "<svg" in (tmp_path / "study.html").read_text()
