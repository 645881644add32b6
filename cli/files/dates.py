"""Dates and times as spreadsheets, databases and people write them."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache, lru_cache

from .cells import FORMULA_ZERO, BadCell, Cell, Undecided, as_written, fold, narrow, shown
from .grid import EPOCH_1900

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WORD = r"([^\W\d_]{3,10})\.?"
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?: ?([ap])\.?m\.?| ?uhr| ?h)?| ?([ap])\.?m\.?)"
    r" ?(z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so)\.?,? ", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d\d?)[.日일]?|(\d{4})(\d\d)(\d\d)")
_THREE_NUMBERS = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_DAY_THEN_NAME = re.compile(rf"(\d\d?)(?:st|nd|rd|th|er)?[-/. ]*(?:de )?{_WORD}[-/, ]*(?:de )?(\d{{4}}|\d\d)")
_NAME_THEN_DAY = re.compile(rf"{_WORD}[-/ ]*(\d\d?)(?:st|nd|rd|th)?[-/, ]+(\d{{4}}|\d\d)")
_COMPACT = re.compile(r"(\d{8})[T ]?(\d\d)(\d\d)(\d\d)(Z?)")
_USUAL = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ T](\d\d?:\d\d[ -~]*)", re.ASCII)
_NO_DATE = re.compile(r"0+([-./]?0+){0,2}( 00:00(:00)?)?")


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The part that names the day, and the clock behind it."""
    text = " ".join(narrow(text).split())
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}{}".format(*compact.groups())
    clock = _CLOCK.search(text)
    day = re.sub(r"(T|t| at |[ ,-]+)$", "", text[: clock.start()]) if clock else text
    return _WEEKDAY.sub("", day), clock


def is_clock(cell: Cell) -> bool:
    """Whether it is a time of day with no date."""
    return isinstance(cell, time | timedelta) or (isinstance(cell, str) and bool(_CLOCK.match(narrow(cell))))


def as_clock(cell: Cell) -> timedelta:
    """A time of day from a column of its own, as the time since midnight."""
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = cell.time()
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    elif isinstance(cell, float) and 0 <= cell < 1:
        cell = timedelta(days=cell)
    elif isinstance(cell, str):
        text = re.sub(r"^(\d\d)(\d\d)(\d\d)?$", lambda match: ":".join(filter(None, match.groups())), narrow(cell))
        if (clock := _CLOCK.match(text)) and not clock[6]:
            return _since_midnight(clock)
    if isinstance(cell, timedelta) and timedelta(0) <= cell <= timedelta(days=1):
        return timedelta(seconds=round(cell.total_seconds()))
    raise BadCell(f"{shown(cell)} is not a time of day; write one such as 14:30")


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3))
    half = (clock[4] or clock[5] or "").lower()
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0) or (half and hour > 12):
        raise BadCell(f"{clock[0]!r} is not a time of day")
    return timedelta(hours=hour % 12 + 12 * (half == "p") if half else hour, minutes=minute, seconds=second)


def _zone(text: str | None) -> tzinfo | None:
    if not text or not (offset := re.search(r"([+-])(\d\d?)(?::?(\d\d))?$", text)):
        return UTC if text else None
    return timezone(int(offset[1] + "1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))


@lru_cache(maxsize=4096)
def _clock_and_zone(text: str) -> tuple[timedelta, tzinfo | None] | None:
    clock = _CLOCK.match(text)
    return clock and (_since_midnight(clock), _zone(clock[6]))


def _day(year: str, month: str | int, day: str) -> date | None:
    try:
        return date(int(year) + 2000 * (len(year) <= 2), int(month), int(day))
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def _readings(text: str, forced: str | None = None) -> dict[str, date]:
    """What three numbers can mean, for each order of day, month and year that is in use for their form."""
    if not (match := _THREE_NUMBERS.fullmatch(text)):
        return {}
    first, mark, second, third = match.groups()
    days = {"dmy": _day(third, second, first)}
    if forced == "mdy" or mark != "." or not days["dmy"]:  # dotted dates have the day first wherever they can
        days["mdy"] = _day(third, first, second)
    if len(third) == 2 and (forced == "ymd" or (mark != "." and int(first) >= 20)):
        days["ymd"] = _day(first, second, third)
    return {order: day for order, day in days.items() if day}


def orders_allowed(texts: Iterable[str]) -> tuple[set[str], list[str]]:
    """The orders that fit all of these dates, and the dates that ruled the others out."""
    allowed, proofs = set(ORDER_NAMES), []
    for text in texts:
        if text[:4].isdigit() or not allowed:
            continue
        day = usual[1] if (usual := _USUAL.fullmatch(text)) else _split(text)[0]
        if (fitting := _readings(day)) and not allowed <= fitting.keys():
            allowed &= fitting.keys()
            proofs.append(text)
    return allowed, proofs


@lru_cache(maxsize=256)
def _month(word: str) -> int:
    start = fold(word)
    fitting = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(start) for name in names.split())]
    return fitting[0] if len(fitting) == 1 else 0


