"""Saving a schedule in the format that a file's name asks for."""

from collections.abc import Callable, Iterable
from pathlib import Path

from ...schemas import Schedule
from ..terminal import CommandError
from .sheets import schedule_csv, schedule_workbook


def _page(schedule: Schedule) -> bytes:
    from ...daemon.board.page import render_page

    return render_page(schedule).encode()


# Excel reads a text file as UTF-8 only if it starts with a byte-order mark.
FORMATS: dict[str, Callable[[Schedule], bytes]] = {
    ".csv": lambda schedule: schedule_csv(schedule).encode("utf-8-sig"),
    ".tsv": lambda schedule: schedule_csv(schedule, "\t").encode("utf-8-sig"),
    ".xlsx": schedule_workbook,
    ".html": _page,
    ".htm": _page,
    ".json": lambda schedule: schedule.model_dump_json().encode() + b"\n",
}


def check_targets(targets: Iterable[Path], sources: Iterable[Path]) -> None:
    """Before the search, so that its time is not spent in vain."""
    for target in targets:
        if target.suffix.lower() not in FORMATS:
            raise CommandError(f"--out {target}: end the name in .csv, .tsv, .xlsx, .html or .json")
        if target.is_dir() or not target.parent.is_dir():
            raise CommandError(f"--out {target}: name a file in a folder that exists")
        if target.exists() and any(source.exists() and source.samefile(target) for source in sources):
            raise CommandError(f"--out {target} would overwrite an input; choose another name")


def save_schedule(schedule: Schedule, target: Path) -> None:
    content = FORMATS[target.suffix.lower()](schedule)
    try:
        target.write_bytes(content)
    except PermissionError:
        raise CommandError(f"{target} cannot be written; if it is open in a spreadsheet program, close it") from None
