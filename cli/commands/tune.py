"""`rebatch tune`: Taguchi's L9 experiment over the parameters of the solver `millas`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options.sheets import SheetOptions, with_order_flags
from ..options.solve import NowOption
from ..output.progress import showing_progress
from ..terminal import CommandError, tell

if TYPE_CHECKING:
    from ...engine.experiments import RunResult


@with_order_flags
def tune(
    files: Annotated[
        list[Path], typer.Argument(help="A shop file and order sheets, or a problem file.", metavar="FILE...")
    ],
    now: NowOption = None,
    generations: Annotated[int, typer.Option(min=1, max=10**6, help="Generations in each run.", metavar="N")] = 50,
    seed: Annotated[int, typer.Option(min=0, max=2**63 - 1, help="Seeds every run.", metavar="N")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the runs as JSON, with times in seconds.")] = False,
    *,
    sheet_options: SheetOptions,
) -> None:
    """Find the best population, crossover and mutation for the solver millas, in nine runs.

    The best run is the best by the shop's objective. Its parameters are printed as lines for the shop file.
    """
    from ...engine.experiments import L9, NothingToPlan, taguchi_runs
    from ...engine.solvers import SolverMisfit
    from ..files.inputs import gather_problem

    problem, rejected = gather_problem(files, sheet_options, now)
    try:
        with showing_progress() as show:
            total = len(L9) * generations
            runs = list(taguchi_runs(problem, generations, seed, tell, lambda done: show("Generations", done, total)))
    except (SolverMisfit, NothingToPlan) as fault:
        raise CommandError(str(fault)) from None
    best = min(range(len(runs)), key=lambda run: runs[run][1].rank)
    if as_json:
        listed = [{"parameters": parameters, **outcome._asdict()} for parameters, outcome in runs]
        listed = [{name: value for name, value in run.items() if name != "rank"} for run in listed]
        print(json.dumps({"objective": problem.shop.objective, "runs": listed, "best": runs[best][0]}))
    else:
        print(_report(runs, best, problem.shop.objective))
    if rejected:
        raise typer.Exit(1)


def _report(runs: list[tuple[dict[str, Any], "RunResult"]], best: int, objective: str) -> str:
    from ..output.text import aligned

    rows = [
        {
            "Run": f"{number + 1}{' *' * (number == best)}",
            "Population": str(parameters["population"]),
            "Crossover": f"{parameters['crossover']:.2f}",
            "Mutation": f"{parameters['mutation']:.2f}",
            "Makespan (s)": f"{outcome.makespan:,}",
            "Tardy orders": f"{outcome.tardy_orders:,}",
            "Mean tardiness (s)": f"{outcome.mean_tardiness:,.0f}",
            "Changeover (s)": f"{outcome.changeover:,}",
            objective: "" if objective == "makespan" else f"{outcome.value:,.2f}",
        }
        for number, (parameters, outcome) in enumerate(runs)
    ]
    settings = ", ".join(f"{name} = {json.dumps(value)}" for name, value in runs[best][0].items())
    advice = (
        f"# Run {best + 1} is best for {objective}. Put these at the top of the shop file, in place of any like them:"
    )
    return "\n".join([*aligned(rows), "", advice, 'solver = "millas"', f"solver_parameters = {{ {settings} }}"])