class Dates:
    """Reads dates. `orders` are those that the sheet leaves open; `conflict` says why there is none."""

    def __init__(self, orders: Iterable[str] = ORDER_NAMES, conflict: str = "") -> None:
        self.orders, self.conflict = [order for order in ORDER_NAMES if order in orders], conflict
        self.epoch = EPOCH_1900
        """The day whose serial number is 0."""
        self._day = cache(self._read_day)

    def read(self, cell: Cell) -> date | datetime | None:
        """A date where no time is given. None for what databases write in place of no date."""
        try:
            value = self._read(cell)
        except (BadCell, Undecided):
            raise
        except (ValueError, OverflowError):
            raise BadCell(f"{shown(cell)} is not a date") from None
        if value is None or 1950 <= value.year < 9000:
            return value
        if value.year >= 9000 or value.timetuple()[:3] in ((1753, 1, 1), (1899, 12, 30), (1900, 1, 1)):
            return None
        raise BadCell(f"{shown(cell)} lies in the year {value.year}; check the year")

    def _read(self, cell: Cell) -> date | datetime | None:
        if isinstance(cell, date):
            return _to_the_second(cell) if isinstance(cell, datetime) else cell
        # A large sheet repeats its days and its times of day, though seldom the two together.
        usual = isinstance(cell, str) and _USUAL.fullmatch(cell)
        if usual and (timed := _clock_and_zone(usual[2])) and (day := self._day(usual[1])):
            return datetime.combine(day, time(), timed[1]) + timed[0]
        if cell == FORMULA_ZERO:
            raise BadCell(
                "its formula holds 0, as if it was never calculated; open the workbook in a spreadsheet program and "
                "save it, or make the formula give an empty text for no date"
            )
        if cell == time() or _NO_DATE.fullmatch(text := as_written(cell)):
            return None
        if is_clock(cell):
            raise BadCell(f"{shown(cell)} is a time with no date")
        if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
            moment = _to_the_second(self.epoch + timedelta(days=float(text.replace(",", "."))))
            return moment.date() if moment.time() == time() else moment
        if re.fullmatch(r"[12]\d{9}(\d{3}|\.\d+)?", text) and not text.startswith("20"):
            return datetime.fromtimestamp(int(text[:10]), UTC)
        day_text, clock = _split(text)
        if not (day := self._day(day_text)):
            raise BadCell(f"{shown(cell)} is not a date; write one such as 2027-01-04 or 2027-01-04 14:30")
        return datetime.combine(day, time(), _zone(clock[6])) + _since_midnight(clock) if clock else day

    def _read_day(self, text: str) -> date | None:
        if match := _YEAR_FIRST.fullmatch(text):
            return _day(*filter(None, match.groups()))
        if match := _DAY_THEN_NAME.fullmatch(text):
            return _day(match[3], _month(match[2]), match[1])
        if match := _NAME_THEN_DAY.fullmatch(text):
            return _day(match[3], _month(match[1]), match[2])
        if not (readings := _readings(text, self.orders[0] if len(self.orders) == 1 else None)):
            return None
        if not self.orders:
            raise Undecided(self.conflict)
        days = {order: readings[order] for order in self.orders if order in readings}
        if not days:
            raise BadCell(f"{text!r} is not a date with the {ORDER_NAMES[self.orders[0]]}")
        if len(set(days.values())) > 1:
            choices = " or ".join(f"--dates {order} for {day.day} {day:%B %Y}" for order, day in days.items())
            raise Undecided(f"{text!r} is ambiguous, and no date in the sheet settles it; give {choices}")
        return next(iter(days.values()))


def _to_the_second(moment: datetime) -> datetime:
    # A spreadsheet holds 08:00 as a fraction of a day, which may come back as 07:59:59.997.
    return (moment + timedelta(milliseconds=500)).replace(microsecond=0)
