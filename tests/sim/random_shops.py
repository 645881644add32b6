"""Seeded random shops on a quiet floor that reports only starts and finishes."""

from random import Random

from tests.sim.floors import at, workload

RULES = ("shifts", "ovens", "lots", "crews", "tools", "changeovers", "links", "waits", "unlimited", "ids")
COLOURS = ("white", "red", "black")


def random_workload(seed, rules=None, orders=8):
    """Each of `rules` is used. Without them, some are drawn."""
    draw = Random(seed)
    drawn = [rule for rule in RULES if draw.random() < 0.45]
    uses = set(drawn if rules is None else rules).__contains__
    machines = [machine for group in range(4) for machine in _group(draw, uses, group)]
    families = [_family(draw, uses, f"F{number}") for number in range(3)]
    shop = {
        "objective": draw.choice(["tardiness", "tardiness", "late_orders", "makespan"]),
        "calendars": [{"id": "days", "shifts": [{"start": "00:00", "end": "08:00"}]}],
        "max_lots": 2 if uses("lots") else 1,
        "freeze": draw.choice([0, 0, 3600]),
    }
    if uses("crews"):
        setters = {"id": "setters", "calendar": "days" if uses("shifts") else None}
        shop["crews"] = [setters, {"id": "ana", "skills": ["operator"]}, {"id": "bo", "skills": ["operator"]}]
    if uses("tools"):
        shop["tools"] = [{"id": "mould"}, {"id": "die-a", "group": "die"}, {"id": "die-b", "group": "die"}]
    listed = [_order(draw, uses, number) for number in range(orders)]
    return workload(listed, machines, families, shop, reporting={"setups": False})


def _group(draw, uses, group):
    terms = {"group": f"G{group}"}
    if uses("shifts") and draw.random() < 0.6:
        terms["calendar"] = "days"
    if group == 2 and uses("unlimited"):
        return [{"id": "supplier", "unlimited": True, **terms}]
    if group == 3 and uses("ovens"):
        terms |= {"capacity": 40, "mix_families": draw.random() < 0.7}
    if uses("changeovers") and draw.random() < 0.6:
        terms["changeovers"] = [{"attribute": "colour", "seconds": 900, "matrix": {"white": {"black": 120}}}]
    if uses("crews") and draw.random() < 0.6:
        terms["setup_crew"] = "setters"
    if uses("crews") and draw.random() < 0.5:
        terms |= {"crew": "operator", "crew_size": draw.choice([0.5, 1])}
    return [{"id": f"M{group}{twin}", **terms} for twin in "ab"[: draw.randint(1, 2)]]


def _family(draw, uses, name):
    route = []
    for group in draw.sample(range(4), draw.randint(1, 4)):
        step = {"machine": f"G{group}", "seconds": draw.choice([0, 300]), "unit_seconds": draw.randint(20, 200)}
        if uses("ids"):
            step["id"] = f"{10 * len(route) + 10:04}"
        if uses("tools") and group < 2 and draw.random() < 0.7:
            step["tool"] = draw.choice(["mould", "die"])
        if uses("waits") and route and draw.random() < 0.6:
            step |= draw.choice([{"min_wait": 1200}, {"max_wait": 1800}, {"min_wait": 300, "max_wait": 3600}])
        route.append(step)
    return {"id": name, "setup": draw.choice([0, 600, 1500]), "route": route}


def _order(draw, uses, number):
    order = {"id": f"O{number}", "family": f"F{draw.randrange(3)}", "quantity": draw.randint(4, 24)}
    order |= {"due": at(draw.randint(60, 600)), "weight": draw.randint(1, 3), "release": at(draw.choice([0, 0, 45]))}
    if uses("changeovers"):
        order["attributes"] = {"colour": draw.choice(COLOURS)}
    if uses("links") and number and draw.random() < 0.4:
        order["after"] = [f"O{draw.randrange(number)}"]
    return order
