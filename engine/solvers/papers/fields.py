"""The types of the papers' parameters."""

from typing import Annotated

from pydantic import Field

Count = Annotated[int, Field(ge=1, le=10**9)]
Chance = Annotated[float, Field(ge=0, le=1)]
Population = Annotated[int, Field(ge=2, le=2000)]
SmallPopulation = Annotated[int, Field(ge=2, le=500)]
"""Where each member is as large as a whole plan."""
STARTS = "Runs from different starting solutions; by default as many as the budget allows"
