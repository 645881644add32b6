"""Plays the shipped workloads with default settings, and prints the tables of docs/simulation.md."""

import argparse
import multiprocessing
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean
from typing import NamedTuple

from rebatch.cli.output.progress import showing_progress
from rebatch.engine import solve
from rebatch.schemas import Problem
from rebatch.sim import load_workload
from rebatch.sim.demand import arrivals_of, moment
from rebatch.sim.report import FloorOutcome
from rebatch.sim.study.compare import compare
from rebatch.sim.study.policies import RULES, parse_policy
from rebatch.sim.study.results import MEASURE_OF, MEASURES, paired
from rebatch.sim.study.table import interval_text, number_text, settings_text
from rebatch.sim.study.workers import FloorRun, runner
from rebatch.sim.workload import SHIPPED


class Case(NamedTuple):
    workload: str
    objective: str | None = None
    """In place of the workload's own."""
    budget: float = 0.01
    seeds: int = 20
    cold_seeds: int = 2
    """Moves vary little from seed to seed."""


CASES = {name: Case(name) for name in SHIPPED} | {
    # A shop that counts late orders gives up tardiness for that on purpose.
    "press-line, for `tardiness`": Case("press-line", "tardiness", seeds=10),
    "moulding": Case("moulding", budget=0.02, seeds=10),
    "heat-treatment": Case("heat-treatment", budget=0.02, seeds=10),
    "large-plant": Case("large-plant", budget=0.05, seeds=10, cold_seeds=1),
}
# The two best rules of each case, as --tune prints them. Tuning does not depend on the engine.
TUNED_RULES = {
    "press-line": ["atcs:k1=4.5,k2=0.35,give_up=true", "spt"],
    "press-line, for `tardiness`": ["atcs:k1=2,k2=0.2", "edd"],
    "burn-in": ["atcs:k1=4.5,lead=1.5,fill=0.5,wait=1,rope=true", "edd:fill=0.5,wait=3,rope=true"],
    "lot-sizing": ["atcs:k1=2,k2=0.05,hold=72", "edd:hold=48"],
    "machine-shop": ["atcs:k1=2,k2=0.8,lead=1.5,lots=3", "edd:lots=3"],
    "mixed-plant": ["atcs:k1=4.5,k2=1.5,lead=1.5,fill=0.9,wait=1", "edd:fill=0,wait=1"],
    "moulding": ["atcs:k1=0.5,k2=0.35,lead=1.5", "edd"],
    "heat-treatment": ["atcs:k1=1,lead=1,fill=0,wait=1", "edd:fill=0.75,wait=1"],
    "large-plant": ["atcs:k1=2,k2=0.3,lead=1.5", "edd"],
}
FIRST_TUNING_SEED = 1000
BOOK, NEW_ORDERS, WARM_BUDGET, COLD_BUDGET, WARM_START_SEEDS = 200, 2, 0.05, 0.5, 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=SHIPPED)
    parser.add_argument("--seeds", type=int, help="in place of each workload's number")
    parser.add_argument("--first-seed", type=int, default=0, help="0 to 19 are reported; tune the engine on others")
    parser.add_argument("--budget", type=float, help="seconds for a revision, in place of each workload's")
    parser.add_argument("--only", choices=("floor", "warm-start"))
    parser.add_argument("--tune", type=int, metavar="SEEDS", help="only tune the rules again, on this many seeds")
    parser.add_argument("--workers", type=int)
    options, began = parser.parse_args(), time.monotonic()
    changes = {name: value for name in ("seeds", "budget") if (value := getattr(options, name)) is not None}
    cases = {title: case._replace(**changes) for title, case in CASES.items() if case.workload in options.workloads}
    if options.tune:
        print_tuned_rules(cases, options.tune, options.workers)
        return
    if options.only != "warm-start":
        print_floors(cases, options.first_seed, options.workers)
    if options.only != "floor":
        seeds = range(options.first_seed, options.first_seed + (options.seeds or WARM_START_SEEDS))
        print_warm_starts(options.workloads, seeds, options.workers)
    print(f"took {time.monotonic() - began:.0f} s", file=sys.stderr)


def print_tuned_rules(cases: dict[str, Case], seeds: int, workers: int | None) -> None:
    for title, case in cases.items():
        workload, count = load_workload(case.workload).varied(objective=case.objective), min(seeds, case.seeds)
        trials = range(FIRST_TUNING_SEED, FIRST_TUNING_SEED + count)
        study = compare(workload, [parse_policy(name) for name in RULES], trials, tuning_seeds=count, workers=workers)
        best = sorted(study.policies, key=lambda policy: policy.measures[MEASURE_OF[study.objective]].mean)[:2]
        labels = [f"{rule.kind}:{settings_text(rule)}".replace(" ", "").rstrip(":") for rule in best]
        print(f"    {title!r}: {labels},", flush=True)


