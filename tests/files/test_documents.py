"""Shop files, problems, workloads and event files, however they were saved."""

import gzip
import json
import tomllib

import pytest

from rebatch.cli.files import FileError, read_numbered_events, read_shop
from rebatch.cli.files.kinds import identify
from tests.files.samples import CLEAN, SHOP, SHOP_TOML, saved

SHOP_YAML = """\
id: press-line
timezone: Europe/Berlin
machines: [{id: press}]
families:
  - &usual {id: bracket, setup: 1800, route: [{machine: press, unit_seconds: 12}]}
  - <<: *usual
    id: Gehäuse
    setup: 900.0
    route: [{machine: press, unit_seconds: 1.5}]
"""
SHOP_JSON = json.dumps(tomllib.loads(SHOP_TOML), indent=2, ensure_ascii=False)
SAVINGS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "code page": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
EVENTS = [
    {"id": f"e{n}", "type": "order.placed", "subject": "s", "data": {"id": n, "family": "Gehäuse"}} for n in (1, 2)
]
LINES = "".join(json.dumps(event, ensure_ascii=False) + "\n\n" for event in EVENTS)


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize(("ending", "text"), [("toml", SHOP_TOML), ("JSON", SHOP_JSON), ("yml", SHOP_YAML)], ids=len)
def test_a_shop_is_the_same_however_it_is_saved_or_named(ending, text, saving, tmp_path):
    for name in (f"shop.{ending}", f"shop.{ending}.txt"):
        path = saved(tmp_path, SAVINGS[saving](text), name)
        assert (read_shop(path), identify(path)[0]) == (SHOP, "shop")


def test_yaml_keeps_ids_and_times_as_they_were_typed(tmp_path):
    text = """
        id: no
        machines: [{id: 0071, calendar: on}, {id: 1.10}, {id: 1_000}]
        families: [{id: 2027-01-04, setup: 1e3}]
        calendars: [{id: on, shifts: [{start: 6:00, end: 14:00}], closed: [2027-01-01]}]
        hard_due: yes
    """
    shop = read_shop(saved(tmp_path, text, "shop.yaml"))
    assert [shop.id, *(machine.id for machine in shop.machines)] == ["no", "0071", "1.10", "1_000"]
    assert (shop.families[0].setup, shop.calendars[0].shifts[0].end.hour, shop.hard_due) == (1000, 14, True)


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("shop.toml", SHOP_TOML.replace('"bracket"', "\u201cbracket\u201d"), "(?s)line 6.*curly quotes"),
        ("shop.toml", SHOP_TOML.replace("1800", "18,5"), "decimal point"),
        ("shop.toml", SHOP_TOML.replace("setup = 900", "set_up = 900"), r"families\[1\].*did you mean 'setup'"),
        ("shop.json", '{"id": "a", "id": "b"}', "'id' is given twice"),
        ("shop.json", "[" * 100_000, "nested too deeply"),
        ("shop.yaml", SHOP_YAML + "id: other\n", "'id' is given again at line 10"),
        ("shop.yaml", "id: a\n\tmachines: []", "not valid YAML.*line 2"),
        ("shop.yaml", "id: !!python/name:os.getcwd", "not valid YAML"),
        ("shop.yaml", BOMB, "aliases unfold"),
        ("shop.yaml", "# nothing", "expected named fields"),
        ("shop.toml", "", "empty"),
        ("shop.csv", CLEAN, "expected TOML, JSON or YAML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_shop_file_is_refused_with_its_cause(name, text, cause, tmp_path):
    with pytest.raises(FileError, match=cause):
        read_shop(saved(tmp_path, text, name))


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize(
    "text",
    [LINES, json.dumps(EVENTS), json.dumps(EVENTS, indent=2), "\n".join(json.dumps(one, indent=1) for one in EVENTS)],
    ids=["lines", "list", "indented list", "indented objects"],
)
def test_events_are_the_same_however_they_are_saved(text, saving, tmp_path):
    path = saved(tmp_path, SAVINGS[saving](text), "events.txt")
    assert [json.loads(line.decode()) for _, line in read_numbered_events(path)] == EVENTS
    assert identify(path)[0] == "events"


def test_a_damaged_event_is_passed_on_and_costs_no_other(tmp_path):
    first, second = (json.dumps(event, ensure_ascii=False).encode() for event in EVENTS)
    path = saved(tmp_path, b'{"id": "cut\n' + first + b"\n\n\xff\xfe\n" + second, "events.jsonl")
    assert read_numbered_events(path) == [(1, b'{"id": "cut'), (2, first), (4, b"\xff\xfe"), (5, second)]
