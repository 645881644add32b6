"""The defaults are the paper's settings."""

from typing import Literal

from pydantic import Field

from ..fields import Chance, Count, SmallPopulation
from ..rules.parameters import Rule, RuleParameters


class MillasParameters(RuleParameters):
    lots: Count | None = Field(default=None, description="Lots of each order; by default as many as max_lots allows")
    population: SmallPopulation = Field(default=50, description="Pairs of chromosomes in a generation")
    crossover: Chance = Field(default=0.85, description="Chance that two parents are crossed")
    mutation: Chance = Field(default=0.15, description="Chance that each chromosome of a child mutates")
    generations: Count | None = Field(default=None, description="By default as many as the budget allows")
    rule: Literal["all"] | Rule = Field(default="all", description="One rule throughout, so that only lot sizes evolve")
