"""The names of the dispatching rules, and their one parameter."""

from typing import Literal, get_args

from pydantic import Field

from ...protocol import Parameters
from ..fields import Chance

Rule = Literal["spt", "edd", "mst", "eod"]
RULES: tuple[Rule, ...] = get_args(Rule)


class RuleParameters(Parameters):
    delay: Chance = Field(default=0.0, description="How long a machine may wait for other work: 0 never, 1 to the full")
