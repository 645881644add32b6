"""Publishing a batch, and following it to the daemon's answer."""

from contextlib import AsyncExitStack

from ...daemon.bus.base import STRUCTURED, Bus, Record
from ...daemon.client.request_reply import EventRejected, NoAnswer, Replies, RequestReply, latest_schedule
from ...schemas import Event
from ...schemas.order_listing import OrderStatus
from ..terminal import CommandError, counted, printable, tell
from .batch import EventBatch
from .live_shop import LiveShop
from .update import SendPolicy, Update


async def deliver(bus: Bus, batch: EventBatch, policy: SendPolicy, wait: float) -> int:
    """Publishes the batch, prints what came of it, and returns how many rows and events were rejected."""
    if policy.mode == "sync" and not (wait and batch.has_sheets):
        raise CommandError(
            "--sync compares an order sheet with the running shop, so it needs one, and a --wait above 0"
        )
    async with AsyncExitStack() as stack:
        line = await stack.enter_async_context(RequestReply(bus, patience=wait)) if wait else None
        live, is_silent = None, False
        try:
            live = await _ask(line, batch) if line and batch.shop and batch.has_orders else None
        except (NoAnswer, EventRejected) as error:
            if policy.mode == "sync":
                raise CommandError(f"nothing was sent, since --sync must first read the shop: {error}") from None
            is_silent = isinstance(error, NoAnswer)
        if policy.mode == "sync" and not batch.inputs.shop:
            raise CommandError(f"the daemon has no shop {batch.shop!r}; send its shop file too")
        update = Update(batch.inputs, live or await _from_last_schedule(bus, batch, policy), policy)
        made = batch.events_of(update.messages, blind=live is None)
        events = [(event, event.to_json().encode()) for event in made] + batch.ready_made
        replies = None
        if line and events and not is_silent:
            try:
                replies = await line.exchange(value for _, value in events)
            except NoAnswer:
                is_silent = True
        else:
            # One topic keeps them in order.
            await bus.send(Record(bus.topics.orders, one.subject.encode(), value, STRUCTURED) for one, value in events)
    _say_what_was_sent(batch, update, len(made), policy)
    if is_silent:
        tell(f"note: no daemon answered within {wait:g} s. Kafka keeps what was sent until `rebatch serve` gets to it")
    return batch.rejected + (_report(replies, made, batch) if replies else 0)


async def _ask(line: RequestReply, batch: EventBatch) -> LiveShop:
    assert batch.shop is not None
    live = LiveShop(batch.shop)
    await live.list_open(line)
    batch.read_sheets(live.definition)
    inputs = batch.inputs
    linked = [link.order for order in inputs.orders.values() for link in order.after]
    await live.look_up(line, [*inputs.orders, *filter(live.is_open, inputs.sheet.closed), *linked])
    return live


async def _from_last_schedule(bus: Bus, batch: EventBatch, policy: SendPolicy) -> LiveShop:
    """With no daemon to ask, only the names of the open orders are known."""
    batch.read_sheets(None)
    live, sheet = LiveShop(batch.shop or ""), batch.inputs.sheet
    begun = [id for id, listed in sheet.open.items() if listed.progress]
    if not batch.shop or not (begun or sheet.closed or policy.mode != "replace"):
        return live
    if schedule := await latest_schedule(bus, batch.shop):
        ids = [order.id for order in schedule.orders] + [order.order for order in schedule.unscheduled]
        live.orders = {id: OrderStatus(id=id, state="open") for id in ids}
    if begun and (schedule or not batch.inputs.shop):
        why = "only a daemon can say whether it is news" if schedule else "that needs the shop file or a daemon"
        tell(f"note: the progress of {counted(len(begun), 'order')} is not sent, since {why}")
        sheet.open |= {id: sheet.open[id]._replace(progress=None) for id in begun}
    return live


def _say_what_was_sent(batch: EventBatch, update: Update, made: int, policy: SendPolicy) -> None:
    contents = [f"shop {batch.shop!r}"] * batch.defines
    contents += [counted(update.placed, "order")] * bool(update.placed and policy.mode != "sync")
    contents += [counted(len(batch.ready_made), "event")] * bool(batch.ready_made)
    lines = [f"Sent {' and '.join(contents)}"] * bool(contents) + update.done
    if not made and not lines:
        lines = [f"{batch.shop}: nothing changed" if policy.mode == "sync" else "There was nothing to send"]
    print("".join(printable(line) + ".\n" for line in lines), end="")
    for note in update.notes:
        tell(f"note: {note}")


def _report(replies: Replies, made: list[Event], batch: EventBatch) -> int:
    ours = {event.id for event in made}
    for rejection in replies.rejections:
        label = "" if rejection.event in ours or not rejection.event else f" event {rejection.event!r}"
        tell(f"rejected{label}: {rejection.reason}")
    latest = {schedule.shop: schedule for schedule in replies.schedules}
    ids = ours | {event.id for event, _ in batch.ready_made}
    changed = {schedule.shop for schedule in replies.schedules if not ids.isdisjoint(schedule.caused_by)}
    for shop, answer in replies.answers.items():
        if answer.error:
            tell(f"{shop}: the daemon could not plan it: {answer.error}")
        elif shop in changed:
            schedule = latest[shop]
            late = sum(order.late_seconds > 0 for order in schedule.orders)
            left = f", {len(schedule.unscheduled):,} more not scheduled" if schedule.unscheduled else ""
            orders = counted(len(schedule.orders), "order")
            print(printable(f"{shop}: revision {schedule.revision} has {orders}, {late:,} late{left}."))
        elif answer.revision and not answer.waiting:
            print(printable(f"{shop}: nothing changed; it is at revision {answer.revision}."))
        if answer.waiting:
            lacking = "an order" if answer.revision else "the shop's definition"
            tell(f"{shop}: {counted(answer.waiting, 'event')} waiting for {lacking}, and rejected unless it comes soon")
    unsettled = sum(bool(answer.error or answer.waiting) for answer in replies.answers.values())
    return len(replies.rejections) + unsettled
