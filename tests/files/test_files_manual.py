"""The examples in the pages on sheets, commands and logs do what the pages say."""

import re
import shlex
from pathlib import Path

import pytest

from rebatch.cli.app import COMMANDS
from rebatch.cli.commands.init import KINDS
from rebatch.cli.files import Column
from rebatch.cli.files.headers import Matcher
from rebatch.cli.files.headings import heading_of
from rebatch.cli.files.orders.columns import order_columns
from rebatch.cli.log_import.columns import LOG_COLUMNS

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def run_sessions(name, rebatch, kafka=""):
    for file, content in re.findall(r"^```csv (\S+)\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE):
        Path(file).write_text(content, encoding="utf-8")
    sessions = "".join(re.findall(r"^```console\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE))
    assert sessions
    for step in sessions.split("$ rebatch ")[1:]:
        line, *shown = step.splitlines()
        command, _, status = line.partition("# exits with")
        ran = rebatch(command.replace("--kafka localhost:9092", kafka))
        assert ran.status == int(status or 0), ran.err
        assert [line for line in shown if line not in (ran.err + ran.out).splitlines()] == [], ran.err + ran.out


@pytest.mark.parametrize("name", ["sheets.md", "commands.md", "import-log.md"])
def test_a_pages_sessions_print_what_they_show(name, rebatch):
    run_sessions(name, rebatch)


def test_the_examples_that_need_kafka_use_options_that_exist(rebatch):
    for line in re.findall(r"^rebatch (.*--kafka.*)", page("commands.md"), re.MULTILINE):
        command, *words = shlex.split(line)
        assert {word for word in words if word.startswith("--")} <= set(rebatch(f"{command} --help").out.split())


def test_every_command_and_kind_of_shop_is_listed():
    listed = set(re.findall(r"`([a-z-]+)[ `]", page("commands.md")))
    assert {name.replace("_", "-") for name in COMMANDS} | KINDS.keys() <= listed


@pytest.mark.parametrize(("name", "columns"), [("sheets.md", order_columns(None)), ("import-log.md", LOG_COLUMNS)])
def test_the_headers_that_a_page_names_are_known(name, columns):
    table = page(name).split("| Field |")[1].split("\n\n")[0]
    rows = [row.split("|")[1:3] for row in table.splitlines()[2:]]
    assert {field for fields, _ in rows for field in re.findall(r"\w+", fields)} == {column.name for column in columns}
    matcher = Matcher(
        [Column(one.name, "text", one.aliases, False, one.fallbacks, last_resorts=one.last_resorts) for one in columns],
        {},
    )
    for fields, headers in rows:
        for header in re.split("[,;]", headers.replace("or else", "").replace("`", "")):
            if header.strip() and "order sheet" not in headers:
                found, _ = matcher.assign([heading_of(0, header)], [])
                assert f"`{next(iter(found), None)}`" in fields, header
