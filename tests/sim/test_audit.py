"""The audit catches each way in which a daemon could lose an order or have it made twice."""

import pytest

from rebatch.sim.audit import Audit
from rebatch.sim.event_channel import EventChannel
from rebatch.sim.floor import Floor
from rebatch.sim.moves import moves_between
from tests.sim.floors import follow, order, planned, schedule, workload


def audited(finished):
    """An audit that has seen order `a` placed and scheduled, and the events that the daemon has yet to acknowledge."""
    load = workload([order("a")])
    floor = follow(load, planned("a")) if finished else Floor(load)
    floor.advance()
    audit, events = Audit(floor), EventChannel(floor, "test").collect()
    audit.published(schedule(planned("a")))
    audit.acknowledged(events[:2])
    return audit, events[2:]


def test_a_right_run_has_no_faults():
    audit, rest = audited(finished=True)
    audit.published(schedule(revision=2))
    audit.acknowledged(rest)
    assert audit.verdict(complete=True) == []


def test_a_lost_order():
    audit, _ = audited(finished=False)
    audit.published(schedule(revision=2))
    assert audit.verdict(complete=False) == ["order a has work left, but is missing in revision 2"]


def test_finished_work_that_comes_back():
    audit, rest = audited(finished=True)
    audit.published(schedule(revision=2))
    audit.acknowledged(rest)
    audit.published(schedule(planned("a"), revision=3))
    assert audit.verdict(complete=True) == [
        "order a lot 1 step 1 was reported finished, but is scheduled again in revision 3",
        "order a was closed, but is scheduled again in revision 3",
    ]


def test_an_order_that_the_daemon_never_closes():
    assert audited(finished=True)[0].verdict(complete=True) == [
        "order a is finished, but the last schedule still lists it"
    ]


def test_an_order_that_is_never_made():
    audit, _ = audited(finished=False)
    audit.published(schedule(revision=2, unscheduled=[{"order": "a", "reason": "too big"}]))
    assert audit.verdict(complete=True) == ["order a was never finished: too big"]


def test_an_operation_listed_twice():
    audit, _ = audited(finished=False)
    audit.published(schedule(planned("a"), planned("a", start=5), revision=2))
    assert audit.verdict(complete=False) == ["an operation is listed twice in revision 2"]


@pytest.mark.parametrize("revision", [1, 3])
def test_a_repeated_or_skipped_revision(revision):
    audit, _ = audited(finished=False)
    audit.published(schedule(planned("a"), revision=revision))
    assert audit.verdict(complete=False) == [f"revision {revision} followed revision 1"]


def queues(text):
    """Machines are parted by a slash, and orders in one oven load by nothing."""
    return schedule(
        *(
            planned(name, f"M{machine}", start)
            for machine, queue in enumerate(text.split("/"))
            for start, load in enumerate(queue.split())
            for name in load
        )
    )


@pytest.mark.parametrize(
    ("before", "after", "moves"),
    [
        ("a b c", "x a b y c", 0),
        ("a b c d", "d a b c", 1),
        ("a b c d", "d c b a", 3),
        ("a b / c", "a / b c", 1),
        ("ab cd", "ba dc", 0),
        ("ab cd", "cd ab", 2),
        ("ab cd", "ac bd", 1),
    ],
)
def test_moves(before, after, moves):
    assert moves_between(queues(before), queues(after)) == moves
