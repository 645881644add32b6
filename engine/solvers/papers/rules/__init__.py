"""The four dispatching rules of Millas and Vosniakos, as solvers of their own."""

from typing import Any

from ...protocol import Search, Solver, any_structure, lazily
from ...shop_rules import BASIC_RULES
from .parameters import Rule, RuleParameters


def _rule(name: Rule, first: str) -> Solver:
    def start(*arguments: Any) -> Search:
        return lazily(__name__, ".search", "OneRuleSearch")(*arguments, name)

    summary, fits = f"A dispatching rule: {first} goes first", "machines, ovens, set-ups and lots in any structure"
    return Solver(name, summary, fits, any_structure, start, RuleParameters, supports=BASIC_RULES)


SOLVERS = (
    _rule("spt", "the shortest operation"),
    _rule("edd", "the earliest due date"),
    _rule("mst", "the least slack"),
    _rule("eod", "the earliest operation due date"),
)
