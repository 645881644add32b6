import pytest

from rebatch.engine.state import Limits, NotYetKnown, Rejected, ShopState
from tests.state.plant import DAY, SHOP, Plant, event, sec


def test_an_event_counts_once():
    plant, placed = Plant(), event(0, "order.placed", id="a", family="A")
    assert not plant.state.is_duplicate(placed)
    assert plant.apply(placed)
    plant.send(0, "order.changed", id="a", quantity=7)
    assert plant.state.is_duplicate(placed)
    assert not plant.apply(placed)
    assert plant.job("a").unstarted_units == 7


def test_an_id_with_other_content_is_rejected_unless_its_source_differs():
    plant, first = Plant(), event(0, "order.placed", id="a", family="A")
    second = event(0, "order.placed", id="b", family="A").model_copy(update={"id": first.id})
    plant.apply(first)
    assert not plant.state.is_duplicate(second)
    with pytest.raises(Rejected, match="used before with other content"):
        plant.apply(second)
    assert plant.apply(second.model_copy(update={"source": "erp"}))


def test_the_latest_ids_are_remembered_and_older_ones_forgotten():
    plant, ticks = Plant(Limits(seen_ids=300)), [event(n, "clock.ticked") for n in range(1000)]
    for tick in ticks:
        plant.apply(tick)
    assert all(map(plant.state.is_duplicate, ticks[-300:]))
    assert not any(map(plant.state.is_duplicate, ticks[:500]))


@pytest.mark.parametrize("clock", ["event", "wall"])
def test_a_time_years_ahead_poisons_nothing(clock):
    plant = Plant(clock=clock)
    with pytest.raises(Rejected, match="366 days ahead"):
        plant.order(3 * 365 * DAY, "a")
    assert plant.planning_input().now == sec(0)


def test_a_fast_sender_cannot_start_work_in_the_future():
    plant = Plant(clock="wall", wall=10)
    plant.order(0, "a")
    plant.start(15, "a")
    assert (plant.planning_input().now, plant.job("a").lots[0].running.start) == (sec(10), sec(10))


def test_neither_clock_runs_backwards():
    plant = Plant()
    plant.order(50, "a")
    plant.order(20, "b")
    assert plant.planning_input().now == sec(50)
    plant = Plant(clock="wall", wall=50)
    plant.wall = sec(20)
    assert plant.planning_input().now == sec(50)


@pytest.mark.parametrize("clock", ["event", "wall"])
def test_events_with_no_time_count_in_order_of_arrival(clock):
    plant = Plant(clock=clock)
    for quantity in (5, 6, 5):
        assert plant.order(None, "a", quantity)
    assert plant.job("a").unstarted_units == 5


def test_a_time_with_no_offset_is_in_the_shops_zone():
    plant = Plant(timezone="Europe/Berlin")
    plant.apply(
        event(0, "clock.ticked").model_validate(
            {"id": "t", "type": "clock.ticked", "subject": "s", "time": "2027-01-04T03:00:00"}
        )
    )
    assert plant.planning_input().now == sec(120)


def test_the_first_time_sets_an_event_clock_that_began_without_one():
    state = ShopState("s")
    state.apply(event(None, "shop.defined", **SHOP), sec(900 * DAY))
    state.apply(event(None, "order.placed", id="a", family="A"), sec(900 * DAY))
    state.apply(event(5, "order.changed", id="a", quantity=4), sec(900 * DAY))
    planning_input = state.planning_input(sec(900 * DAY))
    assert (planning_input.now, planning_input.jobs[0].unstarted_units) == (sec(5), 4)


def test_changing_to_an_earlier_clock_leaves_nothing_in_the_future():
    plant = Plant()
    plant.order(500, "a")
    plant.start(500, "a")
    plant.send(None, "shop.defined", **(SHOP | {"clock": "wall"}))
    assert (plant.planning_input().now, plant.job("a").lots[0].running.start) == (sec(0), sec(0))
    plant.wall = sec(3)
    plant.finish(3, "a")
    assert plant.job("a") is None


def test_an_unknown_shop_makes_events_wait_but_not_a_sync():
    state = ShopState("s")
    with pytest.raises(NotYetKnown, match="shop 's'"):
        state.apply(event(0, "order.placed", id="a", family="A"), 0)
    assert state.apply(event(0, "sync.requested"), 0) is False


def test_the_later_definition_or_removal_wins():
    plant = Plant()
    plant.order(0, "a")
    plant.redefine(20, objective="makespan")
    assert not plant.redefine(10, objective="cost")
    assert not plant.send(15, "shop.removed")
    assert plant.state.shop.objective == "makespan"
    assert plant.send(30, "shop.removed")
    assert not plant.redefine(25)
    assert plant.state.shop is None
    assert plant.redefine(40)
    assert plant.planning_input().jobs == []


def test_a_quote_leaves_even_the_clock_alone():
    plant = Plant()
    before = plant.planning_input()
    assert not plant.send(99, "quote.requested", id="q", family="A")
    assert plant.planning_input() == before
