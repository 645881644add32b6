"""`rebatch simulate`: the closed loop, with a report."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...daemon.settings import Connection
from ..options.kafka import kafka_options, run
from ..options.sheets import EncodingOption
from ..options.workload import (
    BudgetOption,
    FaultyOption,
    IterationsOption,
    OrdersOption,
    SolverOption,
    WorkloadArgument,
    check_effort,
    check_output,
    find_workload,
    report_text,
    showing_progress,
)
from ..terminal import CommandError, tell

if TYPE_CHECKING:
    from ...sim import Report, Workload


@kafka_options(required=False)
def simulate(
    workload: WorkloadArgument,
    seed: Annotated[int | None, typer.Option(min=0, help="Other orders and other luck.")] = None,
    orders: OrdersOption = None,
    solver: SolverOption = None,
    budget: BudgetOption = None,
    iterations: IterationsOption = None,
    faulty: FaultyOption = None,
    speed: Annotated[
        float | None,
        typer.Option(help="Floor seconds for each real one. Without it the floor waits for every revision."),
    ] = None,
    shop: Annotated[str | None, typer.Option(help="Another id for the shop.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="On Kafka, first remove a shop of the same id, with all its orders.")
    ] = False,
    patience: Annotated[float, typer.Option(min=1, help="On Kafka, seconds that the daemon may be away.")] = 300,
    record: Annotated[Path | None, typer.Option(help="Save the events sent, for `rebatch replay`.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
    encoding: EncodingOption = None,
    *,
    connection: Connection,
) -> None:
    """Play a workload on a simulated floor that follows the schedules, and report how it went.

    With --kafka it plays against a running `rebatch serve`, and otherwise against a daemon of its own. The status is 1
    unless every order was finished exactly once.
    """
    from ...sim import SimulationError

    check_effort(budget, iterations)
    check_output(record, workload)
    if speed is not None and not 0 < speed <= 1e9:
        raise CommandError("--speed must be more than 0, and at most 1e9")
    if connection.kafka and iterations is not None:
        raise CommandError("on Kafka the daemon does the searching; give --iterations to `rebatch serve`")
    chosen = find_workload(workload, encoding).varied(
        seed=seed, orders=orders, faulty=faulty, id=shop, solver=solver, budget=budget
    )

    with ExitStack() as stack:
        show = stack.enter_context(showing_progress())
        options: dict[str, Any] = {
            "speed": speed,
            "on_progress": lambda done, total: show("Orders closed", done, total),
        }
        if record:
            file = stack.enter_context(record.open("w", encoding="utf-8", buffering=1))
            options["on_event"] = lambda event: print(event.to_json(), file=file)
        try:
            if connection.kafka:
                report = run(_on_kafka(chosen, connection, replace, patience, options))
            else:
                from ...sim.runner.local import simulate as simulate_here

                report = run(simulate_here(chosen, iterations=iterations, announce=tell, **options))
        except SimulationError as error:
            raise CommandError(str(error)) from None
    print(report.model_dump_json(indent=2) if as_json else report_text(report))
    if not report.exactly_once:
        raise typer.Exit(1)


async def _on_kafka(
    workload: "Workload", connection: Connection, replace: bool, patience: float, options: dict[str, Any]
) -> "Report":
    from ...daemon.bus.kafka import KafkaBus
    from ...sim.closed_loop import play
    from ...sim.floor import Floor
    from ...sim.runner.bus import BusPlanner

    floor = Floor(workload)
    async with (
        KafkaBus(connection) as bus,
        BusPlanner(bus, floor.shop.id, replace=replace, patience=patience) as planner,
    ):
        return await play(floor, planner, patience=patience, **options)
