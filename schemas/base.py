"""What all models share: field types, strictness, and errors that a person can act on."""

import re
from collections.abc import Iterable, Sized
from datetime import UTC, date, datetime, time, timedelta
from difflib import get_close_matches
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

MAX_SECONDS = 10 * 366 * 86400
MAX_QUANTITY = 10**9
MAX_ATTRIBUTES = 16
_NEGLIGIBLE = 1e-15
"""Dividing by a smaller amount could overflow."""
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DATE_ALONE = re.compile(r"\d{4}-\d\d-\d\d")
_TIME_EXAMPLE = "write a time such as 2027-01-04T08:00:00Z"


def suggest(name: object, known: Iterable[str]) -> str:
    """The remedy for a name that is not among the known ones."""
    known = list(known)
    by_lower_case = {option.lower(): option for option in known}
    if close := get_close_matches(str(name)[:200].lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[close[0]]!r}?"
    if not known:
        return "none is defined"
    return "use one of " + ", ".join(known[:24]) + (", ..." if len(known) > 24 else "")


def moment_of(seconds: float) -> datetime:
    """From seconds since 1970. On Windows, `datetime.fromtimestamp` fails before 1970 and after the year 3000."""
    return _EPOCH + timedelta(seconds=seconds)


def _as_text(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


def _zero_if_negligible(value: float) -> float:
    return value if value >= _NEGLIGIBLE else 0.0


def _not_negligible(value: float) -> float:
    return max(value, _NEGLIGIBLE)


def _as_moment(value: Any) -> Any:
    # pydantic would read 20270104 as seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and not _DATE_ALONE.match(value.strip())):
        raise ValueError(f"{str(value)[:40]!r} is not a time; {_TIME_EXAMPLE}")
    return value.strip() if isinstance(value, str) else value


def _as_deadline(value: Any) -> Any:
    value = _as_moment(value)
    if isinstance(value, str) and _DATE_ALONE.fullmatch(value):
        value = date.fromisoformat(value)
    if isinstance(value, date) and not isinstance(value, datetime):
        return datetime.combine(min(value, date.max - timedelta(days=1)) + timedelta(days=1), time())
    return value


def _within_calendar(value: datetime) -> datetime:
    if not 1900 <= value.year <= 9000:
        raise ValueError(f"the year {value.year} is outside 1900 to 9000; {_TIME_EXAMPLE}")
    return value if value.tzinfo is None else value.astimezone(UTC)


def _cap_far_future(value: datetime) -> datetime:
    # ERP systems write 9999-12-31 for "no deadline", which overflows in any zone west of Greenwich.
    return value.replace(year=9000, month=1, day=1) if value.year > 9000 else value


Id = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_as_text)]
Seconds = Annotated[float, Field(ge=0, le=MAX_SECONDS), BeforeValidator(_no_flag)]
Amount = Annotated[float, Field(ge=0, le=1e12), BeforeValidator(_no_flag), AfterValidator(_zero_if_negligible)]
Size = Annotated[float, Field(gt=0, le=1e12), BeforeValidator(_no_flag), AfterValidator(_not_negligible)]
CrewSize = Annotated[float, Field(ge=0.01, le=1000), BeforeValidator(_no_flag)]
Attributes = Annotated[dict[Id, Id], Field(max_length=MAX_ATTRIBUTES)]
Count = Annotated[int, Field(ge=1, le=MAX_QUANTITY), BeforeValidator(_no_flag)]
Tally = Annotated[int, Field(ge=0, le=MAX_QUANTITY), BeforeValidator(_no_flag)]
# Without an offset these stay naive, and `Shop.timestamp` reads them in the shop's zone.
Moment = Annotated[datetime, BeforeValidator(_as_moment), AfterValidator(_within_calendar)]
Deadline = Annotated[
    datetime, BeforeValidator(_as_deadline), AfterValidator(_cap_far_future), AfterValidator(_within_calendar)
]


class Input(BaseModel):
    """Something that users write, so a field that we do not know is a mistake."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_by_name=True)
    _names: ClassVar[frozenset[str]] = frozenset()

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls._names = frozenset(cls.model_fields) | {field.alias for field in cls.model_fields.values() if field.alias}

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        if isinstance(data, dict) and not cls._names.issuperset(data):
            spelt = [field.alias or name for name, field in cls.model_fields.items()]
            unknown = [key for key in data if key not in cls._names][:5]
            raise ValueError("; ".join(f"unknown field {str(key)[:60]!r}: {suggest(key, spelt)}" for key in unknown))
        return data


class Output(BaseModel):
    """Something that rebatch publishes. Later releases may add fields, so readers pass over unknown ones."""

    model_config = ConfigDict(frozen=True, extra="ignore")


def explain(error: ValidationError, most: int = 10) -> str:
    """A line for each fault: where it is, what is wrong and what was given."""
    # A list whose only item is faulty is also reported as too short, which would mislead.
    faults = [fault for fault in error.errors(include_url=False) if fault["type"] != "too_short" or not fault["input"]]
    faults = faults or error.errors(include_url=False)
    lines = []
    for fault in faults[:most]:
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
        if fault["type"] == "missing":
            message = "this field is required; add it"
        elif fault["type"] == "value_error":
            message = fault["msg"].removeprefix("Value error, ")
        elif fault["type"] in ("too_long", "string_too_long"):
            unit = "characters" if fault["type"] == "string_too_long" else "items"
            size = f"{len(fault['input']):,}" if isinstance(fault["input"], Sized) else "too many"
            message = f"it has {size} {unit}, and the limit is {fault.get('ctx', {})['max_length']:,}"
        elif fault["type"] in ("too_short", "string_too_short"):
            message = "it must not be empty"
        else:
            message = f"{fault['msg']}, but it is {_abridged(fault['input'])}"
        lines.append(f"{place}: {message}" if place else message)
    if len(faults) > most:
        lines.append(f"and {len(faults) - most} more")
    return "\n".join(lines)


def _abridged(value: object) -> str:
    if isinstance(value, dict | list | tuple):
        return f"a {'table' if isinstance(value, dict) else 'list'} of {len(value)}"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
