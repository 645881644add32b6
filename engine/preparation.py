"""Compiling a shop's kernels before its first deadline, by planning a few of its orders."""

import gc
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple, get_args

from numba.core import event

from ..schemas import Family, Machine, Option, Order, Shop
from ..schemas.order import route_of
from ..schemas.shop import Choice, Objective, options_of
from .arrays import Plan, ShopArrays
from .calendars import WEEK
from .evaluation import compile_evaluation
from .outset import outset_of
from .rng import new_rng
from .second_core import SecondCore
from .situation import Situation, new_job
from .solvers import AUTO, SolverMisfit, fitting, select
from .solvers.general import GENERAL
from .solvers.protocol import Parameters, Solver
from .solvers.traits import Traits, traits_of

_REHEARSED_ORDERS = 6
_prepared: set[tuple[str, bool, Parameters, Traits]] = set()
_compiling = threading.RLock()


class Method(NamedTuple):
    """How a situation is to be searched."""

    solver: Solver
    parameters: Parameters
    traits: Traits
    then_general: bool
    misfit: str | None = None
    """Why the shop's own solver was passed over."""


def method_for(situation: Situation, name: str | None = None, given: Mapping[str, Any] | None = None) -> Method:
    """The shop's solver, or the one named. An order that the shop's does not fit must not leave it without a plan."""
    shop = situation.shop
    traits = traits_of(shop, (job.order for job in situation.jobs if job.fault is None))
    own = shop.solver_parameters if name in (None, shop.solver) else {}
    try:
        return Method(
            *select(name or shop.solver, {**own, **(given or {})}, traits), traits, (name or shop.solver) == AUTO
        )
    except SolverMisfit as misfit:
        if name is not None:
            raise
        return Method(*select(AUTO, {}, traits), traits, True, str(misfit))


def is_prepared(situation: Situation, method: Method | None = None) -> bool:
    return _key(method or method_for(situation)) in _prepared


def prepare(situation: Situation, announce: Callable[[str], None] | None = None, method: Method | None = None) -> None:
    """Compile, or load from the cache, all that this shop needs. `announce` hears only of real compiling."""
    method = method or method_for(situation)
    if _key(method) in _prepared:
        return
    what = f"Compiling the timetable and solver {method.solver.name!r} for this machine. It is done once, and cached"
    rehearsal, (solver, parameters, traits, then_general, _) = _rehearsal(situation), method
    with _compiling, _fewer_collections(), _at_first_compile(lambda: announce and announce(what)):
        if then_general and solver is not GENERAL:
            with SecondCore(rehearsal, traits, solver.name, parameters) as second, _at_first_compile(second.start):
                compile_evaluation(*rehearse(rehearsal, traits, GENERAL, Parameters()))
        compile_evaluation(*rehearse(rehearsal, traits, solver, parameters))
    _prepared.add(_key(method))


def rehearse(rehearsal: Situation, traits: Traits, solver: Solver, parameters: Parameters) -> tuple[ShopArrays, Plan]:
    outset = outset_of(rehearsal, traits)
    if not len(outset.plan.sequence):  # as where set-ups alone pass the horizon; solvers take it that there is work
        return outset.instance.shop, outset.plan
    arguments = (outset.instance, outset.plan.copy(), new_rng(0), parameters)
    if solver.compile:
        solver.compile(*arguments)
    else:
        search = solver.start(*arguments)
        if not search.finished:
            search.advance(1, 0.0)
        search.offer(outset.instance.vetted(search.best()))
    return outset.instance.shop, outset.plan


def prepare_all(announce: Callable[[str], None] | None = None) -> None:
    """Compile every solver for every kind of shop that it fits, as when an image is built."""
    for shop in _kinds_of_shop():
        situation = Situation(shop, 0, ())
        for solver in fitting(traits_of(shop)):
            prepare(situation, announce, method_for(situation, solver.name))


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


def _key(method: Method) -> tuple[str, bool, Parameters, Traits]:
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


def _rehearsal(situation: Situation) -> Situation:
    """Small, overdue orders on the shop's routes and machines that are always open, so that there is work to search."""
    shop = situation.shop
    models = [job.order for job in situation.jobs[:50] if job.fault is None] or _stand_ins(shop)
    always_open = tuple(machine.model_copy(update={"calendar": None}) for machine in shop.machines)
    shop = shop.model_copy(update={"machines": always_open})
    terms = {"quantity": 2, "unit_size": 0, "release": None, "earliness_cost": 1, "tardiness_cost": 1}
    models = [order.model_copy(update={"route": _with_work(shop, order)}) for order in models[:_REHEARSED_ORDERS]]
    orders = [models[at % len(models)].model_copy(update={"id": str(at), **terms}) for at in range(_REHEARSED_ORDERS)]
    jobs = [new_job(shop, order)._replace(due=situation.now + at) for at, order in enumerate(orders)]
    return replace(situation, shop=shop, jobs=jobs, stations={}, previous=None)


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
