"""The simulated floor. Its physics are its own: it shares no code with the engine's timetable."""

from .floor import Floor

__all__ = ["Floor"]
