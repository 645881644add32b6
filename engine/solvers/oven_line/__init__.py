"""Solvers for oven lines: Basnet's three heuristics, and the search that `auto` takes."""

from typing import Annotated, Any

from pydantic import Field

from ...core.traits import Traits
from ..protocol import Parameters, Search, Solver, lazily


class BeamParameters(Parameters):
    width: Annotated[int, Field(ge=1, le=1000, description="How many nodes survive at each level")] = 4


def _misfit(traits: Traits) -> str | None:
    if traits.keep_batches and traits.ovens:
        return None
    if traits.ovens == traits.machines and traits.flow_line and traits.steps <= 1:
        return None
    if traits.keep_batches and traits.machines > 1 and not traits.setup_every_batch:
        return None
    return "it needs a line of ovens with keep_batches, or a single oven" if traits.ovens else "the shop has no oven"


def _basnet(name: str, summary: str, parameters: type[Parameters] = Parameters) -> Solver:
    def start(instance: Any, first: Any, _: Any, given: Parameters) -> Search:
        from ..papers.basnet.search import METHODS, BasnetSearch

        return BasnetSearch(instance, first, METHODS[name], **given.model_dump())

    compile_kernels = lazily(__name__, "..papers.basnet.search", "compile_kernels")
    return Solver(f"basnet-{name}", summary, _FITS, _misfit, start, parameters, compile=compile_kernels)


_FITS = "a line under keep_batches, or a single oven"
SOLVERS = (
    Solver(
        name="oven-line",
        summary="Anneals loads and their order together; NEH and iterated greedy where each load is one order",
        fits=_FITS,
        misfit=_misfit,
        start=lazily(__name__, ".search", "start_search"),
        strength=10,
        compile=lazily(__name__, ".search", "compile_searches"),
    ),
    _basnet("greedy", "Basnet's greedy heuristic: loads of the longest orders first, sequenced by CDS"),
    _basnet("enumeration", "Basnet's bounded enumeration of maximal loads, each loading sequenced by CDS"),
    _basnet("beam", "Basnet's truncated search: a beam over maximal loads, guided by the lower bound", BeamParameters),
)