def print_floors(cases: dict[str, Case], first_seed: int, workers: int | None) -> None:
    runs: dict[tuple[str, str, int], FloorRun] = {}
    # The longest first, so that no core is left idle at the end.
    for title, case in sorted(cases.items(), key=lambda item: -item[1].budget):
        workload = load_workload(case.workload).varied(objective=case.objective)
        for label in ("warm", "cold", *TUNED_RULES[title]):
            way = parse_policy(label, budget=case.budget).way
            for number in range(min(case.seeds, case.cold_seeds) if label == "cold" else case.seeds):
                runs[title, label, number] = FloorRun(workload, way, first_seed + number)
    outcomes: dict[str, dict[str, list[FloorOutcome]]] = {title: {} for title in cases}
    with showing_progress() as show, runner(workers, show) as run:
        for (title, label, _), outcome in zip(runs, run("Runs", list(runs.values())), strict=True):
            assert not outcome.unfinished, f"{title}: {label} left orders unfinished on seed {outcome.seed}"
            outcomes[title].setdefault(label, []).append(outcome)
    header = "Workload", "Measure", "Best rule", "Daemon", "Daemon less rule", "Ratio", "Moves, daemon / cold"
    print_table(header, [floor_row(title, cases[title], outcomes[title]) for title in cases])
    for title, by_label in outcomes.items():
        waits = {label: fmean(values(runs, "missed_waits")) for label, runs in by_label.items()}
        if any(waits.values()):
            print(f"{title}, missed waits in a run:", *(f"{label} {mean:.1f};" for label, mean in waits.items()), "\n")


def floor_row(title: str, case: Case, outcomes: dict[str, list[FloorOutcome]]) -> list[str]:
    measure = MEASURE_OF[case.objective or load_workload(case.workload).shop.objective]
    rule = min(TUNED_RULES[title], key=lambda label: fmean(values(outcomes[label], measure)))
    by_rule, by_daemon, cold = values(outcomes[rule], measure), values(outcomes["warm"], measure), outcomes["cold"]
    moves, cold_moves = (fmean(values(runs, "moves")) for runs in (outcomes["warm"][: len(cold)], cold))
    return [
        title,
        MEASURES[measure],
        f"{number_text(fmean(by_rule))} (`{rule.partition(':')[0]}`)",
        number_text(fmean(by_daemon)),
        interval_text(paired(by_daemon, by_rule)),
        ratio_text(fmean(by_daemon), fmean(by_rule)),
        f"{moves:,.0f} / {cold_moves:,.0f} = {ratio_text(moves, cold_moves)}",
    ]


def print_warm_starts(names: Sequence[str], seeds: range, workers: int | None) -> None:
    rows = []
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for name in names:
            warm, cold = zip(*pool.map(warm_and_cold, [name] * len(seeds), seeds), strict=True)
            means = fmean(warm), fmean(cold)
            rows.append([name, *map(number_text, means), interval_text(paired(warm, cold)), ratio_text(*means)])
    print_table(["Workload", f"Warm in {WARM_BUDGET} s", f"Cold in {COLD_BUDGET} s", "Warm less cold", "Ratio"], rows)


def warm_and_cold(name: str, seed: int) -> tuple[float, float]:
    """An order book in which each order is released when it would have arrived. Then two more come, for now."""
    workload = load_workload(name)
    assert workload.arrivals
    size = max(BOOK, workload.arrivals.orders) + NEW_ORDERS
    workload = workload.varied(seed=seed, orders=size, backlog=workload.arrivals.backlog, stability=0)
    orders = [order.model_copy(update={"release": order.release or moment(at)}) for at, order in arrivals_of(workload)]
    new = len(arrivals_of(workload.varied(orders=NEW_ORDERS)))  # with their parts
    before, after = (Problem(now=workload.start, shop=workload.shop, orders=book) for book in (orders[new:], orders))
    previous = solve(before, budget=COLD_BUDGET, seed=seed)
    warm = solve(after, budget=WARM_BUDGET, seed=seed, previous=previous)
    return warm.score.value, solve(after, budget=COLD_BUDGET, seed=seed).score.value


def values(outcomes: list[FloorOutcome], measure: str) -> list[float]:
    return [getattr(outcome, measure) for outcome in outcomes]


def ratio_text(one: float, other: float) -> str:
    return f"{one / other:.2f}" if other else "-"


def print_table(header: Sequence[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)


if __name__ == "__main__":
    main()
