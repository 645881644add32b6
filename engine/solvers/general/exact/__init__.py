"""Annealing that times each move with the timetable itself.

It sees every rule, so it serves where sweeps do not: lot sizes, idle time that pays, `max_wait` and `keep_batches`.
"""
