"""Random shops with every feature mixed, and random events for them, as plain data."""

from tests.state.plant import ZERO, at

MACHINES, FAMILIES = ("M1", "M2", "M3", "M4"), ("A", "B", "C")
CALENDARS = [
    {"id": "day", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "00:30", "end": "09:00"}]},
    {"id": "night", "shifts": [{"start": "22:00", "end": "02:30"}, {"start": "03:00", "end": "06:00"}]},
    {"id": "most", "shifts": [{"start": "01:00", "end": "01:00"}], "closed": ["2027-01-05"]},
    {"id": "never", "shifts": []},
]


def some(rng, chance, **fields):
    """Each field with this chance, at one of its values."""
    return {name: rng.choice(values) for name, values in fields.items() if rng.random() < chance}


def option(rng, machine, families):
    if rng.random() < 0.08:
        return {"machine": machine}
    pace = rng.choice([{"seconds": rng.choice([0.4, 600, 1800, 5400])}, {"unit_seconds": rng.choice([0.1, 60, 200])}])
    own = some(rng, 0.1, setup=[0, 420], setup_from=[{rng.choice(families): 90}])
    return {"machine": machine, **some(rng, 0.2, seconds=[300], unit_seconds=[30]), **pace, **own}


def route(rng, shop, families):
    names = [machine["id"] for machine in shop["machines"]]
    if shop.get("keep_batches"):
        return [option(rng, name, families) for name in names]
    names += {machine.get("group") for machine in shop["machines"]} - {None}
    steps = [[option(rng, rng.choice(names), families) for _ in range(rng.choice([1, 1, 1, 2, 3]))] for _ in range(3)]
    return [ways[0] if len(ways) == 1 else {"any_of": ways} for ways in steps[: rng.randint(1, 3)]]


def policy(rng):
    rules = some(rng, 0.25, hard_due=[True], keep_batches=[True], equal_lots=[True], assume_setups=[True])
    rules |= some(rng, 0.4, max_lots=[2, 3, 5], min_lot=[2, 5], freeze=[600, 3600, 40_000], setup_every_batch=[True])
    rules |= some(
        rng, 0.2, stability=[0, 5], caution=[0.5], penalty_weight=[0, 2], setup_weight=[0, 3], repair_estimate=[900]
    )
    rules |= some(rng, 0.3, hold_loads=[True]) if rules.get("keep_batches") else {}
    if rules.get("setup_every_batch") and rng.random() < 0.5:
        rules["availability"] = "batch"
    return rules | {"objective": rng.choice(["late_orders", "tardiness", "makespan", "cost"])}


def shop(rng):
    return mixed_shop(rng) if rng.random() < 0.6 else classic_shop(rng)


def classic_shop(rng):
    """A line, a line of ovens or a job shop, which the solvers for those kinds will take."""
    made, kind = mixed_shop(rng), rng.choice(["line", "ovens", "jobs"])
    kept = ("max_lots", "equal_lots") if kind == "jobs" else ("hard_due", "setup_every_batch", "availability")
    for rule in ("max_lots", "equal_lots", "hard_due", "setup_every_batch", "availability", "hold_loads"):
        if rule not in kept or kind == "ovens":
            made.pop(rule, None)
    made["machines"] = made["machines"][: 1 if kind == "line" else None]
    for machine in made["machines"]:
        machine.pop("capacity", None)
        machine |= {"capacity": rng.choice([32, 60]), "mix_families": True} if kind == "ovens" else {}
    made["keep_batches"] = kind == "ovens"
    for family in made["families"]:
        names = [machine["id"] for machine in made["machines"]]
        pace = {"ovens": "seconds"}.get(kind, "unit_seconds")
        steps = [{"machine": name, pace: rng.choice([30, 60, 200, 900])} for name in names]
        family["route"] = rng.sample(steps, len(steps)) if kind == "jobs" else steps
    return made


def mixed_shop(rng):
    families = FAMILIES[: rng.randint(1, 3)]
    made = {"id": "s", "clock": "event", "solver": "general", "calendars": CALENDARS, **policy(rng)}
    made |= some(rng, 0.3, timezone=["Europe/Berlin", "America/Santiago", "Asia/Kolkata"])
    made["machines"] = [
        {"id": name}
        | some(rng, 0.25, capacity=[8, 20, 60], calendar=["day", "night", "most"] * 5 + ["never"], family=families)
        | some(rng, 0.35, group=["G"], mix_families=[False], setup_cost_per_hour=[40])
        for name in MACHINES[: rng.randint(1, 4)]
    ]
    made["families"] = [
        {"id": name, "route": route(rng, made, families)}
        | some(rng, 0.5, setup=[300, 1200], setup_cost=[7], setup_from=[{rng.choice(families): rng.choice([0, 2400])}])
        for name in families
    ]
    return made


def redefinition(rng, old):
    """Mostly the same shop with one thing changed."""
    new = shop(rng)
    kind = rng.choice(["all", "policy", "policy", "machines", "families"])
    if kind == "policy":
        return {key: old[key] for key in ("id", "clock", "solver", "calendars", "machines", "families")} | policy(rng)
    return new if kind == "all" else old | {kind: new[kind]}


