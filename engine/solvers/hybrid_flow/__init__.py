"""The specialist for hybrid flow shops: stages of identical machines, which every order passes in turn."""

from ...core.traits import Traits
from ..protocol import Solver, lazily, not_for_makespan


def _misfit(traits: Traits) -> str | None:
    if not (traits.parallel_stages and traits.steps > 1):
        return "it needs every route to pass the same groups of identical machines, in the same order"
    return not_for_makespan(traits)


HYBRID_FLOW = Solver(
    name="hybrid-flow",
    summary="Anneals the order of entry, forwards and mirrored; later stages are first come, first served",
    fits="stages of identical machines with no set-ups, under makespan",
    misfit=_misfit,
    start=lazily(__name__, ".search", "EntrySearch"),
    strength=8,
    compile=lazily(__name__, ".search", "compile_kernels"),
    supports=frozenset({"choices", "equal_lots"}),
)
