"""Chan, Wong and Chan: equal lots in a job shop."""

from ...protocol import Solver, any_structure, lazily
from ...shop_rules import BASIC_RULES
from .parameters import ChanParameters

SOLVERS = (
    Solver(
        name="chan",
        summary="Chan, Wong and Chan's nested GAs: equal lots, and preferences",
        fits="job shops without ovens or keep_batches",
        misfit=any_structure,
        start=lazily(__name__, ".search", "NestedSearch"),
        parameters=ChanParameters,
        compile=lazily(__name__, ".search", "compile_kernels"),
        supports=BASIC_RULES - {"ovens", "keep_batches"},
    ),
)
