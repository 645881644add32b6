"""The defaults are the paper's settings."""

from pydantic import Field

from ...protocol import Parameters
from ..fields import Chance, Count, SmallPopulation


class ChanParameters(Parameters):
    lots_population: SmallPopulation = Field(default=20, description="GA1: strings of lot numbers in a generation")
    lots_generations: Count = Field(default=10, description="GA1: generations in a run")
    lots_mutation: Chance = Field(default=0.01, description="GA1: chance that an order's number of lots is redrawn")
    population: SmallPopulation = Field(default=20, description="GA2: sets of preference lists in a generation")
    generations: Count = Field(default=20, description="GA2: generations for each string of GA1")
    mutation: Chance = Field(default=0.1, description="GA2: chance that two lots swap places in a machine's list")
    starts: Count | None = Field(default=None, description="Runs of GA1; by default as many as the budget allows")
