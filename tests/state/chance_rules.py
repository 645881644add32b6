"""Crews, tools, changeovers, links and waits laid over a random shop, and the events that go with them."""

from copy import deepcopy

from tests.state import chance
from tests.state.chance import some
from tests.state.plant import at

CREWS = [
    {"id": "setters", "count": 2, "skills": ["setter"]},
    {"id": "ana", "skills": ["setter", "welder"], "calendar": "most"},
    {"id": "welders", "count": 2, "skills": ["welder"], "calendar": "day"},
]
TOOLS = [{"id": "mould"}, {"id": "die-a", "group": "die"}, {"id": "die-b", "group": "die"}]
COLOURS = [{"colour": name} for name in ("white", "red", "black")]
CHANGEOVER = {"attribute": "colour", "seconds": 900, "matrix": {"white": {"black": 120}}}


def with_rules(rng, shop):
    shop = deepcopy(shop) | {"crews": CREWS, "tools": TOOLS}
    for machine in shop["machines"]:
        if not machine.get("capacity") and not shop.get("keep_batches") and rng.random() < 0.12:
            machine["unlimited"] = True
            continue
        machine |= some(rng, 0.25, setup_crew=["setters", "setter"], crew=["welder", "setters"], crew_size=[0.5])
        machine |= some(rng, 0.3, changeovers=[[CHANGEOVER]], attributes=COLOURS)
        machine |= some(rng, 0.3, same=[["colour"]], run_cost=[30]) if machine.get("capacity") else {}
    for family in shop["families"]:
        family |= some(rng, 0.4, attributes=COLOURS)
        for number, step in enumerate(family["route"], 1):
            step |= some(rng, 0.5, id=[f"00{number}0"])
            step |= some(rng, 0.12, attributes=COLOURS, min_wait=[600], max_wait=[600, 7200])
            for way in step.get("any_of", [step]):
                way |= some(rng, 0.15, tool=["mould", "die"], crew=["welder", "ana"], setup_crew=["setter"])
    return shop


def edited(rng, shop, route):
    route, place = deepcopy(route), rng.randrange(len(route))
    change = rng.choice(["add", "remove", "swap"])
    if change == "remove" and len(route) > 1:
        del route[place]
    elif change == "swap":
        route[place - 1], route[place] = route[place], route[place - 1]
    else:
        route.insert(place + rng.randint(0, 1), chance.option(rng, rng.choice(shop["machines"])["id"], ["A"]))
    return route


class Day(chance.Day):
    def __init__(self, rng):
        super().__init__(rng)
        self.has_rules = rng.random() < 0.5
        self.shop = with_rules(rng, self.shop) if self.has_rules else self.shop

    def place(self, rng):
        kind, data = super().place(rng)
        if self.has_rules:
            link = {"order": self._order(rng), "step": rng.choice([1, 1, 2])}
            data |= some(rng, 0.3, attributes=COLOURS, after=[[link], [link, self._order(rng)]])
        return kind, data

    def redefine(self, rng):
        kind, shop = super().redefine(rng)
        return kind, shop | {"crews": CREWS, "tools": TOOLS} if self.has_rules else shop

    def edit_a_route(self, rng):
        shop = deepcopy(self.shop)
        family = rng.choice(shop["families"])
        family["route"] = edited(rng, shop, family["route"])
        if rng.random() < 0.3:
            return "order.changed", {"id": self._order(rng), "route": family["route"]}
        return "shop.defined", shop

    def change_a_calendar(self, rng):
        shop = deepcopy(self.shop)
        rng.choice(shop["machines"])["calendar"] = rng.choice([None, "day", "night", "most"])
        return "shop.defined", shop

    def interrupt(self, rng):
        running = [op for op in self.operations if op.status == "running"]
        if not running:
            return self.follow_the_plan(rng)
        op = rng.choice(running)
        where = {"order": op.order, "lot": op.lot} | ({"step_id": op.step_id} if op.step_id else {"step": op.step})
        count = {"done": rng.randint(0, op.quantity)}
        self.now += rng.choice([1, 5])
        return rng.choice(
            [
                ("operation.paused", where | count),
                ("operation.paused", where),
                ("operation.progressed", where | count),
                ("operation.started", where | {"machine": self._machine(rng)}),
                ("operation.progressed", {"order": op.order, "lot": op.lot, "step": max(1, op.step - 1)} | count),
                ("operation.paused", {"order": op.order, "lot": op.lot, "step": max(1, op.step - 1)} | count),
                ("operation.started", {"order": op.order, "lot": op.lot, "step": op.step + 1, "machine": op.machine}),
            ]
        )

    def hold_or_release(self, rng):
        if rng.random() < 0.3:
            return "order.released", {"id": self._order(rng)}
        ends = some(rng, 0.7, until=[at(self.now + 30), at(self.now + 2000)])
        terms = ends | (some(rng, 0.5, step=[1, 2]) if ends else {}) | some(rng, 0.5, reason=["quality", "material"])
        return "order.held", {"id": self._order(rng)} | terms

    def work_overtime(self, rng):
        who = {"crew": rng.choice(CREWS)["id"]} if self.has_rules and rng.random() < 0.4 else None
        data = (who or {"machine": self._machine(rng)}) | some(rng, 0.6, window=["w1", "w2"])
        if rng.random() < 0.25:
            return "overtime.cancelled", data
        start = self.now + rng.choice([-30, 0, 200, 1400])
        return "overtime.added", data | {"from": at(start), "until": at(start + rng.choice([45, 600]))}

    def lose_a_crew_or_a_tool(self, rng):
        change, data = self.break_or_mend(rng)
        if not self.has_rules:
            return change, data
        del data["machine"]
        kind = rng.choice(["crew", "tool"])
        count = some(rng, 0.5, count=[1]) if (kind, change) == ("crew", "machine.down") else {}
        name = rng.choice(CREWS if kind == "crew" else TOOLS)["id"]
        return change.replace("machine", kind), data | {kind: name} | count


KINDS = (
    ["place"] * 4
    + ["follow_the_plan"] * 12
    + ["interrupt"] * 3
    + ["amend", "report_anything", "pin", "break_or_mend", "wait", "hold_or_release"] * 2
    + ["set_up", "redefine", "edit_a_route", "change_a_calendar", "work_overtime", "lose_a_crew_or_a_tool"]
)
