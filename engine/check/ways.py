"""The way of its step that each planned operation takes, and so how long it must last."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...schemas import Choice, Machine, Option
from ..columnar import ABSENT
from .catalogue import Array
from .hours import Hours
from .rows import Rows


class Ways(NamedTuple):
    """Arrays are by row. They mean nothing for running work, which the floor may have put anywhere."""

    option: Array
    """Its place in `Rows.options`."""
    work: Array
    """Seconds; 0 for running work."""
    hours: Hours
    opened: Array
    """Its start, in the open seconds of its hours."""
    elapsed: Array
    """The open seconds from its start to its end."""
    in_open_time: Array
    """Whether its first and its last second are open."""
    rivals: Array
    """Two lines: rows, and other options that fit them just as well. Only a set-up can tell which was taken."""


def read_ways(rows: Rows) -> Ways:
    hours = Hours(rows)
    opened, starts_open = hours.locate(hours.of_work, rows.start)
    closing, ends_open = hours.locate(hours.of_work, rows.end - 1)
    elapsed = closing + ends_open - opened

    # Each row is tried against each option of its step, and the last that fits counts.
    option, counts = rows.steps["option"][rows.place], rows.steps["options"][rows.place]
    tried: Array = slice(None)
    offsets = None
    if counts.max(initial=1) > 1:
        tried, offsets = np.arange(len(counts)).repeat(counts), counts.cumsum() - counts
        option = np.arange(len(tried)) + (option - offsets)[tried]
    work = _work(rows.options, option, rows.quantity[tried], rows.done[tried])
    named, machines = rows.options["machine"][option], rows.catalogue.machines
    on_machine = (named == machines["name"][rows.machine][tried]) | (named == machines["group"][rows.machine][tried])
    fit = on_machine.astype(np.int64)
    if rows.shop.crews or rows.shop.tools:
        # One crew may answer to the names in several options, and the length then tells which was taken.
        likeness = 1 + (work <= elapsed[tried]) + (work == elapsed[tried]) * 1
        fit += on_machine * _has_what_it_needs(rows, tried, option, work) * likeness
    else:
        fit *= 2
    rivals = np.zeros((2, 0), np.int64)
    if offsets is not None:
        best = np.maximum.reduceat(fit * len(fit) + np.arange(len(fit)), offsets) % len(fit)
        if rows.shop.crews or rows.shop.tools:
            crew, tool, chosen = rows.options["crew"][option], rows.options["tool"][option], best[tried]
            at = np.flatnonzero((fit == fit[chosen]) & ((crew != crew[chosen]) | (tool != tool[chosen])))
            rivals = np.stack([tried[at], option[at]])
        option, work, fit = option[best], work[best], fit[best]

    planned = rows.planned
    rows.refuse(planned & (fit == 0), "this machine cannot run the step")
    rows.refuse(planned & (fit == 1), "it lacks the crew, the people or the tool that its step needs, or has others")
    rows.refuse(planned & (rows.start < rows.now), "it is planned to start in the past")
    lasts = (rows.end != rows.start) | (rows.setup_start != ABSENT)
    rows.refuse(planned & (work == 0) & lasts, "a step of no length takes no time and no set-up")
    return Ways(option, work * planned, hours, opened, elapsed, starts_open & ends_open, rivals)


def _work(options: Array, option: Array, quantity: Array, done: Array) -> Array:
    seconds, unit_seconds = options["seconds"][option], options["unit_seconds"][option]
    whole = exact = seconds + unit_seconds * quantity
    if done.any():
        left = np.maximum(0, quantity - done)
        exact = np.where(done == 0, whole, np.where(unit_seconds > 0, unit_seconds * left, seconds * left / quantity))
    return np.maximum(np.ceil(exact - 1e-9), whole > 0).astype(np.int64)


def _has_what_it_needs(rows: Rows, tried: Array, option: Array, work: Array) -> Array:
    catalogue, crews, machine = rows.catalogue, rows.crew[tried], rows.machine[tried]
    crew, size, tool = (rows.options[name][option] for name in ("crew", "crew_size", "tool"))
    crew = np.where(work == 0, -1, np.where(crew >= 0, crew, catalogue.machines["crew"][machine]))
    size = np.where(size > 0, size, catalogue.machines["crew_size"][machine])
    has_people = (crew < 0) | (np.abs(rows.ops["crew_size"][tried] - size) < 1e-6)
    has_tool = (catalogue.tool_names[rows.tool[tried]] == np.where(work == 0, -1, tool)[:, None]).any(axis=1)
    return catalogue.is_qualified(crew, crews) & has_people & has_tool


def option_for(step: Option | Choice, machine: Machine) -> Option | None:
    """Where a step names a machine in several ways, the last counts."""
    for option in (step,) if isinstance(step, Option) else step.any_of[::-1]:
        if (name := option.machine) == machine.id or name == machine.group:
            return option
    return None


def takes_time(step: Option | Choice, machines: Iterable[Machine]) -> bool:
    """A step that some machine can do in no time is one of no length."""
    ways = (option_for(step, machine) for machine in machines) if isinstance(step, Choice) else (step,)
    return all(way is None or way.seconds or way.unit_seconds for way in ways)
