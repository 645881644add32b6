"""A seeded plant as its ERP would export it: master data in one workbook, and a row for each operation."""

import random
from datetime import UTC, datetime, timedelta

from tests.files.samples import xlsx

HEADER = (
    "Order;Material Number;Order quantity (GMEIN);Basic finish date;Activity;Work center;System Status;Confirmed yield"
)


class Plant:
    """`orders` holds each order's material, quantity, due date, finished steps and units done at the next."""

    def __init__(self, orders, centres=6, seed=1):
        rng = random.Random(seed)
        self.centres = [f"WC{number:02}" for number in range(centres)]
        self.routes = {f"M{n}": rng.sample(self.centres, rng.randint(3, 6)) for n in range(2 * centres)}
        self.minutes = {(name, centre): rng.randint(50, 300) for name, route in self.routes.items() for centre in route}
        self.orders = {}
        for number in range(orders):
            material, quantity = rng.choice(list(self.routes)), rng.randint(20, 200)
            due = datetime.now(UTC).date() + timedelta(days=rng.randint(2, 40))
            finished = rng.choice([0, 0, rng.randint(0, len(self.routes[material]))])
            done = rng.choice([0, 0, rng.randint(1, quantity - 1)])
            self.orders[str(1000 + number)] = [material, quantity, due, finished, done]

    def master_data(self):
        routings = [
            [material, f"{10 * place:04}", centre, 100, self.minutes[material, centre], 20]
            for material, route in self.routes.items()
            for place, centre in enumerate(route, 1)
        ]
        return xlsx(
            {
                "Work centers": [["Work center", "No. of indiv. capacities"], *([name, 2] for name in self.centres)],
                "Routings": [
                    ["Material", "Activity", "Work center", "Base quantity", "Machine time (min)", "Setup time (min)"],
                    *routings,
                ],
                "Shifts": [["Days", "Start", "End"], ["Mon-Sat", "06:00", "22:00"]],
            }
        )

    def export(self, orders=None):
        rows = [HEADER]
        for id in orders or self.orders:
            material, quantity, due, finished, done = self.orders[id]
            for place, centre in enumerate(self.routes[material]):
                units = quantity if place < finished else done if place == finished else 0
                status = "CNF  REL" if place < finished else "PCNF REL" if units else "REL"
                rows.append(f"{id};{material};{quantity};{due:%d.%m.%Y};{10 * place + 10:04};{centre};{status};{units}")
        return "\r\n".join(rows).encode("cp1252")

    def work_left(self):
        """The units to do, by order and operation number."""
        return {
            (id, f"{10 * place + 10:04}"): quantity - done * (place == finished)
            for id, (material, quantity, _, finished, done) in self.orders.items()
            for place in range(finished, len(self.routes[material]))
        }


def planned_work(schedule):
    return {(one["order"], one["step_id"]): one["quantity"] - one["done"] for one in schedule["operations"]}
