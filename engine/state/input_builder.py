"""From a shop's facts to the input of one planning run."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from ...schemas.schedule import Trigger
from ...schemas.shop import index_of
from ..encode.calendars import merged
from ..planning_input import (
    AssumedSetup,
    CrewStatus,
    Job,
    Key,
    MachineStatus,
    PlanningInput,
    Running,
    Span,
    ToolStatus,
)
from .batches import with_begun_batches
from .defined_shop import DefinedShop
from .durations import whole_seconds
from .facts import Resource, Window
from .hours import RunTimer
from .links import leave_the_line, with_parts
from .live_defaults import LiveDefaults
from .load_mates import await_load
from .machines import present_setup, set_up_for
from .progress import Run
from .setups import assumed_setups, begin_published_setups
from .windows import estimated_end


class InputBuilder:
    """Serves one definition of a shop. It visits only the orders that are running or linked, and keeps their jobs
    from one input to the next where they stay the same."""

    def __init__(self, site: DefinedShop) -> None:
        self._site = site
        self._defaults = LiveDefaults(site.shop)
        self._timer = RunTimer(site.shop, site.past_calendars)
        self._estimate = whole_seconds(site.shop.repair_estimate)
        self._jobs: dict[str, Job] = {}

    def build(self, now: int, revision: int, triggers: Sequence[Trigger]) -> PlanningInput:
        site, shop = self._site, self._site.shop
        if shop.assume_setups:
            begin_published_setups(site, now)
        jobs, runs = site.orders.jobs(), sorted(site.orders.runs(), key=lambda run: (run.work.start, run.key))
        for name, entry in site.orders.linked.items():
            if name in jobs:
                jobs[name] = with_parts(site.orders, jobs[name], entry.facts.parts_done)
        by_machine: dict[str, list[Run]] = defaultdict(list)
        for run in runs:
            by_machine[run.work.machine].append(run)
        busy = site.busy_machines()
        assumed = {} if shop.gives("assume_setups") else assumed_setups(site, jobs, busy, now)
        stations = self._stations(by_machine, assumed, now)
        setups = [station.setup or station.assumed_setup for station in stations.values()]
        since = min([now, *(run.work.start for run in runs[:1]), *(setup.start for setup in setups if setup)])
        crews, tools = self._crews(since, now), self._tools(since, now)

        self._timer.advance(now, stations, crews, tools)
        self._time_running_work(jobs, by_machine, stations)
        for machine, facts in sorted(site.machines.facts.items()):
            if now < facts.awaited_until:
                await_load(shop, facts, by_machine.get(machine, ()), jobs, self._timer)
        if shop.keep_batches:
            leave_the_line(jobs, site.orders.linked)
        if shop.setup_every_batch or shop.keep_batches:
            with_begun_batches(site, jobs, stations, busy, now)
        for name, job in self._jobs.items():
            if jobs.get(name) is not job and jobs.get(name) == job:
                jobs[name] = job
        self._jobs = jobs
        planned = self._defaults.shop_with(orders_placed=site.orders.serial, open_orders=len(jobs))
        previous = site.published.schedule
        return PlanningInput(
            planned, now, list(jobs.values()), stations, previous, revision, triggers, crews, tools, live=True
        )

    def _stations(
        self, runs: dict[str, list[Run]], assumed: dict[str, AssumedSetup], now: int
    ) -> dict[str, MachineStatus]:
        site, index = self._site, index_of(self._site.shop)
        named = {name for book in (site.downtime, site.overtime) for kind, name in book.windows if kind == "machine"}
        stations = {}
        for machine in sorted(named.union(site.machines.facts, runs, assumed)):
            facts, described = site.machines.facts.get(machine), index.machines[machine]
            family, attributes, tool = set_up_for(site.shop, machine, facts)
            begun, setup = facts and present_setup(facts), None
            mixes = described.capacity is not None and described.mix_families and not described.changeovers
            if begun and family and not (mixes or described.unlimited):
                crew = begun.crew if begun.crew in index.crews else None
                setup = Running(machine, begun.when, begun.when, begun.work, crew=crew, tool=tool)
            station = MachineStatus(family, setup, attributes=attributes, tool=tool, assumed_setup=assumed.get(machine))
            if machine in named:
                begun_work = (setup, station.assumed_setup, *(run.work for run in runs.get(machine, ())))
                since = min([now, *(work.start for work in begun_work if work)])
                outages, open_ended = self._spans(site.downtime.of(("machine", machine)), since, now)
                overtime = self._overtime(("machine", machine), since)
                station = station._replace(outages=outages, open_ended=open_ended, overtime=overtime)
            stations[machine] = station
        return stations

    def _crews(self, since: int, now: int) -> dict[str, CrewStatus]:
        site, crews = self._site, {}
        for crew in site.shop.crews:
            windows, overtime = site.downtime.of(("crew", crew.id)), self._overtime(("crew", crew.id), since)
            changes: dict[int, int] = defaultdict(int)
            for window in windows:
                if (end := estimated_end(window, self._estimate, now)) > since:
                    changes[window.start] += window.people or crew.count
                    changes[end] -= window.people or crew.count
            away, outages, absences = 0, [], []
            for start, end in pairwise(sorted(changes)):
                away += changes[start]
                outages += [(start, end)] if away >= crew.count else []
                absences += [(start, end, away)] if 0 < away < crew.count else []
            if changes or overtime:
                open_ended = self._spans(windows, since, now)[1]
                crews[crew.id] = CrewStatus(tuple(merged(outages)), tuple(absences), overtime, open_ended)
        return crews

    def _tools(self, since: int, now: int) -> dict[str, ToolStatus]:
        windows = sorted(self._site.downtime.windows.items())
        spans = {name: self._spans(some, since, now) for (kind, name), some in windows if kind == "tool"}
        return {name: ToolStatus(tuple(merged(down)), open_ended) for name, (down, open_ended) in spans.items() if down}

    def _spans(self, windows: list[Window], since: int, now: int) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
        """All that reach past `since`, and those of them whose end is an estimate."""
        spans = sorted((one.start, estimated_end(one, self._estimate, now), one.until is None) for one in windows)
        needed = [span for span in spans if span[1] > since]
        return tuple(span[:2] for span in needed), tuple(span[:2] for span in needed if span[2])

    def _overtime(self, resource: Resource, since: int) -> tuple[Span, ...]:
        windows = self._site.overtime.of(resource)
        return tuple(merged((one.start, one.until) for one in windows if one.until is not None and one.until > since))

    def _time_running_work(
        self, jobs: dict[str, Job], runs: dict[str, list[Run]], stations: dict[str, MachineStatus]
    ) -> None:
        timer, machines = self._timer, index_of(self._site.shop).machines
        timed: dict[Key, tuple[Run, Running]] = {}
        waits: dict[tuple[str, int], int] = {}
        to_revise = set()
        for machine, station in stations.items():
            orphans, own = [], runs.get(machine, [])
            for run in own:
                # An oven's load that is overdue must not seem to take in the next.
                is_followed = machines[machine].capacity and own[-1].work.start >= timer.end_of(run)
                work = timer.timed(run, lingers=not is_followed)
                if run.holds_up:
                    waits[run.key[:2]] = max(timer.now, timer.end_of(run), waits.get(run.key[:2], timer.now))
                if work.key:
                    orphans.append(work)
                else:
                    timed[run.key] = run, work
                job = jobs.get(run.key[0])
                if job and (work is not run.work or run.holds_up or any(lot.overlapping for lot in job.lots)):
                    to_revise.add(run.key[0])
            if orphans or station.setup:
                setup = station.setup and timer.timed(Run(("", 0, 0), station.setup, station.setup.start), False)
                stations[machine] = station._replace(setup=setup, orphan_runs=tuple(orphans))
        for name in to_revise:
            lots = []
            for lot in jobs[name].lots:
                steps = [step for step, _ in lot.overlapping] + [lot.step] * bool(lot.running)
                works = self._in_route_order([timed[name, lot.number, step] for step in steps])
                lot = lot._replace(
                    running=lot.running and works.pop(), overlapping=tuple(zip(steps, works, strict=False))
                )
                if not lot.running and (name, lot.number) in waits:
                    lot = lot._replace(previous_end=waits[name, lot.number])
                lots.append(lot)
            jobs[name] = jobs[name]._replace(lots=tuple(lots))

    def _in_route_order(self, timed: list[tuple[Run, Running]]) -> list[Running]:
        """A step cannot end before one that still feeds it."""
        works, latest = [], self._timer.now
        for run, work in timed:
            end = self._timer.end_of(run)
            works.append(work._replace(since=latest, work=0) if end < latest > self._timer.now else work)
            latest = max(latest, end)
        return works
