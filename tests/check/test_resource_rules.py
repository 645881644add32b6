"""Crews, tools, changeovers, links and waits: a schedule that passes, and one change to it that breaks one rule."""

from rebatch.engine.check import check
from rebatch.engine.planning_input import CrewStatus, MachineStatus, Prerequisite, ToolStatus
from tests.check.cases import BAKED, Case, begun, op, since
from tests.state.plant import DAY, at, sec

PAIR = [{"id": "M", "group": "G"}, {"id": "N", "group": "G"}]
ONE_HOUR = [{"id": "c", "shifts": [{"start": "00:00", "end": "01:00"}]}]


def either(setup=0, **way):
    return [{"id": "A", "setup": setup * 60, "route": [{"machine": "G", "unit_seconds": 60, **way}]}]


def crewed(*operations, crews=({"id": "men"},), way=None, **more):
    return Case(*operations, machines=PAIR, crews=crews, families=either(**(way or {"crew": "men"})), **more)


def test_no_more_people_are_held_than_a_crew_has():
    first = op("a", 0, 10, crew="men")
    crewed(first, op("a2", 10, 20, "N", crew="men")).refuses("more people", first, op("a2", 9, 19, "N", crew="men"))


def test_one_person_tends_two_machines_and_not_three():
    half, shop = {"crew": "men", "crew_size": 0.5}, {"machines": [*PAIR, {"id": "P", "group": "G"}]}
    two = op("a", 0, 10, **half), op("a2", 0, 10, "N", **half)
    case = Case(*two, op("a3", 10, 20, "P", **half), crews=[{"id": "men"}], families=either(**half), **shop)
    case.refuses("more people", *two, op("a3", 0, 10, "P", **half))
    case.refuses("lacks the crew, the people", *two, op("a3", 10, 20, "P", crew="men", crew_size=0.1))


def test_work_takes_a_crew_with_its_skill():
    crews = [{"id": "ana", "skills": ["welder"]}, {"id": "bo"}]
    case = crewed(op("a", 0, 10, crew="ana"), crews=crews, way={"crew": "welder"})
    case.refuses("lacks the crew", op("a", 0, 10))
    case.refuses("lacks the crew", op("a", 0, 10, crew="bo"))
    case.refuses("no such crew", op("a", 0, 10, crew="welder"))


def test_work_pauses_while_its_crew_is_closed_and_keeps_its_people():
    state = {"crews": [{"id": "men", "calendar": "c"}], "calendars": ONE_HOUR, "now": 55}
    first = op("a", 55, DAY + 5, crew="men")
    case = crewed(first, op("a2", DAY + 5, DAY + 15, "N", crew="men"), **state)
    case.refuses("must take 600 s", op("a", 55, 65, crew="men"), case.operations[1])
    case.refuses("more people", first, op("a2", DAY, DAY + 10, "N", crew="men"))
    overtime = {"crews": {"men": CrewStatus(overtime=((sec(60), sec(120)),))}}
    crewed(op("a", 55, 65, crew="men"), more=overtime, **state).refuses("must take 600 s", first)


def test_people_who_are_away_or_at_running_work_are_not_to_be_had():
    two, away = [{"id": "men", "count": 2}], {"crews": {"men": CrewStatus(absences=((sec(0), sec(30), 1),))}}
    first = op("a", 0, 10, crew="men")
    case = crewed(first, op("a2", 10, 20, "N", crew="men"), crews=two, more=away)
    case.refuses("more people", first, op("a2", 0, 10, "N", crew="men"))
    case = crewed(op("a", 30, 40, crew="men"), more={"crews": {"men": CrewStatus(outages=((sec(0), sec(30)),))}})
    case.refuses("closed or down", first)
    running = op("a", 0, 10, crew="men", status="running")
    case = crewed(running, op("a2", 10, 20, "N", crew="men"), jobs={"a": begun(running=since(0, 10, crew="men"))})
    case.refuses("more people", running, op("a2", 0, 10, "N", crew="men"))
    case.refuses("keep its crew", op("a", 0, 10, status="running"), case.operations[1])


def test_the_floor_may_hold_more_people_than_there_are():
    jobs = {name: begun(running=since(0, 10, machine, crew="men")) for name, machine in (("a", "M"), ("a2", "N"))}
    both = op("a", 0, 10, crew="men", status="running"), op("a2", 0, 10, "N", crew="men", status="running")
    case = crewed(*both, jobs=jobs)
    check(case.planning_input, case.schedule(both))


