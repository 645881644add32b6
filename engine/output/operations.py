"""From a timed plan to the operations of a schedule."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from itertools import repeat
from typing import Any

import numpy as np

from ...schemas import Operation
from ..core.arrays import NO_TIME, Array, Plan
from ..core.evaluator import Evaluator
from ..core.working_time import setup_starts
from ..encode.builder import EncodedShop

Row = dict[str, Any]
Span = tuple[int, int, int]
"""An operation's start, its end and the length of its set-up, in seconds."""


class DatetimeCache(dict[int, datetime]):
    """Seconds from now as times; most occur more than once."""

    def __init__(self, now: int) -> None:
        self._now = datetime.fromtimestamp(now, UTC)

    def __missing__(self, seconds: int) -> datetime:
        moment = self[seconds] = self._now + timedelta(0, seconds)
        return moment

    def all(self, seconds: Array) -> list[datetime]:
        return list(map(self._now.__add__, seconds.astype("m8[s]").tolist()))


class OperationRows:
    """The fields of each running and planned operation, in order of start, and within a lot in route order."""

    def __init__(
        self, model: EncodedShop, plan: Plan, evaluator: Evaluator, frozen: Array, moments: DatetimeCache
    ) -> None:
        self._model, self._plan, self._timed, self._moments = model, plan, evaluator.times.ops, moments
        self._ops = np.flatnonzero(plan.sizes[model.shop.ops["lot"]])
        self._numbers = self._lot_numbers()
        self._batch_of = np.zeros(len(model.shop.ops), np.int64)
        self.rows: list[Row] = []
        self.spans: list[Span] = []
        self._list_settled()
        rows, spans = self._planned(evaluator, frozen)
        self._list_instant()
        rows, spans, is_sorted = self.rows + rows, self.spans + spans, not self.rows
        if not is_sorted:
            places = sorted(range(len(rows)), key=[span[0] for span in spans].__getitem__)
            rows, spans = [rows[place] for place in places], [spans[place] for place in places]
        self.rows, self.spans = rows, spans

    def _lot_numbers(self) -> list[int]:
        """A lot that has been published keeps its number. New ones take the free numbers in order of start."""
        model, lots = self._model, self._model.shop.lots
        numbers = [lot.number for lot in model.splits.lots]
        if model.planning_input.shop.max_lots > 1 and len(self._ops):
            firsts = lots["first"].clip(max=len(model.shop.ops) - 1)
            is_new = ((lots["fixed"] == 0) & (model.published.place[firsts] < 0)).tolist()
            starts, sizes = self._timed["start"][firsts].tolist(), self._plan.sizes.tolist()
            for draft in model.splits.orders:
                new = [lot for lot in range(draft.first, draft.end) if is_new[lot]]
                free = sorted(numbers[lot] for lot in new)
                for lot, number in zip(sorted(new, key=lambda lot: (not sizes[lot], starts[lot])), free, strict=True):
                    numbers[lot] = number
        return numbers

    def _row(self, order: int, lot: int, step: int, size: int, machine: int, batch: int, start: int, end: int) -> Row:
        ordered, tables = self._model.splits.orders[order].job.order, self._model.tables
        operation = Operation(
            order=ordered.id,
            lot=lot,
            step=step,
            quantity=size,
            machine=tables.machine_ids[machine],
            batch=batch,
            start=self._moments[start],
            end=self._moments[end],
            family=ordered.family,
            load=size * ordered.unit_size if tables.capacities[machine] else None,
        )
        self.rows.append(vars(operation))
        self.spans.append((int(start), int(end), 0))
        return self.rows[-1]

    def _list_settled(self) -> None:
        for op in self._model.wip.settled:
            row = self._row(op.lot.order, op.lot.number, op.step, op.lot.size, op.machine, op.batch, op.start, op.end)
            row["status"] = "running" if op.running else "planned"

    def _planned(self, evaluator: Evaluator, frozen: Array) -> tuple[list[Row], list[Span]]:
        shop, machine_ids = self._model.shop, self._model.tables.machine_ids
        # The order of the sequence settles ties, so that a load's first member, which has its set-up, is listed first.
        position = np.zeros(len(shop.ops), np.int64)
        position[self._plan.sequence] = np.arange(len(self._plan.sequence))
        entry = shop.lots["first"][shop.ops["lot"]] if shop.rules.keep_batches else np.arange(len(shop.ops))
        ops = self._ops[position[entry[self._ops]].argsort(kind="stable")]
        self._batch_of[ops] = self._number_batches(ops, self._timed[ops], entry)
        ops = ops[self._timed["start"][ops].argsort(kind="stable")]
        timed, lots = self._timed[ops], shop.ops["lot"][ops]
        orders, sizes, machines = shop.lots["order"][lots], self._plan.sizes[lots], timed["machine"]
        numbers = (orders, np.array(self._numbers, np.int64)[lots], shop.ops["step"][ops], sizes, machines)
        spans = (timed["start"], timed["end"], np.maximum(timed["setup"], 0))
        names, families = self._model.splits.names, list(self._model.tables.families)
        rows: list[Row] = [
            {
                "order": names[order],
                "lot": lot,
                "step": step,
                "quantity": size,
                "machine": machine_ids[machine],
                "batch": batch,
                "setup_start": None,
                "start": start,
                "end": end,
                "status": "planned",
                "family": families[family],
                "load": None,
                "frozen": False,
                "pinned": False,
                "moved": False,
                "step_id": None,
                "done": 0,
                "setup_end": None,
                "setup_crew": None,
                "crew": None,
                "crew_size": 1.0,
                "tool": None,
                "paused": False,
                "held": False,
                "any_of": (),
            }
            for order, lot, step, size, machine, batch, family, start, end in zip(
                *(column.tolist() for column in (*numbers, self._batch_of[ops], shop.ops["family"][ops])),
                self._moments.all(timed["start"]),
                self._moments.all(timed["end"]),
                strict=True,
            )
        ]

        def fill(name: str, places: Array, values: Iterable[object]) -> None:
            for index, value in zip(places.tolist(), values, strict=False):
                rows[index][name] = value

        with_setup, in_ovens = spans[2].nonzero()[0], shop.machines["capacity"][machines].nonzero()[0]
        starts = np.empty(len(with_setup), np.int64)
        setup_starts(shop, timed[with_setup], starts)
        fill("setup_start", with_setup, self._moments.all(starts))
        fill("setup_end", with_setup, self._moments.all(timed["start"][with_setup]))
        fill("load", in_ovens, (sizes[in_ovens] * shop.orders["unit_size"][orders[in_ovens]]).tolist())
        fill("frozen", frozen[ops].nonzero()[0], repeat(True))
        fill("moved", evaluator.moved_flags()[ops].nonzero()[0], repeat(True))
        return rows, list(zip(*(column.tolist() for column in spans), strict=True))

    def _number_batches(self, ops: Array, timed: Array, entry: Array) -> Array:
        """Numbers for the batches of `ops`, which are in the order of the sequence. They follow the begun batches'."""
        shop, wip, sequence = self._model.shop, self._model.wip, self._plan.sequence
        if not len(ops):
            return ops
        by_machine = timed["machine"].argsort(kind="stable")
        machines, setups = timed["machine"][by_machine], timed["setup"][by_machine]
        opens_queue = np.ones(len(machines), bool)
        opens_queue[1:] = machines[1:] != machines[:-1]
        numbers = np.empty(len(shop.ops), np.int64)
        if shop.rules.keep_batches:
            numbers[sequence] = (self._plan.joins[sequence] == 0).cumsum()
            numbers = numbers[entry[ops[by_machine]]]
        else:
            # Without batches of its own, a machine's batch is a run of one family.
            batching = shop.rules.setup_every_batch | (shop.machines["capacity"][machines] > 0)
            opens = np.where(batching, timed["head"][by_machine] == ops[by_machine], setups >= 0) | opens_queue
            numbers = opens.cumsum()
            numbers -= np.maximum.accumulate(np.where(opens_queue, numbers, 0)) - 1
        numbers += wip.batches
        for first in np.flatnonzero(opens_queue & (setups < 0)).tolist():
            begun = wip.machines[machines[first]].batch
            load = self._model.splits.lots[shop.ops["lot"][ops[by_machine[first]]]].load
            if begun and (not shop.rules.keep_batches or shop.rules.setup_every_batch or load == begun.lot.load):
                numbers[(machines == machines[first]) & (numbers == numbers[first])] = begun.batch
        result = np.empty_like(numbers)
        result[by_machine] = numbers
        return result

    def _list_instant(self) -> None:
        """Steps of no length: each when its lot is there, or under `cost` as late as spares the lot a wait."""
        model, timed, firsts = self._model, self._timed, self._model.shop.lots["first"]
        batch = int(max(model.wip.batches, self._batch_of.max(initial=0)))
        for draft in [draft for draft in model.splits.orders if draft.route.instant]:
            route = draft.route
            for index in range(draft.first, draft.end):
                lot, size = model.splits.lots[index], int(self._plan.sizes[index])
                first, done = firsts[index], route.position[lot.step]
                has_ops = done < len(route.numbers)
                pins = {pin.step: pin.machine for pin in draft.job.pins if pin.lot == self._numbers[index]}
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
                    self._row(lot.order, self._numbers[index], step, size, machine, number, time, time)