def terms(rng, shop, now):
    families = [family["id"] for family in shop["families"]]
    fields = {"family": rng.choice(families), "quantity": rng.choice([1, 3, 7, 12, 20, 31])}
    fields |= some(rng, 0.75, due=[at(now + wait) for wait in (-60, 20, 60, 150, 400, 2000)])
    fields |= some(rng, 0.2, release=[at(now - 30), at(now + 45), at(now + 600)], unit_size=[0, 0.3, 2])
    fields |= some(rng, 0.4, weight=[0, 0.5, 4], earliness_cost=[1], tardiness_cost=[5], waiting_cost=[2])
    return fields | ({"route": route(rng, shop, families)} if rng.random() < 0.15 else {})


class Day:
    """Each method gives the type and data of one event, from what the last schedule shows."""

    def __init__(self, rng):
        self.shop, self.now, self.orders, self.operations = shop(rng), 0, [], []

    def place(self, rng):
        again = self.orders and rng.random() < 0.1
        if not again:
            self.orders.append(f"o{len(self.orders)}")
        name = rng.choice(self.orders) if again else self.orders[-1]
        return "order.placed", {"id": name, **terms(rng, self.shop, self.now)}

    def enquire(self, rng):
        """The time and terms of a new order."""
        self.orders.append(f"o{len(self.orders)}")
        return self.now, {"id": self.orders[-1], **terms(rng, self.shop, self.now)}

    def amend(self, rng):
        name, fields = self._order(rng), terms(rng, self.shop, self.now)
        kind = rng.choice(["changed", "changed", "changed", "cancelled", "reopened"])
        if kind == "changed":
            fields = dict(rng.sample(sorted(fields.items()), rng.randint(1, 2)))
        extra = {"step": rng.randint(1, 2)} if kind == "reopened" else {}
        return f"order.{kind}", {"id": name, **({} if kind == "cancelled" else fields | extra)}

    def follow_the_plan(self, rng):
        if not self.operations:
            return self.place(rng)
        op = min(self.operations, key=lambda op: op.end if op.status == "running" else op.start)
        moment = op.end if op.status == "running" else op.start
        self.now = max(self.now, (moment.timestamp() - ZERO) / 60 + rng.choice([0, 0, 0, 0, -2, 4]))
        self.operations.remove(op)
        where = {"order": op.order, "lot": op.lot, "step": op.step, "machine": op.machine}
        if op.status == "running":
            return "operation.finished", where | some(rng, 0.15, good=[op.quantity - 1])
        return "operation.started", where | {"quantity": op.quantity}

    def report_anything(self, rng):
        where, machine = self._operation(rng), self._machine(rng)
        kind = rng.choice(["started", "started", "progressed", "finished"])
        if kind == "started":
            return "operation.started", where | {"machine": machine} | some(rng, 0.6, quantity=[1, 4, 10, 40])
        if kind == "progressed":
            return "operation.progressed", where | {"done": rng.choice([0, 1, 5, 50])}
        return "operation.finished", where | some(rng, 0.3, machine=[machine], good=[0, 2, 25])

    def set_up(self, rng):
        return "setup.started", {"machine": self._machine(rng), "family": rng.choice(self.shop["families"])["id"]}

    def pin(self, rng):
        if rng.random() < 0.2:
            return "operation.unpinned", self._operation(rng)
        ways = {"machine": self._machine(rng), "start": at(self.now + rng.choice([-5, 0, 30, 200, 1500]))}
        return "operation.pinned", self._operation(rng) | dict(rng.sample(sorted(ways.items()), rng.randint(1, 2)))

    def break_or_mend(self, rng):
        data = {"machine": self._machine(rng)} | some(rng, 0.3, window=["w1", "w2"])
        if rng.random() < 0.35:
            return "machine.up", data
        times = {"from": [at(self.now - 15), at(self.now + 25)], "until": [at(self.now + 40), at(self.now + 700)]}
        return "machine.down", data | some(rng, 0.5, **times)

    def wait(self, rng):
        # The longest wait leads to the days on which clocks change.
        self.now += rng.choice([1, 10, 10, 45, 200, 1440, 82 * 1440])
        return "clock.ticked", {}

    def redefine(self, rng):
        return "shop.defined", redefinition(rng, self.shop)

    def _order(self, rng):
        return rng.choice(self.orders[-8:] or ["unknown"])

    def _machine(self, rng):
        return rng.choice(self.shop["machines"])["id"]

    def _operation(self, rng):
        if self.operations and rng.random() < 0.85:
            op = rng.choice(self.operations)
            return {"order": op.order, "lot": op.lot, "step": op.step}
        return {"order": self._order(rng), "lot": rng.randint(1, 3), "step": rng.randint(1, 3)}


KINDS = (
    [Day.place] * 4
    + [Day.follow_the_plan] * 9
    + [Day.amend, Day.report_anything, Day.pin, Day.break_or_mend, Day.wait] * 2
    + [Day.set_up, Day.redefine]
)
