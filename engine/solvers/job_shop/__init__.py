"""Solvers for job shops, with or without lot streaming."""

from functools import partial
from typing import Any

from ...core.traits import Traits
from ..papers.lot_streaming.parameters import ChanParameters, MillasParameters, Rule, RuleParameters
from ..protocol import Parameters, Search, Solver, lazily

_lazily = partial(lazily, __name__)


def _has_loads(traits: Traits) -> str | None:
    if traits.ovens:
        return "it does not plan ovens"
    return "it does not plan under keep_batches" if traits.keep_batches else None


def _not_a_job_shop(traits: Traits) -> str | None:
    if traits.batch_availability:
        return "it does not plan under batch availability"
    if traits.setup_every_batch and traits.objective == "cost":
        return "it does not weigh where to part batches, which cost under setup_every_batch needs"
    return _has_loads(traits)


def _paper(name: str, summary: str, search: str, parameters: type[Parameters]) -> Solver:
    fits, start = "any shop without ovens or keep_batches", _lazily(f"..papers.{name}.search", search)
    return Solver(
        name,
        summary,
        fits,
        _has_loads,
        start,
        parameters,
        compile=_lazily(f"..papers.{name}.search", "compile_kernels"),
    )


def _rule(name: Rule, first: str) -> Solver:
    def start(*arguments: Any) -> Search:
        return _lazily("..papers.lot_streaming.rule_search", "OneRuleSearch")(*arguments, name)

    summary = f"A dispatching rule: {first} goes first"
    return Solver(name, summary, "every shop", lambda traits: None, start, RuleParameters)


SOLVERS = (
    Solver(
        name="job-shop",
        summary="Tabu search on critical blocks, and annealing on the critical paths of late orders; recuts lots",
        fits="no ovens, keep_batches or batch availability; no setup_every_batch under cost",
        misfit=_not_a_job_shop,
        start=_lazily(".search", "JobShopSearch"),
        strength=5,
        compile=_lazily(".search", "compile_kernels"),
    ),
    _paper("millas", "Millas and Vosniakos' twin chromosomes: lot sizes, and rules", "TwinSearch", MillasParameters),
    _paper("chan", "Chan, Wong and Chan's nested GAs: equal lots, and preferences", "NestedSearch", ChanParameters),
    _rule("spt", "the shortest operation"),
    _rule("edd", "the earliest due date"),
    _rule("mst", "the least slack"),
    _rule("eod", "the earliest operation due date"),
)
