"""Compares the policies on the shipped workloads, and prints the tables of docs/simulation.md."""

import argparse
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

from rebatch.engine import solve
from rebatch.schemas import Problem
from rebatch.sim import load_workload
from rebatch.sim.demand import arrivals_of, moment
from rebatch.sim.study.compare import compare
from rebatch.sim.study.page import render_study
from rebatch.sim.study.policies import PLANS, RULES, parse_policy
from rebatch.sim.study.results import MEASURE_OF, MEASURES, PolicyResult, Study, paired
from rebatch.sim.study.table import interval_text, mean_text, settings_text
from rebatch.sim.workload import SHIPPED

PLAIN = "warm:caution=0,hold_loads=false"
# A shop that counts late orders gives up tardiness for that on purpose, so it is also run for tardiness.
FOR_TARDINESS = ("atcs:objective=tardiness", "warm:objective=tardiness")
TARDINESS = "tardiness_hours"
BOOK, NEW_ORDERS, WARM_BUDGET, COLD_BUDGET = 200, 2, 0.05, 0.5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=SHIPPED)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0, help="0 to 19 are reported; tune the engine on others")
    parser.add_argument("--tuning-seeds", type=int, default=8, help="for the rules")
    parser.add_argument("--budget", type=float, default=0.005, help="seconds for a revision")
    parser.add_argument("--only", choices=("floor", "warm-start"))
    parser.add_argument("--all-policies", action="store_true", help="also plan once a shift, and print all measures")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--save", type=Path, help="a folder for each study's JSON and HTML")
    options = parser.parse_args()
    seeds, began = range(options.first_seed, options.first_seed + options.seeds), time.monotonic()

    if options.only != "warm-start":
        studies = []
        for name in options.workloads:
            print(f"{name} after {time.monotonic() - began:.0f} s ...", file=sys.stderr)
            workload = load_workload(name)
            labels = [*RULES, *(PLANS if options.all_policies else ("cold", "warm")), PLAIN]
            labels += FOR_TARDINESS if workload.shop.objective == "late_orders" else ()
            policies = [parse_policy(label, budget=options.budget) for label in labels]
            study = compare(workload, policies, seeds, tuning_seeds=options.tuning_seeds, workers=options.workers)
            studies.append(study)
            if options.save:
                options.save.mkdir(parents=True, exist_ok=True)
                (options.save / f"{name}.json").write_text(study.model_dump_json(), encoding="utf-8")
                (options.save / f"{name}.html").write_text(render_study(study), encoding="utf-8")
        print_against_rules(studies)
        print_against_cold(studies)
        if options.all_policies:
            print_policies(studies)
    if options.only != "floor":
        print_warm_starts(options.workloads, seeds, options.workers)
    print(f"took {time.monotonic() - began:.0f} s", file=sys.stderr)


def print_against_rules(studies: list[Study]) -> None:
    rows = []
    for study in studies:
        cases = [(study.shop, "warm", name) for name in dict.fromkeys((MEASURE_OF[study.objective], TARDINESS))]
        if study.objective == "late_orders":
            cases.append((f"{study.shop}, run for `tardiness`", FOR_TARDINESS[1], TARDINESS))
        for title, label, measure in cases:
            rules = (policy for policy in study.policies if policy.kind in RULES)
            warm, rule = study.policy(label), min(rules, key=lambda rule: rule.measures[measure].mean)
            saved, is_moot = 1 - ratio(warm, rule, measure), not rule.measures[measure].mean
            rows.append([
                title,
                MEASURES[measure],
                f"{mean_text(rule.measures[measure])} (`{rule.kind}`)",
                mean_text(warm.measures[measure]),
                difference(warm, rule, measure),
                "nothing to save" if is_moot else f"{saved:.0%}, {verdict(saved >= 0.25)}",
                mean_text(study.policy(PLAIN).measures[measure]) if label == "warm" else "",
            ])  # fmt: skip
    header = "Workload", "Measure", "Best rule", "Daemon", "Daemon less rule", "Saved (goal 25%)"
    print_table([*header, "Daemon with default settings"], rows)


def print_against_cold(studies: list[Study]) -> None:
    rows = []
    for study in studies:
        warm, cold = study.policy("warm"), study.policy("cold")
        moves, own = ratio(warm, cold, "moves"), MEASURE_OF[study.objective]
        rows.append([
            study.shop,
            *(mean_text(policy.measures["moves"]) for policy in (cold, warm)),
            f"{moves:.0%}, {verdict(moves <= 1 / 3)}",
            f"{difference(warm, cold, TARDINESS)}, {verdict(ratio(warm, cold, TARDINESS) <= 1)}",
            "" if own == TARDINESS else f"{MEASURES[own]} {difference(warm, cold, own)}",
        ])  # fmt: skip
    header = "Workload", "Moves, cold", "Moves, daemon", "Share (goal 33%)"
    print_table([*header, "Tardiness (h) less cold's (goal 0)", "Own objective less cold's"], rows)


def print_policies(studies: list[Study]) -> None:
    measures = (TARDINESS, "late_orders", "setup_hours", "flow_hours", "moves")
    rows = [
        [study.shop if number == 0 else "", f"`{policy.label}`"]
        + [mean_text(policy.measures.get(name)) for name in measures]
        + [settings_text(policy) if policy.kind in RULES else ""]
        for study in studies
        for number, policy in enumerate(study.policies)
    ]
    print_table(["Workload", "Policy", *(MEASURES[name] for name in measures), "Tuned to"], rows)


def print_warm_starts(names: list[str], seeds: range, workers: int | None) -> None:
    rows = []
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for name in names:
            warm, cold = zip(*pool.map(warm_and_cold, [name] * len(seeds), seeds), strict=True)
            gap = fmean(warm) / fmean(cold) - 1 if any(cold) else float(any(warm))
            within = sum(one <= 1.01 * other for one, other in zip(warm, cold, strict=True))
            values = f"{fmean(warm):,.1f}", f"{fmean(cold):,.1f}", interval_text(paired(warm, cold))
            rows.append([name, *values, f"{gap:+.1%}, {verdict(gap <= 0.01)}", f"{within} of {len(seeds)}"])
    efforts = f"Warm in {WARM_BUDGET} s", f"Cold in {COLD_BUDGET} s"
    print_table(["Workload", *efforts, "Warm less cold", "Gap (goal 1%)", "Seeds within 1%"], rows)


def warm_and_cold(name: str, seed: int) -> tuple[float, float]:
    """An order book in which each order is released when it would have arrived. Then two more come, for now."""
    workload = load_workload(name).varied(seed=seed, orders=BOOK + NEW_ORDERS, stability=0, caution=0)
    orders = [order.model_copy(update={"release": order.release or moment(at)}) for at, order in arrivals_of(workload)]
    before, after = (
        Problem(now=workload.start, shop=workload.shop, orders=book) for book in (orders[NEW_ORDERS:], orders)
    )
    previous = solve(before, budget=COLD_BUDGET, seed=seed)
    warm = solve(after, budget=WARM_BUDGET, seed=seed, previous=previous)
    return warm.score.value, solve(after, budget=COLD_BUDGET, seed=seed).score.value


def ratio(policy: PolicyResult, other: PolicyResult, measure: str) -> float:
    one, two = policy.measures[measure].mean, other.measures[measure].mean
    return one / two if two else float("inf") if one else 1


def difference(policy: PolicyResult, other: PolicyResult, measure: str) -> str:
    return interval_text(paired(policy.measures[measure].by_seed, other.measures[measure].by_seed))


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)


if __name__ == "__main__":
    main()
