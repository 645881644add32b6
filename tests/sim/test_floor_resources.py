"""The floor keeps crews, tools, changeovers, links and waits, under the rules and whatever a schedule says."""

import pytest

from rebatch.sim.floor import Floor
from rebatch.sim.report import outcome_of
from rebatch.sim.study.rules import DispatchRule, RuleDispatcher
from tests.sim.floors import at, drive, family, follow, minutes, order, planned, sent, spans, workload

FIRST_HOUR = {"id": "c", "shifts": [{"start": "00:00", "end": "01:00"}]}
COLOUR = {"attribute": "colour", "seconds": 1800, "matrix": {"white": {"black": 300}}}


def by_rule(load, name="fifo"):
    floor = Floor(load)
    return drive(floor, RuleDispatcher(floor, DispatchRule(name=name)))


@pytest.fixture(params=["schedule", "rule"])
def run(request):
    """The schedule has these operations in this order, and all of them too soon."""

    def play(load, *operations):
        return follow(load, *operations) if request.param == "schedule" else by_rule(load)

    return play


def step(machine, **more):
    return {"machine": machine, "unit_seconds": 60, **more}


def two_presses(terms, crew, setup=0, quantity=10, **more):
    machines, families = (
        [{"id": name, **terms} for name in "MN"],
        [family("A", "M", setup=setup), family("B", "N", setup=setup)],
    )
    orders = [order("a", quantity), order("b", quantity, "B")]
    return workload(orders, machines, families, {"crews": [{"id": "k", **crew}], "calendars": [FIRST_HOUR]}, **more)


ON_BOTH = planned("a"), planned("b", "N", start=1)


def test_one_setter_sets_up_one_machine_at_a_time_and_is_free_while_it_runs(run):
    floor = run(two_presses({"setup_crew": "k"}, {}, setup=1200), *ON_BOTH)
    assert spans(floor) == {"a": (20, 30), "b": (40, 50)}
    assert [data["crew"] for _, data in sent(floor, "setup.started")] == ["k", "k"]


@pytest.mark.parametrize(("size", "second"), [(0.5, (0, 10)), (0.6, (10, 20))])
def test_a_person_may_tend_two_machines(run, size, second):
    assert spans(run(two_presses({"crew": "k", "crew_size": size}, {}), *ON_BOTH)) == {"a": (0, 10), "b": second}


def test_work_pauses_while_its_crew_is_closed_and_keeps_its_people(run):
    floor = run(two_presses({"crew": "k"}, {"calendar": "c"}, quantity=70), *ON_BOTH)
    assert spans(floor) == {"a": (0, 1450), "b": (1450, 2900)}


def test_overtime_opens_a_crew_also_for_work_that_is_under_way(run):
    extra = {"crew": "k", "start": at(60), "end": at(200), "announced": at(30)}
    floor = run(two_presses({"crew": "k"}, {"calendar": "c"}, quantity=70, overtime=[extra]), *ON_BOTH)
    assert spans(floor) == {"a": (0, 70), "b": (70, 140)}
    assert [time for time, _ in sent(floor, "overtime.added")] == [30]


def test_downtime_wins_over_overtime(run):
    extra, stop = ({"machine": "M", "start": at(start), "end": at(end)} for start, end in ((120, 180), (100, 130)))
    shop = {"calendars": [FIRST_HOUR]}
    load = workload([order("a", 70)], [{"id": "M", "calendar": "c"}], shop=shop, overtime=[extra], maintenance=[stop])
    assert spans(run(load, planned("a"))) == {"a": (0, 140)}


@pytest.mark.parametrize(("away", "starts"), [(None, [50, 50]), (1, [20, 40])])
def test_sick_setters(run, away, starts):
    leave = {"crew": "k", "count": away, "start": at(0), "end": at(30)}
    floor = run(two_presses({"setup_crew": "k"}, {"count": 2}, setup=1200, maintenance=[leave]), *ON_BOTH)
    assert [start for start, _ in spans(floor).values()] == starts


