"""The names of the topics."""

from typing import NamedTuple, Self

_FROM_THE_FLOOR = ("machine.", "operation.", "setup.", "crew.", "tool.", "overtime.")


class Topics(NamedTuple):
    orders: str
    machines: str
    schedules: str
    dispatch: str
    notices: str
    rejected: str
    state: str
    routed: str

    @classmethod
    def under(cls, prefix: str = "rebatch") -> Self:
        return cls(*(f"{prefix}.{role}" for role in cls._fields))

    @property
    def inputs(self) -> tuple[str, ...]:
        """What the daemon reads. `orders` and `machines` may be one topic."""
        return tuple(dict.fromkeys((self.orders, self.machines, self.routed)))

    def input_for(self, event_type: str) -> str:
        """The usual topic for an event, although either takes any."""
        return self.machines if event_type.startswith(_FROM_THE_FLOOR) else self.orders
