"""A shop's description as the check's own tables. They are kept with the shop, and grow as new jobs are seen."""

import math
import threading
import weakref
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...schemas import Family, Option, Shop
from ...schemas.routes import Route, options_of
from ..planning_input import Job

Array = Any
NEVER = 1 << 62
NO_DATE = 1 << 50
_SPARE_JOBS = 2000

JOB = np.dtype(
    [
        *((name, "i8") for name in ("route", "length", "family", "first_step", "units", "taken", "release", "due")),
        *((name, "f8") for name in ("unit_size", "weight", "earliness_cost", "tardiness_cost", "waiting_cost")),
        ("unfit", "?"),
        ("eventful", "?"),  # it has begun, or has pins, holds or links
    ],
    align=True,
)
STEP = np.dtype([(name, "i8") for name in ("option", "options", "min_wait", "max_wait", "profile")])
OPTION = np.dtype(
    [
        *((name, "i8") for name in ("machine", "setup_crew", "crew", "tool")),  # numbers of names, or -1
        *((name, "f8") for name in ("crew_size", "seconds", "unit_seconds", "setup")),
        ("setup_from", "i8"),  # a place in `setup_tables`, or -1
    ]
)
MACHINE = np.dtype(
    [
        *((name, "i8") for name in ("name", "group", "setup_crew", "crew")),
        *((name, "f8") for name in ("crew_size", "capacity", "setup_rate", "run_cost")),
        *((name, "?") for name in ("mixes", "unlimited", "has_changeovers", "has_same")),
    ],
    align=True,
)


class JobTables(NamedTuple):
    names: list[str]
    jobs: Array
    """`JOB` records, for the jobs that were asked for. `route` is the place of step 1 in `steps`."""
    steps: Array
    options: Array


class _Table:
    """Records that are added one by one, and read as an array."""

    def __init__(self, dtype: np.dtype) -> None:
        self._array, self._new = np.zeros(0, dtype), []

    def __len__(self) -> int:
        return len(self._array) + len(self._new)

    def add(self, *fields: float) -> None:
        self._new.append(fields)

    def array(self) -> Array:
        if self._new:
            parts = self._array.view(np.uint8), np.array(self._new, self._array.dtype).view(np.uint8)
            self._array, self._new = np.concatenate(parts).view(self._array.dtype), []
        return self._array


