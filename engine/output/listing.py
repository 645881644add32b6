"""From a timed plan to the table of a schedule's operations."""

from typing import NamedTuple

import numpy as np

from ..columnar.columns import blank_operations
from ..core.arrays import NO_TIME, PERSON, Array, Plan
from ..core.evaluator import Evaluator
from ..core.working_time import setup_starts
from ..encode.builder import EncodedShop
from ..planning_input import Job, Running
from .numbering import batch_numbers, lot_numbers
from .steps import steps_of

_STEP_BITS, _LOT_BITS = 10, 31


class _Fixed(NamedTuple):
    """An operation that the timetable does not hold. Times are seconds from now."""

    order: int
    lot: int
    step: int
    quantity: int
    machine: int
    batch: int
    start: int
    end: int
    running: bool = False
    done: int = 0
    crew: int = -1
    crew_size: float = 1
    tool: int = -1


class Listing:
    """Each running and planned operation, in order of start, with what the plan knew of it."""

    def __init__(self, model: EncodedShop, plan: Plan, evaluator: Evaluator, frozen: Array) -> None:
        self._model, self._plan, self._timed = model, plan, evaluator.times.ops
        shop = model.planning_input.shop
        waiting = _waiting_with_running_work(model)
        self.order_ids = [*model.splits.names, *waiting] if waiting else model.splits.names
        self.unlisted = [
            work for work in model.wip.unlisted if work.run.key or not (work.key and work.key[0] in waiting)
        ]
        """Running work that holds its machine, and has no row."""
        self.crew_ids, self.tool_ids = [crew.id for crew in shop.crews], [tool.id for tool in shop.tools]
        self.steps = steps_of(model, list(waiting.values()))
        self._numbers = lot_numbers(model, plan, self._timed)
        self._batch_of = np.zeros(len(model.shop.ops), np.int64)

        begun, (planned, sources) = self._begun(waiting), self._planned(evaluator, frozen)
        instant = self._instant() if self.steps.instant else []
        table = np.concatenate([_bytes_of(self._table(begun)), _bytes_of(planned), _bytes_of(self._table(instant))])
        table = table.view(planned.dtype)
        by_start = table["start"].argsort(kind="stable")
        self.ops: Array = table.take(by_start)
        self.sources: Array = np.concatenate([np.full(len(begun), -1), sources, np.full(len(instant), -1)])[by_start]
        """By row, the operation of the plan, or -1."""
        self._complete_rows([job.order.unit_size for job in waiting.values()])

        keys = _key(self.ops["order"], self.ops["lot"], self.ops["step"])
        self.by_route: Array = keys.argsort()
        """The rows by order, lot and step."""
        self._keys = keys[self.by_route]
        self.before: Array = np.full(len(keys), -1)
        """By row, that of its lot's step before, or -1."""
        follows = np.flatnonzero(self._keys[1:] >> _STEP_BITS == self._keys[:-1] >> _STEP_BITS)
        self.before[self.by_route[follows + 1]] = self.by_route[follows]

        jobs = ((model.splits.lots[order.first].order, order.job) for order in model.splits.special)
        self.eventful = [
            (order, job) for order, job in jobs if job.taken or job.lots or job.pins or job.holds or job.after
        ]
        """The scheduled jobs that have more to them than their order, with their numbers."""
        self.begun_lots = [(order, lot) for order, job in self.eventful for lot in job.lots]
        places = np.array([(order, lot.number, lot.step) for order, lot in self.begun_lots], np.int64).reshape(-1, 3)
        self.begun_rows = self.find(*places.T)
        self._mark_paused_and_held()

    def find(self, orders: Array, lots: Array, steps: Array) -> Array:
        """The rows of these operations, or -1."""
        if not len(self._keys):
            return np.full(len(orders), -1)
        wanted = _key(np.asarray(orders), np.asarray(lots), np.minimum(steps, (1 << _STEP_BITS) - 1))
        places = self._keys.searchsorted(wanted).clip(max=len(self._keys) - 1)
        return np.where(self._keys[places] == wanted, self.by_route[places], -1)

    def rows_of(self, order: int) -> Array:
        first, end = self._keys.searchsorted((_key(order, 0, 0), _key(order + 1, 0, 0)))
        return self.by_route[first:end]

    def _table(self, rows: list[_Fixed]) -> Array:
        table = blank_operations(len(rows))
        for name, column in zip(_Fixed._fields, zip(*rows, strict=True), strict=False):
            table[name] = column
        return table

    def _complete_rows(self, more_unit_sizes: list[float]) -> None:
        """Fill in what follows from each row's order and machine, and count its times from 1970."""
        ops, shop, now = self.ops, self._model.shop, self._model.planning_input.now
        ops["label"] = self.steps.firsts[ops["order"]] + ops["step"] - 1
        in_ovens = np.flatnonzero(shop.machines["capacity"][ops["machine"]])
        ops["load"][in_ovens] = (
            ops["quantity"][in_ovens] * np.append(shop.orders["unit_size"], more_unit_sizes)[ops["order"][in_ovens]]
        )
        ops["start"] += now
        ops["end"] += now

    def _mark_paused_and_held(self) -> None:
        ops, now = self.ops, self._model.planning_input.now
        stopped = [(order, lot.number, lot.step, lot.done) for order, lot in self.begun_lots if lot.paused]
        stopped += [(order, lot.number, *later) for order, lot in self.begun_lots for later in lot.done_later]
        if stopped:
            *places, done = np.array(stopped).T
            rows = self.find(*places)
            ops["paused"][rows[rows >= 0]], ops["done"][rows[rows >= 0]] = True, done[rows >= 0]
        for order, job in self.eventful:
            if job.holds and (steps := [hold.step for hold in job.holds if hold.until > now and not hold.is_release]):
                rows = self.rows_of(order)
                ops["held"][rows] = (ops["step"][rows] >= min(steps)) & ~ops["running"][rows]

    def _begun(self, waiting: dict[str, Job]) -> list[_Fixed]:
        wip, numbers = self._model.wip, self._model.tables.needs

        def report(run: Running) -> tuple[int, int, float, int]:
            crew, tool = numbers.crews.get(run.crew or "", -1), numbers.tools.get(run.tool or "", -1)
            return run.done, crew, run.crew_size if crew >= 0 else 1, tool

        rows = [
            _Fixed(
                op.lot.order,
                op.lot.number,
                op.step,
                op.lot.size,
                op.machine,
                op.batch,
                op.start,
                op.end,
                op.running,
                *report(op.run),
            )
            for op in wip.settled
        ]
        places = {name: place for place, name in enumerate(waiting, len(self._model.splits.names))}
        for run, key, machine, batch, start, end in wip.unlisted if waiting else ():
            if key and key[0] in waiting and not (run.awaited or run.key):
                quantity = next(lot.quantity for lot in waiting[key[0]].lots if lot.number == key[1])
                rows.append(
                    _Fixed(places[key[0]], key[1], key[2], quantity, machine, batch, start, end, True, *report(run))
                )
        return rows

    def _planned(self, evaluator: Evaluator, frozen: Array) -> tuple[Array, Array]:
        shop, plan, now = self._model.shop, self._plan, self._model.planning_input.now
        # The order of the sequence settles ties, so that a load's first member, which has its set-up, is listed first.
        entry, ops = np.arange(len(shop.ops)), plan.sequence
        if shop.rules.keep_batches:
            position = np.zeros(len(shop.ops), np.int64)
            position[plan.sequence] = np.arange(len(plan.sequence))
            entry, ops = shop.lots["first"][shop.ops["lot"]], np.flatnonzero(plan.sizes[shop.ops["lot"]])
            ops = ops[position[entry[ops]].argsort(kind="stable")]
        timed, lots, table = self._timed.take(ops), shop.ops["lot"][ops], blank_operations(len(ops))
        table["batch"] = self._batch_of[ops] = batch_numbers(self._model, plan, ops, timed, entry)
        table["order"], table["lot"], table["step"] = (
            shop.lots["order"][lots],
            self._numbers[lots],
            shop.ops["step"][ops],
        )
        table["quantity"], table["frozen"], table["moved"] = plan.sizes[lots], frozen[ops], evaluator.moved_flags()[ops]
        for name in ("machine", "start", "end"):
            table[name] = timed[name]
        with_setup = np.flatnonzero(timed["setup"] > 0)
        starts = np.empty(len(with_setup), np.int64)
        setup_starts(shop, timed.take(with_setup), starts)
        table["setup_start"][with_setup], table["setup_end"][with_setup] = (
            starts + now,
            timed["start"][with_setup] + now,
        )
        if shop.resources is not None:
            for name in ("setup_crew", "crew", "tool"):
                table[name] = timed[name]
            people = shop.resources.needs["people"][shop.options["needs"][plan.choice[ops]]]
            table["crew_size"] = np.where(timed["crew"] >= 0, people / PERSON, 1)
            crewed = with_setup[timed["setup_crew"][with_setup] >= 0]
            table["setup_end"][crewed] = timed["setup_end"][crewed] + now
        if shop.rules.whole_passes:
            table["turn"] = timed["turn"]
        return table, ops

    def _instant(self) -> list[_Fixed]:
        """Steps of no length: each when its lot is there, or under `cost` as late as spares the lot a wait."""
        model, timed, firsts, rows = self._model, self._timed, self._model.shop.lots["first"], []
        batch = int(max(model.wip.batches, self._batch_of.max(initial=0)))
        for draft in map(model.splits.orders.__getitem__, self.steps.instant):
            route = draft.route
            for index in range(draft.first, draft.end):
                lot, size, lot_number = model.splits.lots[index], int(self._plan.sizes[index]), self._numbers[index]
                first, done = firsts[index], route.position[lot.step]
                has_ops = done < len(route.numbers)
                pins = {pin.step: pin.machine for pin in draft.job.pins if pin.lot == lot_number}
                for step, machines in route.instant.items() if size else ():
                    if step < lot.step:
                        continue
                    time = lot.ready
                    if route.position[step] > done:
                        time = int(timed["available"][first + route.position[step] - done - 1])
                    elif has_ops and lot.previous_end == NO_TIME and model.shop.rules.idle_pays:
                        time = int(timed["start"][first])
                    pinned = model.tables.machines.get(pins.get(step) or "")
                    machine = pinned if pinned is not None and pinned in machines else machines[0]
                    batch += 1
                    number = int(self._batch_of[first]) if model.shop.rules.keep_batches and has_ops else batch
                    rows.append(_Fixed(lot.order, lot_number, step, size, machine, number, time, time))
        return rows


def _waiting_with_running_work(model: EncodedShop) -> dict[str, Job]:
    """The orders that are unscheduled only because they are held or wait for another. Their running work is listed."""
    running = {work.key[0] for work in model.wip.unlisted if work.key and not work.run.awaited}
    jobs = (job for job, _ in model.splits.unscheduled if (job.blocked or job.after) and not job.fault)
    return {job.order.id: job for job in jobs if job.order.id in running}


def _key(order: Array, lot: Array, step: Array) -> Array:
    return (order << _LOT_BITS | lot) << _STEP_BITS | step


def _bytes_of(table: Array) -> Array:
    """numpy joins records field by field, and bytes far more quickly."""
    return table.view(np.uint8)
