"""The parameters of the papers' genetic algorithms. The defaults are the papers' settings."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from ...protocol import Parameters

Rule = Literal["spt", "edd", "mst", "eod"]
RULES: tuple[Rule, ...] = get_args(Rule)

_Count = Annotated[int, Field(ge=1, le=10**9)]
_Population = Annotated[int, Field(ge=2, le=500)]
_Chance = Annotated[float, Field(ge=0, le=1)]


class RuleParameters(Parameters):
    delay: _Chance = Field(
        default=0.0, description="How long a machine may wait for other work: 0 never, 1 to the full"
    )


class MillasParameters(RuleParameters):
    lots: _Count | None = Field(default=None, description="Lots of each order; by default as many as max_lots allows")
    population: _Population = Field(default=50, description="Pairs of chromosomes in a generation")
    crossover: _Chance = Field(default=0.85, description="Chance that two parents are crossed")
    mutation: _Chance = Field(default=0.15, description="Chance that each chromosome of a child mutates")
    generations: _Count | None = Field(default=None, description="By default as many as the budget allows")
    rule: Literal["all"] | Rule = Field(default="all", description="One rule throughout, so that only lot sizes evolve")


class ChanParameters(Parameters):
    lots_population: _Population = Field(default=20, description="GA1: strings of lot numbers in a generation")
    lots_generations: _Count = Field(default=10, description="GA1: generations in a run")
    lots_mutation: _Chance = Field(default=0.01, description="GA1: chance that an order's number of lots is redrawn")
    population: _Population = Field(default=20, description="GA2: sets of preference lists in a generation")
    generations: _Count = Field(default=20, description="GA2: generations for each string of GA1")
    mutation: _Chance = Field(default=0.1, description="GA2: chance that two lots swap places in a machine's list")
    starts: _Count | None = Field(default=None, description="Runs of GA1; by default as many as the budget allows")
