"""A tool is in one place at a time, and no more of a crew's people are held than it has."""

import numpy as np

from ..columnar import ABSENT
from .catalogue import Array
from .neighbours import differs_from_previous, following, preceding
from .queues import Queues
from .rows import Rows
from .running import Begun
from .ways import Ways

_PARTS = 10**9
"""Of a person, so that sums are exact."""
_SLACK = 1000


def check_tools(rows: Rows, queues: Queues, begun: Begun) -> None:
    if not len(uses := np.flatnonzero((rows.tool >= 0) & rows.planned)):
        return
    setup_start = rows.setup_start.copy()
    loaded = queues.rows[queues.in_oven]
    setup_start[loaded] = setup_start[queues.rows[queues.head[queues.in_oven]]]
    taken = np.where(setup_start == ABSENT, rows.start, setup_start).clip(rows.now)
    free = np.full(len(rows.shop.tools), rows.now)
    for run, end, _ in begun.occupations:
        if (tool := rows.catalogue.tool_numbers.get(run.tool or "")) is not None:
            free[tool] = max(free[tool], end)
    uses = uses[rows.tool[uses].argsort(kind="stable")]
    tools = rows.tool[uses]
    released = np.where(differs_from_previous(tools), free[tools], preceding(rows.end[uses]))
    rows.refuse(taken[uses] < released, lambda at: f"tool {rows.shop.tools[tools[at]].id!r} is still in use", uses)


def check_crews(rows: Rows, ways: Ways, queues: Queues, begun: Begun) -> None:
    """Running work may hold more people than there are, since the floor is right. Planned work then gets none."""
    if not rows.shop.crews:
        return
    takes_people = (rows.crew >= 0) & (ways.work > 0)
    takes_people[queues.rows[queues.in_oven & ~queues.is_head]] = False
    working, setting_up = np.flatnonzero(takes_people), np.flatnonzero(rows.setup_crew >= 0)
    people = np.rint(rows.ops["crew_size"][working] * _PARTS).astype(np.int64)
    holds = np.hstack(
        [
            [rows.crew[working], rows.start[working], rows.end[working], people, working],
            [
                *(rows.setup_crew[setting_up], rows.setup_start[setting_up], rows.ops["setup_end"][setting_up]),
                *(np.full(len(setting_up), _PARTS), setting_up),
            ],
            _held_outside_plan(rows, begun),
        ]
    )
    crew, start, end, people, row = holds[:, holds[2] > np.maximum(holds[1], rows.now)]
    # Each hold is two changes. At one time, people are given back before they are taken.
    crews, times = np.tile(crew, 2), np.concatenate([end, start.clip(rows.now)])
    in_time = np.lexsort((times, crews))
    held = np.concatenate([-people, people])[in_time].cumsum()
    is_planned = (row >= 0) * 1
    planned_holds = np.concatenate([-is_planned, is_planned])[in_time].cumsum()
    crews, times = crews[in_time], times[in_time]
    is_settled = following(differs_from_previous(crews, times))
    counts = np.array([one.count for one in rows.shop.crews]) * _PARTS
    if (short := is_settled & (planned_holds > 0) & (held > counts[crews] + _SLACK)).any():
        number, time = crews[short.argmax()], times[short.argmax()]
        culprit = row[(crew == number) & (start <= time) & (time < end)].max()
        raise rows.fault(culprit, f"more people of crew {rows.shop.crews[number].id!r} are held than there are")


def _held_outside_plan(rows: Rows, begun: Begun) -> Array:
    """By running work and by absences: rows of crews, starts, ends, people, and -1."""
    holds = [(run.crew, rows.now, end, people) for run, end, people in begun.occupations]
    holds += [(name, *absence) for name, status in rows.input.crews.items() for absence in status.absences]
    numbers = rows.catalogue.crew_numbers
    known = [
        (numbers[name], start, end, round(size * _PARTS), -1) for name, start, end, size in holds if name in numbers
    ]
    return np.array(known, np.int64).reshape(-1, 5).T
