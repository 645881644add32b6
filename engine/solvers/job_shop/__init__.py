"""The specialist for job shops, with or without lot streaming."""

from ...core.traits import Traits
from ..protocol import Solver, lazily
from ..shop_rules import BASIC_RULES


def _misfit(traits: Traits) -> str | None:
    if traits.setup_every_batch and traits.objective == "cost":
        return "it does not weigh where to part batches, which cost under setup_every_batch needs"
    return None


SOLVERS = (
    Solver(
        name="job-shop",
        summary="Tabu search on critical blocks, and annealing on the critical paths of late orders; recuts lots",
        fits="no ovens, keep_batches or batch availability; no setup_every_batch under cost",
        misfit=_misfit,
        start=lazily(__name__, ".search", "JobShopSearch"),
        strength=5,
        compile=lazily(__name__, ".search", "compile_kernels"),
        supports=BASIC_RULES - {"ovens", "keep_batches", "batch_availability"},
    ),
)
