"""Reports from the floor. Each is checked in full before anything is written down."""

from dataclasses import dataclass

from ...schemas import Shop
from ...schemas.base import suggest
from ...schemas.events import OperationFinish, OperationProgress, OperationRef, OperationStart, Pin, SetupStart
from ...schemas.order import route_of
from ...schemas.shop import Route, index_of
from .durations import has_no_length, option_on, setup_seconds, usual_option
from .facts import Key, LotFacts, PinFact, Report, SetupFact, Stamp, StepFacts, Tooling
from .limits import MAX_LOTS_BEGUN, MAX_PINS, Rejected
from .machines import MachineBook, family_on, present_setup
from .orders import Entry, OrderBook
from .progress import is_ahead, valid_steps
from .published import Published, key_of

WorkReport = OperationStart | OperationProgress | OperationFinish


def need_machine(shop: Shop, machine: str) -> None:
    if machine not in (known := index_of(shop).machines):
        raise Rejected(f"unknown machine {machine!r}: {suggest(machine, known)}")


@dataclass(slots=True)
class Floor:
    """A defined shop, with all that was reported of it and the plan that the reports refer to."""

    shop: Shop
    orders: OrderBook
    machines: MachineBook
    published: Published
    loads: int = 0
    """How many batches have entered the shop."""

    def work(self, data: WorkReport, stamp: Stamp, now: int) -> bool:
        entry = self.orders.find(data.order, now)
        if entry is None:
            return False
        facts, key = entry.facts, (data.order, data.lot, data.step)
        lot = facts.lots.get(data.lot)
        if lot is None or (step := lot.steps.get(data.step)) is None:
            self._need_step(entry, data)
            step = StepFacts()
        machine = self._machine_of(entry, data, step)
        enters = lot is None or (stamp.at >= facts.reopened and not valid_steps(facts, lot))
        if lot is None or enters:
            lot = LotFacts(self._planned_size(entry, data), steps=lot.steps if lot else {})
        facts.lots[data.lot], lot.steps[data.step] = lot, step
        route = route_of(self.shop, facts.order)
        had_start = step.start is not None or step.progress is not None
        _write(step, data, stamp, machine, last_step=len(route) if route else None)
        changed, finishes = False, type(data) is OperationFinish
        is_news = type(data) is not OperationProgress or not (had_start or step.finish)
        if is_news and machine is not None and self._is_held(machine, route, data.step):
            tooling = Tooling(*stamp, facts.order.family)
            if finishes:
                changed = self.machines.finish(machine, key, tooling, had_start)
            else:
                changed = self.machines.start(machine, key, tooling)
            if changed:
                load = self._begin_batch(machine, key, stamp, finishes)
                lot.load = lot.load or load
        if not lot.load:
            lot.load = self.loads = self.loads + 1
        return self.orders.settle(self.shop, entry, stamp) or changed

    def pin(self, data: OperationRef, stamp: Stamp, now: int) -> bool:
        entry = self.orders.find(data.order, now)
        if entry is None:
            return False
        pin = PinFact(data.lot, data.step, stamp.at, None, None)
        if isinstance(data, Pin):
            self._need_step(entry, data)
            if data.machine is not None:
                need_machine(self.shop, data.machine)
            pin = pin._replace(machine=data.machine, start=data.start and self.shop.timestamp(data.start))
        others = [other for other in entry.facts.pins if other[:2] != pin[:2] or other.at > pin.at]
        if any(other[:2] == pin[:2] for other in others):
            return False
        if len(others) >= MAX_PINS:
            raise Rejected(f"order {data.order!r} has reached the limit of {MAX_PINS} pins")
        entry.facts.pins = sorted([*others, pin], key=lambda other: other[:2])
        return self.orders.settle(self.shop, entry, stamp)

    def set_up(self, data: SetupStart, stamp: Stamp) -> bool:
        need_machine(self.shop, data.machine)
        if fault := index_of(self.shop).unknown_family([data.family]):
            raise Rejected(f"the set-up names {fault}")
        return self._set_up(data.machine, data.family, stamp, assumed=False)

    def assume_setups(self, now: int) -> None:
        """A published set-up has begun once its time has passed, if its machine was free for it."""
        busy, index = {work.machine for work in self.orders.running()}, index_of(self.shop)
        for machine in self.published.queues.keys() & index.machines.keys() - busy:
            head, facts = self.published.next_on(machine), self.machines.facts.get(machine)
            if head is None or head.setup_start is None or head.family not in index.families:
                continue
            start = int(head.setup_start.timestamp())
            if facts is not None:
                news = (facts.setup, facts.started, facts.unstarted[0] if facts.unstarted else None)
                if any(report and report.when >= start for report in news):
                    continue
                start = start if facts.freed is None else max(start, facts.freed)
            job = self.orders.job(head.order)
            if self.published.time <= start < now and (job is None or is_ahead(job, head.lot, head.step)):
                assert head.family is not None
                self._set_up(machine, head.family, Stamp(start, start), assumed=True)

    def follow_batches(self) -> None:
        """A new plan may give a begun batch other unstarted members."""
        for machine, facts in self.machines.facts.items():
            if not facts.batch:
                continue
            begun = [key for key in facts.batch if not self._is_ahead(key)]
            if any((listed := self.published.find(key)) and listed.status == "planned" for key in begun):
                continue  # the floor moved on while this plan was made
            queue = self.published.queues.get(machine, [])
            running = [operation for operation in queue if operation.status == "running"]
            lead = running[-1] if running else next(iter(queue), None)
            members = self.published.batch_of(lead) if lead and key_of(lead) in facts.batch else []
            batch = begun + [key for key in members if key not in begun]
            if batch != facts.batch:
                self.machines.edit(machine).batch = batch

    def _is_held(self, machine: str, route: Route | None, step: int) -> bool:
        known = machine in index_of(self.shop).machines
        return known and not has_no_length(usual_option(self.shop, route, step, machine))

    def _is_ahead(self, key: Key) -> bool:
        job = self.orders.job(key[0])
        return job is not None and is_ahead(job, key[1], key[2])

    def _set_up(self, machine: str, family: str, stamp: Stamp, assumed: bool) -> bool:
        described, facts = index_of(self.shop).machines[machine], self.machines.facts.get(machine)
        if described.capacity is not None and described.mix_families:
            return False
        repeated = facts and (setup := present_setup(facts)) and setup.family == family and setup
        before = repeated.before if repeated else family_on(self.shop, machine, facts)
        # The report names no step, so a step's own set-up time is taken from the work that is next in the plan.
        queue = self.published.queues.get(machine, ())
        head = next((op for op in queue if op.family == family and self._is_ahead(key_of(op))), None)
        job = head and self.orders.job(head.order)
        option = head and job and option_on(self.shop, route_of(self.shop, job.order), head.step, machine)
        work = setup_seconds(self.shop, before, family, option or None)
        return self.machines.set_up(machine, SetupFact(*stamp, family, before, work, assumed))

    def _begin_batch(self, machine: str, key: Key, stamp: Stamp, finished: bool) -> int:
        """Note the batch that this operation begins or continues, and return its load."""
        if not (self.shop.setup_every_batch or self.shop.keep_batches):
            return 0
        facts, listed = self.machines.edit(machine), self.published.find(key)
        continues = key in facts.batch
        if index_of(self.shop).machines[machine].capacity is not None and not finished:
            loaded = (work for work in self.orders.running() if work.machine == machine)
            continues = facts.load > 0 and any(stamp.when < work.since + work.work for work in loaded)
        if not continues:
            facts.batch = self.published.batch_of(listed) if listed and listed.machine == machine else []
            facts.load = self.loads = self.loads + 1
        if key not in facts.batch:
            facts.batch.append(key)
        return facts.load

    def _need_step(self, entry: Entry, data: OperationRef) -> None:
        route = route_of(self.shop, entry.facts.order)
        if data.step > (last := len(route) if route else 500):
            raise Rejected(f"order {data.order!r} has no step {data.step}: its last is {last}")

    def _machine_of(self, entry: Entry, data: WorkReport, step: StepFacts) -> str | None:
        """As reported; or else as reported before, as planned, or the first that can do the step."""
        earlier = step.start or step.progress
        if not isinstance(data, OperationProgress) and data.machine is not None:
            if earlier is None or earlier.machine != data.machine:
                need_machine(self.shop, data.machine)
            return data.machine
        if earlier:
            return earlier.machine
        if listed := self.published.find((data.order, data.lot, data.step)):
            return listed.machine
        option = usual_option(self.shop, route_of(self.shop, entry.facts.order), data.step, None)
        return option and next(iter(index_of(self.shop).members.get(option.machine, ())), None)

    def _planned_size(self, entry: Entry, data: WorkReport) -> int | None:
        """The size that a lot is taken to have if no report gives one. None: the whole order."""
        if len(entry.facts.lots) >= MAX_LOTS_BEGUN and data.lot not in entry.facts.lots:
            raise Rejected(f"order {data.order!r} has reached the limit of {MAX_LOTS_BEGUN} lots")
        job = entry.standing.job
        stated = None if isinstance(data, OperationProgress) else data.quantity
        if job is None and not entry.facts.lots:
            return None
        taken, unstarted_units = (job.taken, job.unstarted_units) if job else (frozenset(entry.facts.lots), 0)
        planned = {op.lot: op.quantity for op in self.published.by_order.get(data.order, ()) if op.lot not in taken}
        if stated:
            return stated if taken or len(planned) > 1 else None
        if len(planned) > 1 and isinstance(data, OperationStart):
            raise Rejected(f"order {data.order!r} is split into lots, so the start of lot {data.lot} needs a quantity")
        if len(planned) > 1 and data.lot in planned and unstarted_units:
            return min(planned[data.lot], unstarted_units)
        good = data.good if isinstance(data, OperationFinish) else None
        if good and (len(planned) > 1 or not unstarted_units):
            return good
        if len(planned) > 1 or not unstarted_units:
            raise Rejected(f"order {data.order!r} has no lot {data.lot}; report its start, with a quantity")
        return unstarted_units if taken else None


def _write(step: StepFacts, data: WorkReport, stamp: Stamp, machine: str | None, last_step: int | None) -> None:
    """Keep the report if it is the latest of its kind."""
    if isinstance(data, OperationStart):
        if step.start is None or stamp.at >= step.start.at:
            quantity = data.quantity or (step.start and step.start.quantity)
            step.start, step.pace = Report(*stamp, machine, quantity), None
        elif step.start.quantity is None:
            step.start = step.start._replace(quantity=data.quantity)
    elif isinstance(data, OperationProgress):
        if step.progress is None or (stamp.at, data.done) >= (step.progress.at, step.progress.units or 0):
            step.progress = Report(*stamp, machine, None, data.done)
    elif step.finish is None or stamp.at >= step.finish.at:
        step.finish, step.final = Report(*stamp, machine, data.quantity, data.good), data.step == last_step
