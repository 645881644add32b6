"""The way from the floor to the bus: messages become events, and some reports are dropped, repeated or delayed."""

from collections import Counter
from itertools import count

from ..schemas import Event, Schedule
from .demand import moment
from .floor import Floor
from .floor.timeline import Message, Process

# Without these the plan would wait for good, so someone notices their loss.
_RESENT = ("operation.finished", "operation.paused", "machine.up", "crew.up", "tool.up")


class EventChannel:
    """Numbers the floor's messages, and owns those that are on their way."""

    def __init__(self, floor: Floor, source: str) -> None:
        self.mishaps: Counter[str] = Counter()
        self.under_way = 0
        """Reports that are delayed, or dropped and not yet missed."""
        self.schedule: Schedule | None = None
        """The one that the floor sees, in which it may notice that a report was lost."""
        self._floor, self._source, self._terms = floor, source, floor.workload.reporting
        self._numbers = count(1)
        self._arrived: list[Event] = []
        self._starts: dict[tuple[str, int], Event] = {}

    def event(self, kind: str, data: object = None, time: int | None = None) -> Event:
        """A new event, by default of this instant."""
        name, when = f"e{next(self._numbers)}", moment(self._floor.now if time is None else time)
        fields = {"id": name, "source": self._source, "type": kind, "subject": self._floor.shop.id, "time": when}
        return Event.model_validate(fields if data is None else fields | {"data": data})

    def collect(self) -> list[Event]:
        """The events that have reached the bus since the last call."""
        messages, self._floor.outbox = self._floor.outbox, []
        for message in messages:
            self._post(message)
        arrived, self._arrived = self._arrived, []
        return arrived

    def _post(self, message: Message) -> None:
        event, terms = self.event(message.type, message.data, message.time), self._terms
        if not (message.from_floor and (terms.drop or terms.repeat or terms.delay)):
            self._arrived.append(event)
            return
        if event.type == "operation.started":
            self._starts[event.data.order, event.data.lot] = event
        elif event.type == "operation.paused":
            # Only running work can be paused, so a terminal repeats the start in case that was lost.
            self._arrived.append(self._starts[event.data.order, event.data.lot])
        stream = self._floor.stream("report", event.id)
        if stream.random() < terms.drop:
            self.mishaps["dropped"] += 1
            if event.type in _RESENT:
                self._start(self._send_when_missed(event))
            return
        if stream.random() < terms.delay:
            self.mishaps["delayed"] += 1
            self._start(self._send_after(event, stream.randint(1, round(terms.longest_delay))))
        else:
            self._arrived.append(event)
        if stream.random() < terms.repeat:
            self.mishaps["repeated"] += 1
            self._start(self._send_after(event, stream.randint(0, round(terms.longest_delay))))

    def _start(self, process: Process) -> None:
        self.under_way += 1
        self._floor.env.process(process)

    def _send_after(self, event: Event, delay: int) -> Process:
        yield self._floor.until(self._floor.now + delay)
        self.under_way -= 1
        self._arrived.append(event)

    def _send_when_missed(self, event: Event) -> Process:
        """Later reports cover for most lost ones. Someone repeats the rest, on seeing that the schedule is wrong."""
        pause = round(self._terms.noticed_after)
        yield self._floor.until(self._floor.now + pause)
        while (missed := self._is_missed(event)) is None:
            yield self._floor.env.timeout(pause)
        self.under_way -= 1
        if missed:
            self.mishaps["resent"] += 1
            self._arrived.append(event)

    def _is_missed(self, event: Event) -> bool | None:
        """None while it is too early to say."""
        if event.type != "operation.finished" or self.schedule is None:
            return True
        job, schedule = self._floor.jobs[event.data.order], self.schedule
        listed = {(operation.lot, operation.step) for operation in schedule.operations if operation.order == job.id}
        if any(item.order == job.id for item in schedule.unscheduled):
            return True
        if job.closed:
            # Cancelled work is not listed, but keeps its machine until it is known to have ended.
            return bool(listed) or job.cancelled
        return True if (event.data.lot, job.step_named(event.data)) in listed else None
