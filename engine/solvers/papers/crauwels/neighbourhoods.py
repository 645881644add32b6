"""Crauwels' sections 3 to 5: the job and batch neighbourhoods, and a level of descent, annealing or tabu search."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Array
from ....jit.kernel import kernel, subkernel
from ...annealing import allowed_rise
from ...single_machine.line import Line
from .moore import MooreWorkspace, batch_end, copy_row, early_weight, insert, remove

CURRENT, TRIAL, BEST, CHOSEN = range(4)
"""The rows of a search's solutions."""
MEMORY = np.dtype([("moves", "i8"), ("chosen_weight", "f8")])


class TabuList(NamedTuple):
    entries: Array
    """A ring of the digests of early sets, or of jobs that must stay early; -1 where empty."""
    holds_jobs: bool
    aspires: bool
    keys: Array
    """By job, a random number. The digest of a set is the sum of its keys."""
    memory: Array
    """The entries made so far, and the weight of the level's best neighbour, or -1."""


@subkernel
def _neighbour(line: Line, workspace: MooreWorkspace, rows: Array, place: int, by_batch: bool) -> int:
    """Make the neighbour in which the job or batch at this place is late. Returns the next place."""
    current, trial = rows[CURRENT], rows[TRIAL]
    end = batch_end(line, current, place) if by_batch else place + 1
    copy_row(trial, current)
    remove(trial, place, end)
    for index in range(place, end):
        workspace.barred[current[index]] = 1
    insert(line, workspace, trial)
    for index in range(place + 1, end):
        workspace.barred[current[index]] = 0
    if end > place + 1:
        insert(line, workspace, trial)
    workspace.barred[current[place]] = 0
    return end


@subkernel
def _move_to(line: Line, rows: Array, row: int) -> None:
    copy_row(rows[CURRENT], rows[row])
    if early_weight(line, rows[row]) > early_weight(line, rows[BEST]) + 1e-9:
        copy_row(rows[BEST], rows[row])


@kernel
def search_level(
    line: Line,
    workspace: MooreWorkspace,
    rng: Array,
    rows: Array,
    by_batch: bool,
    temperature: float,
    place: int,
    quota: int,
) -> int:
    """Try neighbours in turn, and move to each that is no worse or that the temperature lets pass."""
    weight = early_weight(line, rows[CURRENT])
    while place < rows[CURRENT, -1] and quota > 0:
        after = _neighbour(line, workspace, rows, place, by_batch)
        found = early_weight(line, rows[TRIAL])
        if found >= weight - allowed_rise(temperature, rng) - 1e-9:
            _move_to(line, rows, TRIAL)
            weight = found
            if by_batch and place < rows[CURRENT, -1]:
                after = batch_end(line, rows[CURRENT], place)
        place, quota = after, quota - 1
    return place


@subkernel
def _digest(tabu: TabuList, row: Array) -> int:
    digest = 0
    for place in range(row[-1]):
        digest += tabu.keys[row[place]]
    return digest


@subkernel
def _holds(row: Array, count: int, item: int) -> bool:
    found = False
    for place in range(count):
        found |= row[place] == item
    return found


@subkernel
def _is_tabu(tabu: TabuList, row: Array) -> bool:
    if not tabu.holds_jobs:
        return _holds(tabu.entries, len(tabu.entries), _digest(tabu, row))
    broken = False
    for job in tabu.entries:
        broken |= job >= 0 and not _holds(row, row[-1], job)
    return broken


@subkernel
def _remember(tabu: TabuList, entry: int) -> None:
    tabu.entries[tabu.memory[0].moves % len(tabu.entries)] = entry
    tabu.memory[0].moves += 1


@kernel
def tabu_level(
    line: Line, workspace: MooreWorkspace, tabu: TabuList, rows: Array, by_batch: bool, place: int, quota: int
) -> int:
    """Move to the first allowed neighbour that improves, or else to the best allowed one, and end the level."""
    current, memory = rows[CURRENT], tabu.memory[0]
    weight, record = early_weight(line, current), early_weight(line, rows[BEST]) if tabu.aspires else np.inf
    if place == 0:
        memory.chosen_weight = -1.0
    while place < current[-1] and memory.chosen_weight <= weight + 1e-9:
        if quota == 0:
            return place
        place, quota = _neighbour(line, workspace, rows, place, by_batch), quota - 1
        found = early_weight(line, rows[TRIAL])
        if found > memory.chosen_weight + 1e-9 and (found > record + 1e-9 or not _is_tabu(tabu, rows[TRIAL])):
            memory.chosen_weight = found
            copy_row(rows[CHOSEN], rows[TRIAL])
    made = memory.moves
    if memory.chosen_weight >= 0:
        if not tabu.holds_jobs:
            _remember(tabu, _digest(tabu, current))
        for index in range(rows[CHOSEN, -1] if tabu.holds_jobs else 0):
            if not _holds(current, current[-1], rows[CHOSEN, index]):
                _remember(tabu, rows[CHOSEN, index])
        _move_to(line, rows, CHOSEN)
    if memory.moves == made:
        _remember(tabu, -1)  # so that the list ages even where all is tabu
    return len(current)
