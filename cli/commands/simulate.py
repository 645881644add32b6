"""`rebatch simulate`: the closed loop, with a report."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...daemon.settings import Connection
from ..options.kafka import kafka_options, run
from ..options.sheets import SheetOptions, with_order_flags
from ..options.workload import (
    BudgetOption,
    FaultyOption,
    IterationsOption,
    NoiseOption,
    OrdersOption,
    SheetsArgument,
    SolverOption,
    StartOption,
    WorkloadArgument,
    check_effort,
    check_output,
    gather_workload,
)
from ..output.progress import showing_progress
from ..output.simulation_report import report_text
from ..terminal import CommandError, tell

if TYPE_CHECKING:
    from ...sim import Report
    from ...sim.floor import Floor


@kafka_options(required=False)
@with_order_flags
def simulate(
    workload: WorkloadArgument,
    sheets: SheetsArgument = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Other orders and other luck.")] = None,
    orders: OrdersOption = None,
    solver: SolverOption = None,
    budget: BudgetOption = None,
    iterations: IterationsOption = None,
    faulty: FaultyOption = None,
    noise: NoiseOption = None,
    now: StartOption = None,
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
    *,
    sheet_options: SheetOptions,
    connection: Connection,
) -> None:
    """Play a workload, or a shop with its order sheets, on a simulated floor that follows the schedules.

    With --kafka it plays against a running `rebatch serve`, and otherwise against a daemon of its own. The status is 1
    unless every order was finished exactly once.
    """
    from ...sim import SimulationError
    from ...sim.closed_loop import progress_meter
    from ...sim.floor import Floor

    check_effort(budget, iterations)
    check_output(record, workload, *sheets or ())
    if speed is not None and not 0 < speed <= 1e9:
        raise CommandError("--speed must be more than 0, and at most 1e9")
    if connection.kafka and iterations is not None:
        raise CommandError("on Kafka the daemon does the searching; give --iterations to `rebatch serve`")
    chosen, rejected = gather_workload(workload, sheets or (), now, sheet_options)
    chosen = chosen.varied(seed=seed, orders=orders, faulty=faulty, noise=noise, id=shop, solver=solver, budget=budget)

    with ExitStack() as stack:
        show = stack.enter_context(showing_progress())
        options: dict[str, Any] = {"speed": speed}
        if record:
            file = stack.enter_context(record.open("w", encoding="utf-8", buffering=1))
            options["on_event"] = lambda event: print(event.to_json(), file=file)
        try:
            floor = Floor(chosen)
            options["on_progress"] = progress_meter(floor, lambda share: show("Orders closed", *floor.progress, share))
            if connection.kafka:
                report = run(_on_kafka(floor, connection, replace, patience, options))
            else:
                from ...sim.runner.local import play_locally

                report = run(play_locally(floor, iterations=iterations, announce=tell, **options))
        except SimulationError as error:
            raise CommandError(str(error)) from None
    print(report.model_dump_json(indent=2) if as_json else report_text(report))
    if not report.exactly_once or rejected:
        raise typer.Exit(1)


async def _on_kafka(
    floor: "Floor", connection: Connection, replace: bool, patience: float, options: dict[str, Any]
) -> "Report":
    from ...daemon.bus.kafka import KafkaBus
    from ...sim.closed_loop import play
    from ...sim.runner.bus import BusPlanner

    async with (
        KafkaBus(connection) as bus,
        BusPlanner(bus, floor.shop.id, replace=replace, patience=patience) as planner,
    ):
        return await play(floor, planner, patience=patience, **options)
