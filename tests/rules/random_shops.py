"""Random problems that mix crews, tools, changeovers, links and waits with every older rule, and random plans."""

import numpy as np

from rebatch.engine.core.arrays import Plan
from rebatch.engine.core.sequence import linked_pairs
from tests.state.plant import at

CALENDARS = [
    {"id": "day", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "00:30", "end": "09:00"}]},
    {"id": "night", "shifts": [{"start": "22:00", "end": "02:30"}, {"start": "03:00", "end": "06:00"}]},
    {"id": "most", "shifts": [{"start": "01:00", "end": "01:00"}], "closed": ["2027-01-05"]},
]
HOURS = [calendar["id"] for calendar in CALENDARS]
COLOURS = [{"colour": colour} for colour in ("white", "red", "black")]
CHANGEOVERS = [
    [{"attribute": "colour", "seconds": 900, "matrix": {"white": {"black": 300, "red": 0}}}],
    [{"attribute": "colour", "seconds": 60}, {"attribute": "grade", "seconds": 240}],
]
CREWS, TOOLS = ("fitters", "ana", "welder"), ("mould", "die", "die", "die-a")


def some(rng, chance, **fields):
    return {name: rng.choice(values) for name, values in fields.items() if rng.random() < chance}


def random_problem(rng, orders=8):
    shop = {"id": "s", "solver": "general", "calendars": CALENDARS, **_policy(rng)}
    shop["crews"] = [
        {"id": "fitters", "count": rng.randint(1, 3), "skills": ["welder"]} | some(rng, 0.5, calendar=HOURS),
        {"id": "ana", "skills": ["welder", "setter"]} | some(rng, 0.5, calendar=HOURS),
    ]
    shop["tools"] = [{"id": "mould"}, *({"id": f"die-{letter}", "group": "die"} for letter in "abc")]
    shop["machines"] = [_machine(rng, shop, f"M{number}") for number in range(rng.randint(1, 4))]
    shop["families"] = [
        {"id": name, "route": _route(rng, shop)}
        | some(rng, 0.6, setup=[300, 1200], setup_cost=[7], setup_from=[{"A": 0}, {"B": 2400}], attributes=COLOURS)
        for name in "AB"
    ]
    return {"now": at(0), "shop": shop, "orders": [_order(rng, shop, number) for number in range(orders)]}


def _policy(rng):
    rules = some(rng, 0.15, keep_batches=[True], equal_lots=[True], setup_every_batch=[True])
    rules |= some(rng, 0.3, max_lots=[2, 3], freeze=[600, 7200])
    if rules.get("setup_every_batch") and rng.random() < 0.5:
        rules["availability"] = "batch"
    return rules | {"objective": rng.choice(["late_orders", "tardiness", "makespan", "cost"])}


def _machine(rng, shop, name):
    machine = {"id": name} | some(rng, 0.3, group=["G"], calendar=HOURS, crew=CREWS, crew_size=[0.5, 1 / 3])
    if rng.random() < 0.12 and not shop.get("keep_batches"):
        return machine | {"unlimited": True}
    machine |= some(rng, 0.35, setup_crew=CREWS, changeovers=CHANGEOVERS, attributes=COLOURS, family="AB")
    if rng.random() < 0.35:
        machine |= {"capacity": rng.choice([20, 60])} | some(
            rng, 0.4, mix_families=[False], same=[["grade"]], run_cost=[9]
        )
    return machine


def _way(rng, machine):
    if rng.random() < 0.07:
        return {"machine": machine}
    pace = rng.choice([{"seconds": rng.choice([600, 1800, 5400])}, {"unit_seconds": rng.choice([60, 200])}])
    return (
        {"machine": machine, **pace}
        | some(rng, 0.25, tool=TOOLS)
        | some(rng, 0.1, crew=CREWS, setup_crew=CREWS, setup=[0, 420])
    )


def _route(rng, shop):
    names = [machine["id"] for machine in shop["machines"]]
    if not shop.get("keep_batches"):
        names += sorted({machine.get("group") for machine in shop["machines"]} - {None})
        names = [rng.choice(names) for _ in range(rng.randint(1, 3))]
    steps = []
    for name in names:
        step = _way(rng, name)
        if not shop.get("keep_batches") and rng.random() < 0.2:
            step = {"any_of": [step | {"seconds": 900}, _way(rng, rng.choice(names)) | {"seconds": 950}]}
        step |= some(rng, 0.15, min_wait=[300, 1800], attributes=[*COLOURS, {"grade": "x"}, {"grade": "y"}])
        steps.append(step | some(rng, 0.2, max_wait=[step.get("min_wait", 0) + slack for slack in (0, 600, 7200)]))
    return steps


def _order(rng, shop, number):
    order = {"id": f"o{number}", "family": rng.choice("AB"), "quantity": rng.choice([1, 3, 7, 12])}
    order |= some(rng, 0.8, due=[at(minutes) for minutes in (20, 150, 400, 2000)])
    order |= some(rng, 0.3, release=[at(45), at(600)], attributes=COLOURS, earliness_cost=[1], waiting_cost=[2])
    order |= {"tardiness_cost": 5} | ({"route": _route(rng, shop)} if rng.random() < 0.3 else {})
    if number and rng.random() < 0.25:
        route = order.get("route") or shop["families"]["AB".index(order["family"])]["route"]
        order["after"] = [{"order": f"o{rng.randrange(number)}", "step": rng.randint(1, len(route))}]
    return order


def predecessors(shop, sizes):
    """By entry of a sequence, the entries that must come before it."""
    lots, lot_of = shop.lots, shop.ops["lot"]
    entry = lots["first"][lot_of] if shop.rules.keep_batches else np.arange(len(shop.ops))
    ops = [op for op, lot in enumerate(lot_of) if sizes[lot] and op >= lots["first"][lot]]
    before = {int(entry[op]): set() for op in ops}
    pairs = [(op, op - 1) for op in ops if op > lots["first"][lot_of[op]]] + list(zip(*linked_pairs(shop), strict=True))
    for op, other in pairs:
        if op in ops and other in ops and entry[op] != entry[other]:
            before[int(entry[op])].add(int(entry[other]))
    return before


def _fits(shop, option, size):
    way = shop.options[option]
    return size <= way["most"] and not 0 < shop.machines["capacity"][way["machine"]] * way["queued"] < size


def random_plan(rng, shop, sizes):
    """Half of its operations follow one on their own machine, so that joins have something to join."""
    plan = Plan(np.zeros(0, np.int64), shop.ops["first"].copy(), np.zeros(len(shop.ops), np.int64), sizes.copy())
    for op, row in enumerate(shop.ops):
        fitting = [option for option in range(row["first"], row["end"]) if _fits(shop, option, sizes[row["lot"]])]
        plan.choice[op], plan.joins[op] = rng.choice(fitting or [row["first"]]), rng.random() < 0.7
    machines, waiting, sequence = shop.options["machine"][plan.choice], predecessors(shop, sizes), []
    while waiting:
        ready = [op for op, before in waiting.items() if not before & waiting.keys()]
        alike = [op for op in ready if sequence and machines[op] == machines[sequence[-1]]]
        sequence.append(rng.choice(alike if alike and rng.random() < 0.5 else ready))
        del waiting[sequence[-1]]
    return plan._replace(sequence=np.array(sequence, np.int64))
