"""Millas and Vosniakos: transfer batches in a job shop."""

from ...protocol import Solver, any_structure, lazily
from ...shop_rules import BASIC_RULES
from .parameters import MillasParameters

SOLVERS = (
    Solver(
        name="millas",
        summary="Millas and Vosniakos' twin chromosomes: lot sizes, and rules",
        fits="job shops without ovens or keep_batches",
        misfit=any_structure,
        start=lazily(__name__, ".search", "TwinSearch"),
        parameters=MillasParameters,
        compile=lazily(__name__, ".search", "compile_kernels"),
        supports=BASIC_RULES - {"ovens", "keep_batches"},
    ),
)
