"""What a run came to."""

from pydantic import BaseModel

from .floor import Floor
from .floor.orders import FloorOrder


class MachineUse(BaseModel):
    """Shares of the machine's open time during the run."""

    id: str
    working: float
    setting_up: float


class FloorOutcome(BaseModel):
    """What the floor measured. An order that is left unfinished counts as if it ended with the run."""

    shop: str
    seed: int
    hours: float
    orders: int
    finished: int
    cancelled: int
    unfinished: int
    on_time: int
    late_orders: int
    late_weight: float
    tardiness_hours: float
    """Weight times hours late, over all orders."""
    flow_hours: float
    """From release to completion, on average."""
    setups: int
    setup_hours: float
    cost: float
    breakdowns: int
    scrapped_units: int
    machines: list[MachineUse]
    """Those that are not unlimited."""
    loads: int = 0
    """The ovens' runs."""
    missed_waits: int = 0
    """Operations that started after their `max_wait`."""
    interruptions: int = 0


class Latency(BaseModel):
    """Wall seconds from sending reports to holding the schedule that covers them. `first` includes compiling."""

    first: float = 0
    median: float = 0
    p95: float = 0
    longest: float = 0


class Report(FloorOutcome):
    """The floor's outcome, how the daemon behaved, and whether each order was finished exactly once."""

    events: int
    mishaps: dict[str, int]
    """How many reports were dropped, repeated, delayed or resent."""
    revisions: int
    moves: int
    solvers: dict[str, int]
    """How many revisions each made."""
    latency: Latency
    stopped_early: bool
    exactly_once: bool
    faults: list[str]


def outcome_of(floor: Floor) -> FloorOutcome:
    shop, stations = floor.shop, floor.stations.values()
    jobs = [job for job in floor.jobs.values() if not job.cancelled]
    ends = {job: floor.now if job.completed is None else job.completed for job in jobs}
    late = {job: (end - job.due) / 3600 for job, end in ends.items() if job.due is not None and end > job.due}
    last = max(ends.values(), default=floor.now)
    machines = []
    for station in (station for station in stations if not station.machine.unlimited):
        hours = max(1, station.hours.between(floor.start, last), station.work_seconds + station.setup_seconds)
        shares = {"working": station.work_seconds / hours, "setting_up": station.setup_seconds / hours}
        machines.append(MachineUse(id=station.id, **shares))
    return FloorOutcome(
        shop=shop.id,
        seed=floor.workload.seed,
        hours=(last - floor.start) / 3600,
        orders=len(floor.jobs),
        finished=len(jobs) - len(floor.open_jobs),
        cancelled=len(floor.jobs) - len(jobs),
        unfinished=len(floor.open_jobs),
        on_time=sum(job.completed is not None and job not in late for job in jobs),
        late_orders=len(late),
        late_weight=sum(job.order.weight for job in late),
        tardiness_hours=sum(job.order.weight * hours for job, hours in late.items()),
        flow_hours=sum(max(0, end - job.release) for job, end in ends.items()) / 3600 / max(1, len(jobs)),
        setups=sum(station.setups for station in stations),
        setup_hours=sum(station.setup_seconds for station in stations) / 3600,
        cost=shop.penalty_weight * sum(map(_penalty, jobs))
        + shop.setup_weight * sum(station.setup_cost for station in stations)
        + sum(station.loads * station.machine.run_cost for station in stations),
        breakdowns=floor.breakdowns,
        scrapped_units=sum(job.scrapped for job in floor.jobs.values()),
        machines=machines,
        loads=sum(station.loads for station in stations),
        missed_waits=floor.orders.missed_waits,
        interruptions=floor.orders.interruptions,
    )


def latency_of(waits: list[float]) -> Latency:
    if not waits:
        return Latency()
    rest = sorted(waits[1:] or waits)
    return Latency(first=waits[0], median=rest[len(rest) // 2], p95=rest[len(rest) * 95 // 100], longest=rest[-1])


def _penalty(job: FloorOrder) -> float:
    order, total = job.order, 0.0
    for lot in job.lots.values():
        rate = order.waiting_cost * lot.waited
        if job.due is not None and lot.is_through and lot.ended is not None and lot.ready is not None:
            rate += order.earliness_cost * max(0, job.due - lot.ended)
            rate += order.tardiness_cost * max(0, lot.ready - job.due)
        total += rate * lot.quantity / 3600
    return total
