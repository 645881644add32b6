"""The defaults are the paper's settings."""

from pydantic import Field

from ...protocol import Parameters
from ..fields import STARTS, Chance, Count, Population


class GabspParameters(Parameters):
    starts: Count | None = Field(default=None, description=STARTS)
    population: Population = Field(default=100, description="Strings in a generation")
    generations: Count = Field(default=500, description="Most generations in a run")
    patience: Count = Field(default=100, description="A run ends after this many generations without a better string")
    crossover: Chance = Field(default=0.8, description="Chance that two parents are crossed")
    mutation: Chance | None = Field(default=None, description="Chance that a gene changes; by default one in a string")
