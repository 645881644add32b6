"""The defaults are the paper's settings, where N is the number of jobs."""

from typing import Annotated, Literal

from pydantic import Field

from ...protocol import Parameters
from ..fields import STARTS, Chance, Count, Population

Neighbourhood = Literal["job", "batch"]
Odds = Annotated[float, Field(gt=0, lt=1)]

_NEIGHBOURHOOD = "What a move makes late: one job or one batch"


class DescentParameters(Parameters):
    neighbourhood: Neighbourhood = Field(default="job", description=_NEIGHBOURHOOD)
    starts: Count | None = Field(default=None, description=STARTS)
    levels: Count | None = Field(default=None, description="Passes over the neighbourhood in a run; by default N/10")


class AnnealingParameters(Parameters):
    neighbourhood: Neighbourhood = Field(default="job", description=_NEIGHBOURHOOD)
    starts: Count | None = Field(default=None, description=STARTS)
    levels: Count | None = Field(default=None, description="Temperatures in a run; by default N/2")
    first_acceptance: Odds = Field(default=0.5, description="Chance of accepting one more late job at the first level")
    last_acceptance: Odds = Field(default=0.0001, description="The same at the last level")


class TabuParameters(Parameters):
    neighbourhood: Neighbourhood = Field(default="batch", description=_NEIGHBOURHOOD)
    starts: Count | None = Field(default=None, description=STARTS)
    levels: Count | None = Field(default=None, description="Moves in a run; by default N")
    tabu_list: Literal["jobs", "early_sets"] = Field(
        default="jobs", description="What the list holds: jobs that must stay early, or whole sets of early jobs"
    )
    tabu_length: Annotated[int, Field(ge=1, le=10_000)] | None = Field(
        default=None, description="Entries in the list; by default 7 jobs, or half as many sets as levels"
    )
    aspiration: bool = Field(default=True, description="Allow a tabu move that beats the best so far")


class GeneticParameters(Parameters):
    starts: Count | None = Field(default=None, description=STARTS)
    population: Population | None = Field(default=None, description="Chromosomes; by default 2N, and at most 200")
    generations: Count | None = Field(default=None, description="Generations in a run; by default 2N")
    scaling: bool = Field(default=True, description="Scale fitness linearly: the S of GAS")
    best_copies: Annotated[float, Field(gt=1, le=100)] = Field(
        default=1.9, description="Expected copies of the best chromosome under scaling"
    )
    finish: Literal["none", "improve", "longer"] = Field(
        default="improve", description="After the last generation: improve each solution (I), or N more generations (L)"
    )
    sections: Annotated[int, Field(ge=0, le=100)] | None = Field(
        default=None, description="Sections that a crossover exchanges; by default N/5, and at most 20"
    )
    section_length: Count | None = Field(default=None, description="Genes in a section; by default N/10")
    mutation: Chance = Field(default=0.001, description="Chance that a gene flips")
