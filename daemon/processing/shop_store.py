"""One shop's state and its copy in the changelog. Whatever goes wrong with them stays with this shop."""

import json
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from ...engine.state import Limits, NewerFormat, NotYetKnown, Rejected, ShopState
from ..records.inbound import InboundEvent
from ..records.outbound import Revision
from ..settings import Settings
from ..telemetry.logs import log
from .context import PartitionContext


class ShopStore:
    """Owns a shop's state, the parts of its last snapshot, and the events since, from which it can roll back."""

    def __init__(
        self, shop: str, context: PartitionContext, parts: Mapping[str, bytes], publish_meta: bytes | None
    ) -> None:
        self._shop, self._context = shop, context
        self._parts, self._publish_meta = parts, publish_meta
        self._unsaved: list[tuple[InboundEvent, float]] = []
        self.state = ShopState(shop, _limits(context.settings))
        self.dispatched: dict[str, str] = {}
        self.fault: str | None = None
        """Why the state cannot be used. Its records are then left as they are."""
        self.is_newer = False
        with suppress(ValueError, TypeError, KeyError):
            noted = json.loads(publish_meta or b"")
            self.state.revision, self.dispatched = int(noted["revision"]), dict(noted["dispatch"])
        if parts:
            self._restore()

    @property
    def is_blank(self) -> bool:
        return not self._parts and not self._unsaved

    def copier(self) -> Callable[[], ShopState]:
        """Makes a copy of the state as it is now, and may be called on another thread."""
        return partial(ShopState.restore, self._shop, self.state.snapshot(), self.state.limits)

    def apply(self, inbound: InboundEvent) -> bool:
        wall = time.time()
        try:
            due = self.state.apply(inbound.event, wall)
        except (Rejected, NotYetKnown):
            raise
        except Exception as error:
            # The state may be half changed.
            self._context.metrics.faults.labels("event_crashed").inc()
            log.error("an event could not be applied", shop=self._shop, event_id=inbound.event.id, exc_info=error)
            self._roll_back()
            raise Rejected(f"rebatch failed on it, which is a fault of rebatch: {error!r}") from error
        self._unsaved.append((inbound, wall))
        return due

    def save(self, revision: Revision | None = None) -> bool:
        """Put what has changed into the changelog, after adopting `revision`. False if the state is unusable."""
        if self.fault:
            return False
        if revision is None and not self._unsaved:
            return True
        before = self.state.revision
        try:
            if revision:
                self.state.adopt(revision.schedule)
            parts = self.state.snapshot()
        except Exception as error:
            self.state.revision = before
            self._give_up(f"its state could not be saved: {error!r}", error)
            return False
        if revision:
            self.dispatched = revision.dispatch
        self._write(parts)
        return True

    def take_unsaved(self) -> list[InboundEvent]:
        """After a fault: the events that the stored state has not seen."""
        events, self._unsaved = [inbound for inbound, _ in self._unsaved], []
        return events

    def discard(self) -> None:
        """Start again from nothing but the revision number."""
        revision, self.state, self.fault = self.state.revision, ShopState(self._shop, self.state.limits), None
        self.state.revision = revision
        self._write(self.state.snapshot())

    def _write(self, parts: Mapping[str, bytes]) -> None:
        changelog, stored = self._context.transaction.changelog, self._parts
        for name, part in parts.items():
            if part != stored.get(name):
                changelog.put(("part", self._shop, name), part)
        for name in stored.keys() - parts.keys():
            changelog.delete(("part", self._shop, name))
        dispatched = self.dispatched if self.state.shop else {}
        if (
            meta := json.dumps({"revision": self.state.revision, "dispatch": dispatched}).encode()
        ) != self._publish_meta:
            changelog.put(("desk", self._shop), meta)
        self._parts, self._publish_meta, self._unsaved = dict(parts), meta, []

    def _restore(self) -> None:
        try:
            self.state = ShopState.restore(self._shop, self._parts, self.state.limits)
        except Exception as error:
            self.is_newer = isinstance(error, NewerFormat)
            self._give_up(str(error) if isinstance(error, NewerFormat | ValueError) else repr(error))

    def _roll_back(self) -> None:
        limits = self.state.limits
        try:
            state = ShopState.restore(self._shop, self._parts, limits) if self._parts else ShopState(self._shop, limits)
            for inbound, wall in self._unsaved:
                state.apply(inbound.event, wall)
        except Exception as error:
            self._give_up(f"its state could not be rebuilt: {error!r}", error)
        else:
            self.state = state

    def _give_up(self, fault: str, error: Exception | None = None) -> None:
        self.fault = fault
        self._context.metrics.faults.labels("state_unusable").inc()
        log.error("a shop is halted, and its events are kept", shop=self._shop, reason=fault, exc_info=error)


def _limits(settings: Settings) -> Limits:
    return Limits(**{name: getattr(settings, name) for name in Limits.__dataclass_fields__})
