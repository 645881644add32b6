"""What the commands that run a floor share: finding a workload, showing progress, and the report as text."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..terminal import CommandError, counted, one_line, tell

if TYPE_CHECKING:
    from ...sim.report import Report
    from ...sim.workload import Workload

WorkloadArgument = Annotated[
    str,
    typer.Argument(
        metavar="WORKLOAD",
        help="A workload file, or one of press-line, burn-in, machine-shop, mixed-plant, lot-sizing and large-plant.",
    ),
]
OrdersOption = Annotated[int | None, typer.Option(min=1, help="How many orders, in place of the workload's number.")]
SolverOption = Annotated[str | None, typer.Option(help="A solver's name, in place of the shop's.")]
BudgetOption = Annotated[float | None, typer.Option(min=0, help="Seconds for a revision, in place of the shop's.")]
IterationsOption = Annotated[
    int | None, typer.Option(min=1, help="Search steps for a revision, in place of a budget. The run is repeatable.")
]
FaultyOption = Annotated[
    bool | None,
    typer.Option(
        "--faulty/--no-faulty",
        show_default=False,
        help="Drop, repeat and delay floor reports. Default: as the file says.",
    ),
]


def find_workload(name: str, encoding: str | None) -> "Workload":
    """A file of this name, or else the shipped workload."""
    from ...schemas.base import suggest
    from ...sim.workload import SHIPPED, Workload, load_workload
    from ..files import read_model

    path = Path(name)
    if name in SHIPPED and not path.is_file():
        return load_workload(name)
    if name != "-" and path.name == name and not path.suffix and not path.exists():
        raise CommandError(f"{name!r} is neither a file nor a shipped workload: {suggest(name, SHIPPED)}")
    return read_model(path, Workload, encoding)


def check_effort(budget: float | None, iterations: int | None) -> None:
    if budget is not None and iterations is not None:
        raise CommandError("give --budget or --iterations, not both")


def check_output(path: Path | None, workload: str) -> None:
    """Refuse now what would fail, or do harm, after a long run."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        raise CommandError(f"{path}: " + ("this is a folder" if path.is_dir() else "its folder does not exist"))
    if path.exists() and Path(workload).exists() and path.samefile(workload):
        raise CommandError(f"{path} is the workload itself; name another file")


@contextmanager
def showing_progress() -> Iterator[Callable[[str, int, int], None]]:
    """Yields a function of the stage, its steps done and their total: a bar on a terminal, and else a few lines."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        told: dict[str, int] = {}

        def write_line(stage: str, done: int, total: int) -> None:
            if (quarter := 4 * done // max(1, total)) > told.get(stage, -1):
                told[stage] = quarter
                tell(f"{stage}: {done:,} of {total:,}")

        yield write_line
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True) as progress:
        task = progress.add_task("Starting", total=None)
        yield lambda stage, done, total: progress.update(task, description=stage, completed=done, total=total)


def report_text(report: "Report") -> str:
    from ...sim.report import MachineUse

    def use(machine: MachineUse) -> str:
        return f"{machine.id} {machine.working + machine.setting_up:.0%}"

    latency = report.latency
    busiest = sorted(report.machines, key=lambda machine: -machine.working - machine.setting_up)[:4]
    mishaps = "".join(f", {count:,} {name}" for name, count in sorted(report.mishaps.items()))
    solvers = ", ".join(sorted(report.solvers, key=lambda name: -report.solvers[name]))
    unfinished = f", {report.unfinished:,} unfinished" if report.unfinished else ""
    verdict = "every order was finished exactly once" if report.exactly_once else "FAILED"
    rows = {
        "Orders": f"{report.finished:,} finished, {report.cancelled:,} cancelled{unfinished}",
        "On time": f"{report.on_time:,} ({report.on_time / max(1, report.finished):.0%}), {report.late_orders:,} late",
        "Tardiness": f"{report.tardiness_hours:,.1f} weighted hours",
        "Flow time": f"{report.flow_hours:,.1f} hours on average",
        "Set-ups": f"{report.setups:,}, in {report.setup_hours:,.1f} hours",
        "Cost": f"{report.cost:,.2f}" if report.cost else "",
        "Busiest": ", ".join(map(use, busiest)),
        "Trouble": f"{counted(report.breakdowns, 'breakdown')}, {counted(report.scrapped_units, 'unit')} scrapped",
        "Events": f"{report.events:,} sent{mishaps}",
        "Revisions": f"{report.revisions:,} by {solvers or 'no solver'}, with {counted(report.moves, 'move')}",
        "Latency": f"median {latency.median * 1000:,.0f} ms, 95% within {latency.p95 * 1000:,.0f} ms, "
        f"longest {latency.longest * 1000:,.0f} ms (the first took {latency.first:,.1f} s)",
        "Audit": "stopped early, with no fault so far" if report.stopped_early and not report.faults else verdict,
    }
    lines = [f"{report.shop}, seed {report.seed}: {counted(report.orders, 'order')} in {report.hours:,.1f} hours"]
    lines += [f"  {name:<11}{text}" for name, text in rows.items() if text]
    lines += [f"    {fault}" for fault in report.faults]
    return "\n".join(map(one_line, lines))
