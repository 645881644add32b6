"""Generated oven lines. The same arguments always give the same problem."""

import random
from datetime import UTC, datetime, timedelta
from typing import Any

from rebatch.schemas import Problem

NOW = datetime(2027, 1, 4, tzinfo=UTC)


def _line(stages: int, capacity: int, orders: list[dict[str, Any]], mix: bool = True, **shop: Any) -> Problem:
    machines = [{"id": f"oven-{stage}", "capacity": capacity, "mix_families": mix} for stage in range(stages)]
    shop = {"id": "line", "machines": machines, "families": [{"id": "part"}], "keep_batches": True, **shop}
    numbered = [{"id": number, "family": "part", **order} for number, order in enumerate(orders)]
    return Problem.model_validate({"now": NOW, "shop": shop, "orders": numbered})


def _route(seconds: list[int]) -> list[dict[str, Any]]:
    return [{"machine": f"oven-{stage}", "seconds": length} for stage, length in enumerate(seconds)]


def basnet_line(orders: int, stages: int, seed: int) -> Problem:
    """Basnet's recipe (2016): sizes from 1 to 5, times from 1 to 25, and ovens that hold 25."""
    draw = random.Random(f"basnet {orders} {stages} {seed}").randint
    jobs = [{"unit_size": draw(1, 5), "route": _route([draw(1, 25) for _ in range(stages)])} for _ in range(orders)]
    return _line(stages, 25, jobs, objective="makespan")


def flow_shop(orders: int, stages: int, seed: int) -> Problem:
    """Taillard's recipe (1993): times from 1 to 99, and each load one order."""
    draw = random.Random(f"flow {orders} {stages} {seed}").randint
    jobs = [{"route": _route([draw(1, 99) for _ in range(stages)])} for _ in range(orders)]
    return _line(stages, 1, jobs, objective="makespan")


def dated_line(orders: int, stages: int, seed: int, objective: str = "tardiness", mix: bool = True) -> Problem:
    """Weighted orders of four families that come in a little faster than the ovens can take them."""
    draw = random.Random(f"dated {orders} {stages} {seed}").randint
    programmes = [[draw(60, 240) for _ in range(stages)] for _ in range(4)]
    minutes = orders * 35
    jobs = []
    for _ in range(orders):
        family, release = draw(0, 3), max(0, draw(-minutes // 4, minutes))
        times = [length + draw(0, 30) for length in programmes[family]]
        due = release + sum(times) + draw(60, 600)
        dates = {"release": NOW + timedelta(minutes=release), "due": NOW + timedelta(minutes=due)}
        route = _route([60 * length for length in times])
        jobs.append({"family": f"F{family}", "quantity": draw(1, 10), "weight": draw(1, 5), "route": route, **dates})
    return _line(stages, 24, jobs, mix, objective=objective, families=[{"id": f"F{family}"} for family in range(4)])
