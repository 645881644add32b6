"""Which step of an edited route is which of the old one."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

from ...schemas.routes import Route, options_of, step_key
from .durations import pace_of
from .facts import Position, StepMark

Likeness = Callable[[StepMark, StepMark], int]
_MOST_PAIRS = 2500
"""Beyond so many pairs of old and new steps, each takes the first that is like it, to bound the time of one edit."""


def marks_of(route: Route | None) -> tuple[StepMark, ...]:
    return tuple(
        StepMark(number, step.id and step_key(step.id), tuple(way.machine for way in ways), pace_of(ways[0]))
        for number, step in enumerate(route or (), 1)
        for ways in [options_of(step)]
    )


def match_steps(
    old: Sequence[StepMark], new: Sequence[StepMark], members: Mapping[str, Sequence[str]]
) -> dict[Position, int]:
    """From old positions to new ones: by id, then by machines in order, then by machines alone, then by place."""
    machines = {
        names: frozenset(machine for name in names for machine in members.get(name, [name]))
        for names in {mark.machines for mark in (*old, *new)}
    }

    def likeness(before: StepMark, after: StepMark) -> int:
        if machines[before.machines].isdisjoint(machines[after.machines]):
            return 0
        was_in_route = before.position == int(before.position)
        return (4 if was_in_route else 1) + (before.machines == after.machines) + (before.pace == after.pace)

    by_key = {mark.key: int(mark.position) for mark in new if mark.key}
    matches = {mark.position: by_key.pop(mark.key) for mark in old if mark.key in by_key}
    for match in (_in_order, _first_alike):
        taken = set(matches.values())
        left = [mark for mark in old if mark.position not in matches], [one for one in new if one.position not in taken]
        matches |= match(*left, likeness) if len(left[0]) * len(left[1]) <= _MOST_PAIRS or match is _first_alike else {}
    return matches | _replaced(old, new, matches)


def new_positions(old: Sequence[StepMark], matches: Mapping[Position, int]) -> dict[Position, Position]:
    """For every old step. Those that are gone stand just after the last that stayed, so what is new lies ahead."""
    positions: dict[Position, Position] = {}
    after = 0
    for stays, group in groupby((mark.position for mark in old), matches.__contains__):
        steps = list(group)
        for number, position in enumerate(steps, 1):
            after = matches[position] if stays else after
            positions[position] = after if stays else after + number / (len(steps) + 1)
    return positions


def _in_order(old: Sequence[StepMark], new: Sequence[StepMark], likeness: Likeness) -> dict[Position, int]:
    """The common subsequence of the greatest likeness."""
    best = [[0] * (len(new) + 1) for _ in range(len(old) + 1)]
    for i in reversed(range(len(old))):
        for j in reversed(range(len(new))):
            best[i][j] = max(best[i + 1][j], best[i][j + 1], best[i + 1][j + 1] + likeness(old[i], new[j]))
    matches, i, j = {}, 0, 0
    while i < len(old) and j < len(new):
        if (alike := likeness(old[i], new[j])) and best[i][j] == best[i + 1][j + 1] + alike:
            matches[old[i].position] = int(new[j].position)
            i, j = i + 1, j + 1
        elif best[i][j] == best[i + 1][j]:
            i += 1
        else:
            j += 1
    return matches


def _first_alike(old: Sequence[StepMark], new: Sequence[StepMark], likeness: Likeness) -> dict[Position, int]:
    matches, left = {}, list(new)
    for mark in old:
        if found := next((other for other in left if likeness(mark, other)), None):
            matches[mark.position] = int(found.position)
            left.remove(found)
    return matches


def _replaced(old: Sequence[StepMark], new: Sequence[StepMark], matches: Mapping[Position, int]) -> dict[Position, int]:
    """Where as many steps come as go between two that stay, they have only changed machines, unless ids say not."""
    found, taken, after = {}, set(matches.values()), 0
    for stays, group in groupby(old, lambda mark: mark.position in matches):
        marks = list(group)
        if stays:
            after = matches[marks[-1].position]
            continue
        gone = [mark for mark in marks if mark.position == int(mark.position)]
        end = next((number for number in range(after + 1, len(new) + 1) if number in taken), len(new) + 1)
        if len(gone) == end - after - 1:
            pairs = zip(gone, new[after : end - 1], strict=True)
            found |= {one.position: int(other.position) for one, other in pairs if not (one.key and other.key)}
    return found