def test_a_setup_takes_a_setter_and_may_end_before_its_work():
    def set_up(order, machine, setup, start, until=None, crew="men"):
        return op(order, start, start + 10, machine, setup=setup, setup_end=at(until or setup + 5), setup_crew=crew)

    first = set_up("a", "M", 0, 20)
    case = crewed(first, set_up("a2", "N", 5, 10), way={"setup": 5, "setup_crew": "men"})
    case.refuses("more people", first, set_up("a2", "N", 4, 10))
    case.refuses("lacks the crew", first, set_up("a2", "N", 5, 10, crew=None))
    case.refuses("must take 300 s", first, set_up("a2", "N", 5, 10, until=9))
    case.refuses("end by when it starts", first, set_up("a2", "N", 6, 10))


def test_an_ovens_load_takes_its_people_once():
    shop = {"machines": [{"id": "M", "capacity": 20, "crew": "any"}], "families": BAKED}
    crews = [{"id": name, "skills": ["any"]} for name in ("ana", "bo")]
    case = Case(op("a", 0, 30, crew="ana"), op("b", 0, 30, crew="ana"), crews=crews, **shop)
    case.refuses("one crew", op("a", 0, 30, crew="ana"), op("b", 0, 30, crew="bo"))


def tooled(*operations, **more):
    tools = [{"id": "x", "group": "die"}, {"id": "y", "group": "die"}, {"id": "z"}]
    return Case(*operations, machines=PAIR, tools=tools, families=either(5, tool="die"), **more)


def test_a_tool_is_held_from_its_setup_to_the_end_of_its_work():
    first = op("a", 5, 15, setup=0, tool="x")
    case = tooled(first, op("a2", 20, 30, "N", setup=15, tool="x"))
    case.refuses("'x' is still in use", first, op("a2", 15, 25, "N", setup=10, tool="x"))
    case.refuses("or the tool", first, op("a2", 20, 30, "N", setup=15, tool="z"))
    case.refuses("or the tool", first, op("a2", 20, 30, "N", setup=15))


def test_only_the_same_tool_that_has_stayed_needs_no_setup():
    first, away = op("a", 5, 15, setup=0, tool="x"), op("a2", 20, 30, "N", setup=15, tool="x")
    case = tooled(first, op("a2", 15, 25, batch=5, tool="x"))
    case.refuses("must begin a batch", first, op("a2", 15, 25, batch=5, tool="y"))
    case.refuses("needs a set-up", first, op("a2", 15, 25, tool="y"))
    case = tooled(first, away, op("a3", 35, 45, setup=30, tool="x"))
    case.refuses("needs a set-up", first, away, op("a3", 30, 40, tool="x"))
    case = tooled(op("a", 0, 10, tool="x"), stations={"M": MachineStatus("A", tool="x")})
    case.refuses("needs a set-up", op("a", 0, 10, tool="y"))


def test_a_tool_that_is_down_or_in_running_work_is_not_to_be_had():
    later, sooner = op("a2", 35, 45, "N", setup=30, tool="x"), op("a2", 5, 15, "N", setup=0, tool="x")
    tooled(later, more={"tools": {"x": ToolStatus(((sec(0), sec(30)),))}}).refuses("closed or down", sooner)
    case = tooled(later, stations={"M": MachineStatus("A", orphan_runs=(since(0, 30, tool="x"),))})
    case.refuses("still in use", sooner)


def test_either_of_two_ways_on_one_machine_will_do():
    ways = [
        {"machine": "M", "seconds": 600, "tool": tool, "setup": setup} for tool, setup in (("x", 120), ("die", 300))
    ]
    case = tooled(op("a", 2, 12, setup=0, tool="x"), terms={"a": {"route": [{"any_of": ways}]}})
    check(case.planning_input, case.schedule([op("a", 5, 15, setup=0, tool="x")]))
    case.refuses("must take 300 s", op("a", 2, 12, setup=0, tool="y"))


def painted(*operations, machine=(), **colours):
    change = {"attribute": "colour", "seconds": 600, "matrix": {"white": {"black": 120}}}
    machines = [{"id": "M", "changeovers": [change], **dict(machine)}, {"id": "N"}]
    return Case(
        *operations, machines=machines, terms={name: {"attributes": {"colour": c}} for name, c in colours.items()}
    )


