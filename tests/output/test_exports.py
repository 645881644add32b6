import csv
import io
import zipfile
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

from rebatch.cli.output.sheets import schedule_csv, schedule_workbook
from rebatch.cli.output.text import schedule_text
from tests.state.plant import Plant, at, family


@pytest.fixture(scope="module")
def schedule():
    moulding = [{"id": "0010", "machine": "M", "unit_seconds": 60, "tool": "mould", "setup_crew": "setters"}]
    baking = [{"machine": "oven", "seconds": 1800, "crew": "bakers", "crew_size": 0.5}]
    plant = Plant(
        machines=[{"id": "M"}, {"id": "N"}, {"id": "oven", "capacity": 20}],
        families=[{"id": "A", "setup": 300, "route": moulding}, {"id": "B", "route": baking}, family("C", "N")],
        crews=[{"id": "setters"}, {"id": "bakers"}],
        tools=[{"id": "mould"}],
    )
    plant.order(0, "cap")
    for name in ("box", "lid"):
        plant.order(0, name, family="B", due=45, after=["cap"])
    plant.order(0, "rod", family="C")
    plant.start(0, "rod", "N")
    plant.send(0, "operation.paused", order="rod", done=4)
    plant.send(0, "order.held", id="rod", until=at(60), reason="burrs")
    return plant.plan(200)


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_the_text_shows_crews_tools_parts_and_holds(schedule):
    blocks = [
        [" ".join(line.split()) for line in block.splitlines()] for block in schedule_text(schedule).split("\n\n")
    ]
    rows = {block[0]: block[2:] for block in blocks}
    assert rows["Crew setters"] == ["Mon 04 Jan 00:00 00:05 M set-up 1 cap"]
    assert rows["Crew bakers"] in (
        [f"Mon 04 Jan 00:15 00:45 oven work 0.5 {load}"] for load in ("box, lid", "lid, box")
    )
    assert rows["Tool mould"] == ["Mon 04 Jan 00:00 00:15 M set-up and work cap"]
    assert rows["Assemblies"] == [f"{name} 1 cap Mon 04 Jan 00:15" for name in ("box", "lid")]
    assert "cap 0010 A" in rows["M"][0] and rows["N"][0].endswith("paused, held, 4 done")
    assert "On hold: rod: until Mon 04 Jan 01:00 (burrs)" in rows


def test_the_csv_has_the_further_columns_that_are_in_use(schedule):
    rows = {row["order"]: row for row in csv.DictReader(io.StringIO(schedule_csv(schedule)))}
    assert [rows["cap"][name] for name in ("step_id", "setup_crew", "tool")] == ["0010", "setters", "mould"]
    assert (rows["box"]["crew"], rows["box"]["parts"]) == ("bakers", "cap")
    assert (rows["rod"]["status"], rows["rod"]["done"]) == ("paused, held", "4")
    plain = Plant()
    plain.order(0, "a")
    header = "machine,batch,order,family,lot,step,quantity,setup_start,start,end,due,late_seconds"
    assert schedule_csv(plain.plan()).splitlines()[0] == header


def test_the_workbook_has_sheets_of_crews_and_tools(schedule):
    book = sheets(schedule_workbook(schedule))
    assert list(book) == ["Orders", "M", "N", "oven", "Crews", "Tools"]
    assert [(row[0], row[1], row[3], row[6]) for row in book["Crews"][1:]] == [
        ("setters", "M", "set-up", 1),
        ("bakers", "oven", "work", 0.5),
    ]
    assert book["Tools"][1][:3] == ["mould", "M", "cap"]
    assert {row[0]: row[5] for row in book["Orders"][1:]} == {"cap": "", "box": "cap", "lid": "cap", "rod": ""}


@pytest.mark.parametrize("name", ["a\uffffb", "\ufffe", "<r>\uffff</r>", "𝄞" * 40, "\x01&\x7f"])
def test_any_name_makes_a_workbook_that_opens(name):
    plant = Plant(machines=[{"id": name}], families=[family(name, name)])
    plant.order(0, name, family=name, due=1)
    content = schedule_workbook(plant.plan())
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        for part in parts.namelist():
            ElementTree.fromstring(parts.read(part))
    book = sheets(content)
    assert [len(rows) for rows in book.values()] == [2, 2]
    assert all(len(title.encode("utf-16-le")) <= 62 for title in book)
