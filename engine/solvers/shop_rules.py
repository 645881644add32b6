"""The rules that a shop may use, by their names in `Traits`, so that solvers can declare which they support."""

from ..core.traits import Traits

# Every other field of `Traits` is a rule. So a new one is unsupported until a solver names it.
_STRUCTURE = frozenset({"objective", "machines", "steps", "flow_line", "parallel_stages", "no_wait", "cautious"})

SETUPS = frozenset({"setups", "sequence_setups", "step_setups"})
LOTS = frozenset({"splits", "equal_lots"})
BATCHES = frozenset({"setup_every_batch", "batch_availability"})
BASIC_RULES = SETUPS | LOTS | BATCHES | {"ovens", "choices", "hard_due", "keep_batches"}
"""Those that the `misfit` of a solver with no `supports` is taken to have weighed."""

_REFUSALS = {
    "choices": "it does not choose among the ways to do a step",
    "splits": "it does not split orders, and max_lots is above 1",
    "sequence_setups": "it needs set-ups that do not depend on the previous family",
    "hard_due": "it lets orders be late, which hard_due forbids",
    "setup_every_batch": "it does not plan under setup_every_batch",
    "batch_availability": "it does not plan under batch availability",
    "keep_batches": "it does not plan under keep_batches",
}


def unsupported(traits: Traits, supports: frozenset[str]) -> str | None:
    """In words, the first rule of the shop that is not among these."""
    for name, is_used in zip(traits._fields, traits, strict=True):
        if is_used and name not in _STRUCTURE and name not in supports:
            return _REFUSALS.get(name, f"it does not plan {name.replace('_', ' ')}")
    return None
