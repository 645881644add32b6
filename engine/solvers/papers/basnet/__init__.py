"""Basnet: a line of batch ovens."""

from typing import Annotated, Any

from pydantic import Field

from ...oven_line import OVEN_LINE
from ...protocol import Parameters, Search, Solver, lazily
from ...shop_rules import BASIC_RULES


class BeamParameters(Parameters):
    width: Annotated[int, Field(ge=1, le=1000, description="How many nodes survive at each level")] = 4


def _heuristic(name: str, summary: str, parameters: type[Parameters] = Parameters) -> Solver:
    def start(instance: Any, first: Any, _: Any, given: Parameters) -> Search:
        from .search import METHODS, BasnetSearch

        return BasnetSearch(instance, first, METHODS[name], **given.model_dump())

    return Solver(
        name=f"basnet-{name}",
        summary=summary,
        fits=OVEN_LINE.fits,
        misfit=OVEN_LINE.misfit,
        start=start,
        parameters=parameters,
        compile=lazily(__name__, ".search", "compile_kernels"),
        supports=BASIC_RULES,
    )


SOLVERS = (
    _heuristic("greedy", "Basnet's greedy heuristic: loads of the longest orders first, sequenced by CDS"),
    _heuristic("enumeration", "Basnet's bounded enumeration of maximal loads, each loading sequenced by CDS"),
    _heuristic(
        "beam", "Basnet's truncated search: a beam over maximal loads, guided by the lower bound", BeamParameters
    ),
)
