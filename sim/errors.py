"""The simulator's one kind of error."""


class SimulationError(Exception):
    """The run cannot go on. The message says why, and what to do."""