def test_a_skill_stands_for_whoever_has_it_and_the_planned_one_goes():
    crews = [{"id": name, "skills": ["weld"]} for name in ("ana", "bo")]
    load = workload([order("a")], [{"id": "M", "crew": "weld"}], shop={"crews": crews})
    assert sent(follow(load, planned("a", crew="bo")), "operation.started")[0][1]["crew"] == "bo"


def moulding(orders, **more):
    families = [{"id": "A", "setup": 300, "route": [step("presses", tool="mould")]}]
    machines = [{"id": name, "group": "presses"} for name in "MN"]
    return workload(orders, machines, families, {"tools": [{"id": "mould"}]}, **more)


def test_a_mould_is_on_one_press_at_a_time_and_needs_a_setup_when_it_comes_back():
    operations = (planned(name, press, start, tool="mould") for start, (name, press) in enumerate(("aM", "bN", "cM")))
    floor = follow(moulding([order(name) for name in "abc"]), *operations)
    assert spans(floor) == {"a": (5, 15), "b": (20, 30), "c": (35, 45)}


def test_a_rule_leaves_a_mould_on_its_press():
    assert spans(by_rule(moulding([order(name) for name in "abc"]))) == {"a": (5, 15), "b": (15, 25), "c": (25, 35)}


def test_a_mould_that_is_away_stops_its_work(run):
    load = moulding([order("a")], maintenance=[{"tool": "mould", "start": at(10), "end": at(40)}])
    assert spans(run(load, planned("a", tool="mould"))) == {"a": (5, 45)}


def test_options_on_one_machine_differ_by_their_tool():
    ways = [step("M", tool="fast"), step("M", tool="slow", unit_seconds=120)]
    shop = {"tools": [{"id": "fast"}, {"id": "slow"}]}
    load = workload([order("a")], families=[{"id": "A", "route": [{"any_of": ways}]}], shop=shop)
    assert [spans(follow(load, planned("a", tool=tool)))["a"] for tool in ("fast", "slow")] == [(0, 10), (0, 20)]
    assert spans(by_rule(load))["a"] == (0, 10)


def test_changeovers_add_to_the_familys_setup_and_an_unknown_value_needs_none(run):
    colours = {"a": "black", "b": "white", "c": None, "d": "black"}
    orders = [order(name, attributes={"colour": colour} if colour else {}) for name, colour in colours.items()]
    machine = {"id": "M", "changeovers": [COLOUR], "attributes": {"colour": "white"}}
    load = workload(orders, [machine], [family("A", "M", setup=60)])
    floor = run(load, *(planned(name, start=place) for place, name in enumerate(colours)))
    assert spans(floor) == {"a": (6, 16), "b": (46, 56), "c": (56, 66), "d": (66, 76)}


def test_a_load_has_one_recipe_and_each_load_is_paid_for(run):
    orders = [order(name, attributes={"recipe": recipe}) for name, recipe in zip("abc", "xxy", strict=True)]
    load = workload(orders, [{"id": "M", "capacity": 99, "same": ["recipe"], "run_cost": 7}])
    floor = run(load, *(planned(name) for name in "abc"))
    assert spans(floor) == {"a": (0, 10), "b": (0, 10), "c": (10, 20)}
    assert (outcome_of(floor).loads, outcome_of(floor).cost) == (2, 14)


def test_an_ovens_load_takes_its_people_once(run):
    load = workload([order("a"), order("b")], [{"id": "M", "capacity": 99, "crew": "k"}], shop={"crews": [{"id": "k"}]})
    assert spans(run(load, planned("a"), planned("b"))) == {"a": (0, 10), "b": (0, 10)}


def kit(**more):
    families = [family("A", "M"), {"id": "K", "route": [step("N"), step("N", min_wait=300)]}]
    orders = [order("lid", 30), order("kit", family="K", after=[{"order": "lid", "step": 2}])]
    return workload(orders, "MN", families, **more)


KIT_PLAN = planned("lid"), planned("kit", "N"), planned("kit", "N", start=1, step=2)


