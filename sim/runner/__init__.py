"""Connects a floor to the daemon. No other part of the simulator imports the daemon or the engine."""
