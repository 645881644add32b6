"""How things are made: the steps of a route, and the families that share one."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .base import Amount, Attributes, CrewSize, Id, Input, Seconds

MAX_STEPS = 500


class StepTerms(Input):
    """What holds for a step, whichever way it is done."""

    id: Id | None = None
    attributes: Attributes = Field(default_factory=dict)
    min_wait: Seconds = 0
    max_wait: Seconds | None = None

    @model_validator(mode="after")
    def _waits_leave_room(self) -> Self:
        if self.max_wait is not None and self.max_wait < self.min_wait:
            raise ValueError(f"max_wait ({self.max_wait:g}) is below min_wait ({self.min_wait:g}); raise it")
        return self


class Option(StepTerms):
    """One way to do a step: on this machine, or on any machine of this group.

    Each of `setup_crew`, `crew` and `crew_size` that is given replaces the machine's.
    """

    machine: Id
    seconds: Seconds = 0
    unit_seconds: Seconds = 0
    setup: Seconds | None = None
    setup_from: dict[Id, Seconds] | None = None
    setup_crew: Id | None = None
    crew: Id | None = None
    crew_size: CrewSize | None = None
    tool: Id | None = None

    def __hash__(self) -> int:
        return hash((self.machine, self.seconds, self.unit_seconds))  # the tables among its fields have no hash


class Choice(StepTerms):
    """A step that can be done in several ways."""

    any_of: tuple[Option, ...] = Field(min_length=1, max_length=200)

    def __hash__(self) -> int:
        return hash(self.any_of)

    @model_validator(mode="after")
    def _terms_stand_outside(self) -> Self:
        for option in self.any_of:
            if option.id is not None or option.attributes or option.min_wait or option.max_wait is not None:
                raise ValueError("id, attributes, min_wait and max_wait belong to the step; put them beside any_of")
        return self


def step_key(step_id: str) -> str:
    """What step ids are compared by, so that 0020 and 20 are the same."""
    text = step_id.strip()
    return text.lstrip("0") or "0" if text.isascii() and text.isdigit() else text


def _as_step(value: Any) -> Any:
    # Chosen here, so that an error speaks of the one form that was meant.
    if isinstance(value, Option | Choice):
        return value
    return (Choice if isinstance(value, dict) and "any_of" in value else Option).model_validate(value)


def _has_unique_ids(route: tuple[Option | Choice, ...]) -> tuple[Option | Choice, ...]:
    seen: dict[str, int] = {}
    for number, step in enumerate(route, 1):
        if step.id is not None and (first := seen.setdefault(step_key(step.id), number)) != number:
            raise ValueError(f"steps {first} and {number} both have the id {step.id!r}; give each its own")
    return route


Step = Annotated[Option | Choice, BeforeValidator(_as_step)]
Route = Annotated[tuple[Step, ...], Field(min_length=1, max_length=MAX_STEPS), AfterValidator(_has_unique_ids)]


def options_of(step: Option | Choice) -> tuple[Option, ...]:
    return step.any_of if isinstance(step, Choice) else (step,)


def position_of(route: Route | None, step_id: str) -> int | None:
    """Where the step with this id stands, counting from 1."""
    key = step_key(step_id)
    return next((n for n, step in enumerate(route or (), 1) if step.id is not None and step_key(step.id) == key), None)


class Family(Input):
    """Products that share a set-up."""

    id: Id
    route: Route | None = None
    setup: Seconds = 0
    setup_from: dict[Id, Seconds] = Field(default_factory=dict)
    setup_cost: Amount = 0
    attributes: Attributes = Field(default_factory=dict)
