"""What the demo's buttons do to the simulated floor, and the pace at which it runs."""

from ...daemon.board.controls import Action, DemoState
from ...sim.floor import Floor

_SPEEDS = (1, 10, 30, 60, 120, 300, 600, 1200, 3600)
_NIGHT_SECONDS = 0.6


class DemoControls:
    """`speed` is seconds on the floor for each real one. With None it runs as fast as the daemon answers."""

    def __init__(self, floor: Floor, speed: float | None) -> None:
        self._floor, self._speed = floor, speed
        self._paused = self.finished = False
        self.note: str | None = None

    def pace(self) -> float:
        """Nobody wants to watch a closed plant, so nights and weekends pass in a moment."""
        if self._paused or self._speed is None:
            return 0
        now = self._floor.now
        closed_for = min(station.hours.next_open(now) for station in self._floor.stations.values()) - now
        return max(self._speed, closed_for / _NIGHT_SECONDS)

    def state(self) -> DemoState:
        return DemoState(
            time=self._floor.now, speed=self._speed, paused=self._paused, finished=self.finished, note=self.note
        )

    def press(self, action: Action, machine: str | None) -> str:
        if self.finished:
            raise ValueError("The run has ended.")
        if action == "rush":
            return f"Order {self._floor.rush_order()} is placed"
        if action == "break":
            return f"{self._floor.break_down(machine)} has broken down"
        if self._speed is None:
            raise ValueError("This run goes at full speed; start it with --speed to set its pace.")
        if action == "slower":
            self._speed = max((speed for speed in _SPEEDS if speed < self._speed), default=self._speed)
        elif action == "faster":
            self._speed = min((speed for speed in _SPEEDS if speed > self._speed), default=self._speed)
        else:
            self._paused = action == "pause"
        return ""
