"""Compiling a shop's kernels before its first deadline, by planning a few of its orders."""

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any, get_args

from numba.core import event

from ...schemas import Family, Machine, Option, Order, Shop
from ...schemas.order import route_of
from ...schemas.shop import Choice, Objective, options_of
from ..core.traits import Traits
from ..encode.calendars import WEEK
from ..encode.traits import traits_of
from ..planning_input import PlanningInput, new_job
from ..search.selection import SolverChoice, choose_solver
from ..solvers import fitting
from ..solvers.general import GENERAL
from ..solvers.protocol import Parameters
from .sample_run import compile_evaluation, sample_run
from .worker import SecondCore

_REHEARSED_ORDERS = 6
_prepared: set[tuple[str, bool, Parameters, Traits]] = set()
_compiling = threading.RLock()


def is_prepared(planning_input: PlanningInput, method: SolverChoice | None = None) -> bool:
    return _key(method or choose_solver(planning_input)) in _prepared


def prepare(
    planning_input: PlanningInput, announce: Callable[[str], None] | None = None, method: SolverChoice | None = None
) -> None:
    """Compile, or load from the cache, all that this shop needs. `announce` hears only of real compiling."""
    method = method or choose_solver(planning_input)
    if _key(method) in _prepared:
        return
    what = f"Compiling the timetable and solver {method.solver.name!r} for this machine. It is done once, and cached"
    rehearsal, (solver, parameters, traits, then_general, _) = _rehearsal(planning_input), method
    with _compiling, _fewer_collections(), _at_first_compile(lambda: announce and announce(what)):
        if then_general and solver is not GENERAL:
            with SecondCore(rehearsal, traits, solver.name, parameters) as second, _at_first_compile(second.start):
                compile_evaluation(*sample_run(rehearsal, traits, GENERAL, Parameters()))
        compile_evaluation(*sample_run(rehearsal, traits, solver, parameters))
    _prepared.add(_key(method))


def prepare_all(announce: Callable[[str], None] | None = None) -> None:
    """Compile every solver for every kind of shop that it fits, as when an image is built."""
    for shop in _kinds_of_shop():
        planning_input = PlanningInput(shop, 0, ())
        for solver in fitting(traits_of(shop)):
            prepare(planning_input, announce, choose_solver(planning_input, solver.name))


def _kinds_of_shop() -> Iterator[Shop]:
    def shop(machines: int, capacity: float | None = None, **terms: Any) -> Shop:
        route = tuple(Option(machine=str(number), seconds=60) for number in range(machines))
        return Shop(
            id="sample",
            machines=tuple(Machine(id=step.machine, capacity=capacity) for step in route),
            families=tuple(Family(id=name, route=route, setup=0 if capacity else 60) for name in "AB"),
            **terms,
        )

    for objective in get_args(Objective):
        yield shop(1, objective=objective)
        yield shop(2, 3, objective=objective, keep_batches=True)
        yield shop(3, objective=objective, max_lots=2, equal_lots=objective == "cost")
    yield shop(1, objective="cost", hard_due=True, setup_every_batch=True)
    yield shop(2, objective="cost", hard_due=True, setup_every_batch=True, availability="batch")


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """The compiler makes millions of objects, and a tenth of its time would go on collecting them."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _key(method: SolverChoice) -> tuple[str, bool, Parameters, Traits]:
    return method.solver.name, method.then_general, method.parameters, method.traits


def _at_first_compile(act: Callable[[], object]) -> AbstractContextManager[object]:
    return event.install_listener("numba:compile", _Once(act))


class _Once(event.Listener):
    def __init__(self, act: Callable[[], object]) -> None:
        self._act: Callable[[], object] | None = act

    def on_start(self, event: event.Event) -> None:
        if self._act:
            act, self._act = self._act, None
            act()

    def on_end(self, event: event.Event) -> None:
        pass


def _rehearsal(planning_input: PlanningInput) -> PlanningInput:
    """Small, overdue orders on the shop's routes and machines that are always open, so that there is work to search."""
    shop = planning_input.shop
    models = [job.order for job in planning_input.jobs[:50] if job.fault is None] or _stand_ins(shop)
    always_open = tuple(machine.model_copy(update={"calendar": None}) for machine in shop.machines)
    shop = shop.model_copy(update={"machines": always_open})
    terms = {"quantity": 2, "unit_size": 0, "release": None, "earliness_cost": 1, "tardiness_cost": 1}
    models = [order.model_copy(update={"route": _with_work(shop, order)}) for order in models[:_REHEARSED_ORDERS]]
    orders = [models[at % len(models)].model_copy(update={"id": str(at), **terms}) for at in range(_REHEARSED_ORDERS)]
    jobs = [new_job(shop, order)._replace(due=planning_input.now + at) for at, order in enumerate(orders)]
    return replace(planning_input, shop=shop, jobs=jobs, stations={}, previous=None)


def _with_work(shop: Shop, order: Order) -> tuple[Option | Choice, ...]:
    """The order's route, with no step so short or so long that it would be left out of the search."""

    def tamed(way: Option) -> Option:
        seconds, unit_seconds = max(1, min(way.seconds, WEEK)), min(way.unit_seconds, WEEK)
        return way.model_copy(update={"seconds": seconds, "unit_seconds": unit_seconds})

    steps = [tuple(map(tamed, options_of(step))) for step in route_of(shop, order) or ()]
    return tuple(ways[0] if len(ways) == 1 else Choice(any_of=ways) for ways in steps)


def _stand_ins(shop: Shop) -> list[Order]:
    routed = [family for family in shop.families if family.route][:_REHEARSED_ORDERS]
    route = None if routed else tuple(Option(machine=machine.id, seconds=1) for machine in shop.machines[:20])
    return [Order(id=family.id, family=family.id, route=route) for family in routed or shop.families[:1]]