def test_an_assembly_waits_for_its_part_at_the_linked_step_and_then_for_it_to_cool(run):
    found = spans(run(kit(), *KIT_PLAN))
    assert (found["kit", 1, 1], found["kit", 1, 2]) == ((0, 10), (35, 45))


def test_an_assembly_waits_for_the_scrapped_units_of_its_part_to_be_made_again():
    floor = by_rule(kit(scrap={"chance": 1, "most": 1, "remake": True}))
    lid = floor.jobs["lid"]
    assert lid.scrapped and lid.delivered == 30 and lid.quantity == 30 + lid.scrapped
    assert spans(floor)["kit", 1, 2][0] == minutes(lid.completed) + 5 == 35 + lid.scrapped


def test_a_rule_hurries_the_part_of_an_urgent_assembly():
    orders = [order("other", due=at(500)), order("lid"), order("kit", family="K", after=["lid"], due=at(30))]
    for name in ("edd", "atcs"):
        assert spans(by_rule(workload(orders, "MN", [family("A", "M"), family("K", "N")]), name))["lid"] == (0, 10)


def test_an_unlimited_machine_has_no_queue_or_setup(run):
    load = workload([order("a"), order("b", 20)], [{"id": "M", "unlimited": True}], [family("A", "M", setup=600)])
    assert spans(run(load, planned("a"), planned("b", start=1))) == {"a": (0, 10), "b": (0, 20)}


def test_a_step_of_no_length_still_waits(run):
    route = [step("M"), {"machine": "M", "min_wait": 600}]
    assert minutes(run(workload([order("a", route=route)]), planned("a")).jobs["a"].completed) == 20


def quench_and_temper():
    route = [step("M"), step("N", max_wait=600)]
    stop = {"machine": "N", "start": at(0), "end": at(60)}
    return workload([order("a", route=route)], [{"id": "M"}, {"id": "N", "capacity": 99}], maintenance=[stop])


@pytest.mark.parametrize(("start", "missed"), [(0, 1), (45, 0)])
def test_work_before_a_max_wait_starts_when_it_is_planned_and_a_miss_is_counted(start, missed):
    floor = follow(quench_and_temper(), planned("a", start=start), planned("a", "N", start=60, step=2))
    assert (spans(floor)["a", 1, 1][0], outcome_of(floor).missed_waits) == (start, missed)


def test_a_rule_starts_the_quench_only_when_the_furnace_will_be_free():
    floor = by_rule(quench_and_temper())
    assert spans(floor) == {("a", 1, 1): (40, 50), ("a", 1, 2): (60, 70)} and not outcome_of(floor).missed_waits


def test_an_interruption_frees_the_machine_and_keeps_the_count():
    floor = by_rule(workload([order("a", 100), order("b", 1)], interruptions={"chance": 1, "duration": 1800}))
    [(paused, report)], [(_, hold)] = sent(floor, "operation.paused"), sent(floor, "order.held")
    assert report["done"] == paused and hold["until"] == at(paused + 30)
    assert spans(floor) == {"a": (0, paused + 30, 130), "b": (paused, paused + 1)}


@pytest.mark.parametrize("material", [0, 1])
def test_a_hold_lets_running_work_end_and_stops_the_rest(material):
    holds = {"chance": 1, "duration": 6000, "material": material}
    floor = by_rule(workload([order("a", 60, due=at(100))], "MN", holds=holds))
    [(held, hold)] = sent(floor, "order.held")
    assert ("until" in hold, len(sent(floor, "order.released"))) == (material, 1 - material)
    assert spans(floor)["a", 1, 1] == (0, 60) and spans(floor)["a", 1, 2][0] == pytest.approx(held + 100)


def test_reports_name_a_step_by_its_id_where_it_has_one():
    floor = by_rule(workload([order("a", route=[step("M", id="0010"), step("M")])]))
    named = [{key: data[key] for key in data if "step" in key} for _, data in sent(floor, "operation.finished")]
    assert named == [{"step_id": "0010"}, {"step": 2}]
