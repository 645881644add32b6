"""The specialist for job shops, with or without lot streaming."""

from ..protocol import Solver, any_structure, lazily
from ..shop_rules import BASIC_RULES

SOLVERS = (
    Solver(
        name="job-shop",
        summary="As general, with a tabu search on critical blocks for the makespan",
        fits="no ovens, keep_batches or batch availability",
        misfit=any_structure,
        start=lazily(__name__, ".search", "JobShopSearch"),
        strength=5,
        compile=lazily(__name__, ".search", "compile_tabu"),
        uses_general=True,
        wins=lambda traits: traits.objective == "makespan",
        supports=BASIC_RULES - {"ovens", "keep_batches", "batch_availability"},
    ),
)