class Catalogue:
    """Any thread may use it. It holds no reference to the shop, so that both can go together."""

    def __init__(self, shop: Shop) -> None:
        self._lock, self._names = threading.Lock(), {None: -1}
        self.machine_numbers, self.crew_numbers, self.tool_numbers, self.family_numbers = (
            {one.id: number for number, one in enumerate(things)}
            for things in (shop.machines, shop.crews, shop.tools, shop.families)
        )
        self.families, self.calendars = shop.families, {calendar.id: calendar for calendar in shop.calendars}
        self.setup_costs = np.array([family.setup_cost for family in shop.families], float)
        name = self._name
        self.machines = np.array(
            [
                (
                    *(name(one.id), name(one.group or one.id), name(one.setup_crew), name(one.crew), one.crew_size),
                    *(one.capacity or 0, one.setup_cost_per_hour / 3600, one.run_cost),
                    *(bool(one.capacity and one.mix_families), one.unlimited, bool(one.changeovers), bool(one.same)),
                )
                for one in shop.machines
            ],
            MACHINE,
        )
        self.tool_names = np.array([*((name(one.id), name(one.group or one.id)) for one in shop.tools), (-1, -1)])
        """By tool, and then for none: the two names that it answers to."""
        skills = ((name(skill), number) for number, crew in enumerate(shop.crews) for skill in (crew.id, *crew.skills))
        self._qualified = np.sort([self._pair(*skill) for skill in (*skills, (-1, -1))])
        self.profiles: list[Mapping[str, str]] = [{}]
        """The distinct sets of attributes."""
        self.setup_tables: list[Mapping[str, float]] = []
        self.hours: dict[Any, Any] = {}
        """A cache for `open_time`."""
        self._profile_numbers, self._routes = {frozenset(): 0}, {}
        self._jobs, self._steps, self._options = _Table(JOB), _Table(STEP), _Table(OPTION)
        self._job_numbers: dict[int, int] = {}
        self._job_names: list[str] = []
        self._kept: list[Job] = []  # so that no other job or route takes the `id` of one of these

    def __len__(self) -> int:
        return len(self._kept)

    def is_qualified(self, names: Array, crews: Array) -> Array:
        """Whether each crew answers to the name. No crew answers to no name."""
        pairs = self._pair(names, crews)
        return self._qualified[self._qualified.searchsorted(pairs).clip(max=len(self._qualified) - 1)] == pairs

    def tables(self, jobs: Sequence[Job]) -> JobTables:
        with self._lock:
            numbers: list[Any] = list(map(self._job_numbers.get, map(id, jobs)))
            if None in numbers:
                numbers = [self._add_job(job) if at is None else at for job, at in zip(jobs, numbers, strict=True)]
            names, records = list(map(self._job_names.__getitem__, numbers)), self._jobs.array().take(numbers)
            return JobTables(names, records, self._steps.array(), self._options.array())

    def _pair(self, names: Array, crews: Array) -> Array:
        return names * (len(self.crew_numbers) + 1) + crews

    def _name(self, name: str | None) -> int:
        return self._names.setdefault(name, len(self._names))  # pyright: ignore[reportArgumentType]

    def _add_job(self, job: Job) -> int:
        terms = vars(job.order)  # a pydantic model's attributes are slow to read
        family = self.family_numbers.get(terms["family"], -1)
        route = None if job.fault or family < 0 else terms["route"] or self.families[family].route
        first = -1 if route is None else self._route(route, self.families[family], terms["attributes"])
        self._jobs.add(
            *(first, len(route or ()), family, job.first_step, job.unstarted_units, len(job.taken)),
            *(-NO_DATE if job.release is None else job.release, NO_DATE if job.due is None else job.due),
            *(terms["unit_size"], terms["weight"], terms["earliness_cost"], terms["tardiness_cost"]),
            *(terms["waiting_cost"], route is None or job.blocked is not None),
            bool(job.taken or job.lots or job.pins or job.holds or job.after or job.unmet_pins),
        )
        number = self._job_numbers[id(job)] = len(self._kept)
        self._kept.append(job)
        self._job_names.append(terms["id"])
        return number

    def _route(self, route: Route, family: Family, attributes: Mapping[str, str]) -> int:
        key = (id(route), id(family), frozenset(attributes.items()))
        if (first := self._routes.get(key)) is None:
            first, inherited = self._routes.setdefault(key, len(self._steps)), {**family.attributes, **attributes}
            for step in route:
                terms, options = vars(step), options_of(step)
                least = math.ceil(terms["min_wait"])
                most = NO_DATE if terms["max_wait"] is None else max(least, math.floor(terms["max_wait"]))
                self._steps.add(
                    len(self._options), len(options), least, most, self._profile(inherited | terms["attributes"])
                )
                for option in options:
                    self._add_option(option, family)
        return first

    def _profile(self, attributes: Mapping[str, str]) -> int:
        number = self._profile_numbers.setdefault(frozenset(attributes.items()), len(self.profiles))
        if number == len(self.profiles):
            self.profiles.append(attributes)
        return number

    def _add_option(self, option: Option, family: Family) -> None:
        terms, name = vars(option), self._name
        setup = vars(family) if terms["setup"] is None and terms["setup_from"] is None else terms
        if setup["setup_from"]:
            self.setup_tables.append(setup["setup_from"])
        self._options.add(
            *(name(terms["machine"]), name(terms["setup_crew"]), name(terms["crew"]), name(terms["tool"])),
            *(terms["crew_size"] or 0, terms["seconds"], terms["unit_seconds"], setup["setup"] or 0),
            len(self.setup_tables) - 1 if setup["setup_from"] else -1,
        )


_catalogues: dict[int, Catalogue] = {}


def catalogue_of(shop: Shop, jobs: int) -> Catalogue:
    """It is made anew once most of the jobs in it are gone."""
    if (found := _catalogues.get(id(shop))) is None:
        weakref.finalize(shop, _catalogues.pop, id(shop), None)
    if found is None or len(found) > 3 * jobs + min(_SPARE_JOBS, 20 * jobs + 100):
        found = _catalogues[id(shop)] = Catalogue(shop)
    return found
