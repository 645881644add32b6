"""What many ERP systems save under the name `.xls`: an HTML table, or Excel 2003's XML."""

from html.parser import HTMLParser

from ..errors import FileError
from ..grid import EPOCH_1900, EPOCH_1904, Grid, pick_sheet

_WIDEST = 2000


def read_markup(text: str, file: str, wanted: str | None) -> list[Grid]:
    parser = _Tables()
    parser.feed(text)
    parser.close()
    if not (grids := [grid for grid in parser.grids if grid.rows]):
        raise FileError(f"{file}: this is a web page or XML with no table in it; export the list as xlsx or CSV")
    if wanted is None:
        return grids
    name = pick_sheet([grid.name or "" for grid in grids], wanted, file)
    return [grid for grid in grids if grid.name == name]


class _Tables(HTMLParser):
    """Both formats are tables of rows of cells, and differ in their names for these."""

    def __init__(self) -> None:
        super().__init__()
        self.grids: list[Grid] = []
        self._open: list[Grid] = []
        self._name: str | None = None
        self._covered: set[tuple[int, int, int]] = set()
        self._in_cell = False
        self._epoch = EPOCH_1900

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {name.rpartition(":")[2]: value or "" for name, value in attrs}
        if tag == "date1904":
            self._epoch = EPOCH_1904
        elif tag == "worksheet":
            self._name = given.get("name")
        elif tag == "table":
            self.grids.append(Grid([], self._name or f"table {len(self.grids) + 1}", epoch=self._epoch))
            self._open.append(self.grids[-1])
            self._in_cell = False
        elif tag in ("tr", "row") and self._open:
            self._open[-1].rows.append([])
            self._in_cell = False
        elif tag in ("td", "th", "cell") and self._open and self._open[-1].rows:
            self._start_cell(self._open[-1], {name: int(value) for name, value in given.items() if value.isdecimal()})
        elif tag == "br":
            self.handle_data(" ")
        elif tag in ("comment", "script", "style"):
            self._in_cell = False

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("td", "th", "cell", "table"):
            self._in_cell = False
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            row = self._open[-1].rows[-1]
            row[-1] = f"{row[-1]}{data}"

    def _start_cell(self, grid: Grid, given: dict[str, int]) -> None:
        top, row = len(grid.rows) - 1, grid.rows[-1]
        while len(row) < min(given.get("index", 0) - 1, _WIDEST) or (id(grid), top, len(row)) in self._covered:
            row.append("")
        left = len(row)
        row.append("")
        across = min(given.get("colspan", given.get("mergeacross", 0) + 1), _WIDEST)
        down = min(given.get("rowspan", given.get("mergedown", 0) + 1), _WIDEST)
        if across * down > 1:
            grid.merged.append(((top, left), (top + down - 1, left + across - 1)))
            self._covered.update((id(grid), top + y, left + x) for y in range(down) for x in range(across))
        self._in_cell = True