def test_changeovers_follow_the_matrix_and_add_to_the_familys_setup():
    first = op("a", 0, 10)
    case = painted(first, op("b", 17, 27, setup=10), a="white", b="black")
    case.refuses("must take 420 s", first, op("b", 15, 25, setup=10))
    case = painted(first, op("a2", 20, 30, setup=10), a="black", a2="white")
    case.refuses("must take 600 s", first, op("a2", 12, 22, setup=10))
    case.refuses("must begin a batch", first, op("a2", 10, 20, batch=0))
    case = painted(op("a", 2, 12, setup=0), machine={"attributes": {"colour": "white"}}, a="black")
    case.refuses("needs a set-up of 120 s", first)


def test_work_with_no_value_leaves_it_unknown():
    start = op("a", 0, 10), op("a2", 10, 20)
    painted(*start, op("a3", 20, 30), a="white", a3="black").refuses("needs none", *start, op("a3", 22, 32, setup=20))


def test_a_load_agrees_in_its_attributes_and_each_load_costs():
    shop = {"machines": [{"id": "M", "capacity": 20, "same": ["recipe"], "run_cost": 7}], "families": BAKED}
    terms = {"a": {"attributes": {"recipe": "hot"}}}
    case = Case(op("a", 0, 30), op("b", 30, 50), terms=terms, objective="cost", value=14, **shop)
    case.refuses("mixes attributes", op("a", 0, 30), op("b", 0, 30))
    case.refuses("value is", score={"objective": "cost", "value": 7})


def waits(**terms):
    return {"l": {"route": [{"machine": "M", "unit_seconds": 60}, {"machine": "N", "unit_seconds": 60, **terms}]}}


def test_min_wait():
    first = op("l", 0, 10)
    case = Case(first, op("l", 15, 25, "N", step=2), terms=waits(min_wait=300))
    case.refuses("min_wait", first, op("l", 14, 24, "N", step=2))
    case.refuses("could start earlier", first, op("l", 16, 26, "N", step=2))
    case = Case(op("l", 3, 13, "N", step=2), terms=waits(min_wait=300), jobs={"l": begun(2, previous_end=sec(-2))})
    case.refuses("min_wait", op("l", 2, 12, "N", step=2))


def test_max_wait_is_kept_or_reported():
    second, sooner = op("l", 20, 30, "N", step=2), op("l", 4, 14)
    case = Case(op("l", 5, 15), second, terms=waits(max_wait=300))
    case.refuses("max_wait", sooner, second)
    warning = {"code": "max_wait_missed", "message": "why", "order": "l", "lot": 1, "step": 2}
    check(case.planning_input, case.schedule([sooner, second], warnings=[warning]))


def test_a_linked_step_waits_for_all_of_its_part():
    terms = {"l": waits(min_wait=60)["l"] | {"after": [{"order": "a", "step": 2}]}}
    start = op("l", 0, 10), op("a", 10, 15, quantity=5), op("a", 15, 20, lot=2, quantity=5)
    case = Case(*start, op("l", 21, 31, "N", step=2), terms=terms, max_lots=2)
    case.refuses("that it waits for is complete", *start, op("l", 16, 26, "N", step=2))
    case.refuses("that it waits for is complete", *start, op("l", 20, 30, "N", step=2))
    alone = op("l", 0, 10), op("l", 11, 21, "N", step=2)
    case.refuses("which is not scheduled", *alone, unscheduled=[{"order": "a", "reason": "why"}])
    jobs = {"l": {"after": (Prerequisite("finished", 2, sec(11)),)}}
    case = Case(op("l", 0, 10), op("l", 24, 34, "N", step=2), terms=waits(min_wait=780), jobs=jobs)
    case.refuses("that it waits for is complete", op("l", 0, 10), op("l", 23, 33, "N", step=2))


def test_an_unlimited_machine_has_no_queue_and_no_setup():
    first = op("a", 0, 10)
    case = Case(first, op("b", 0, 10, batch=1), machines=[{"id": "M", "unlimited": True}, {"id": "N"}])
    case.refuses("could start earlier", first, op("b", 10, 20))
    case.refuses("needs none", first, op("b", 5, 15, setup=0))
    case.refuses("must take 600 s", first, op("b", 0, 9, batch=1))
