"""The manual's links and examples hold, and so do the public names."""

import re
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

from rebatch.engine.encode.rules import DEFAULT_STABILITY
from rebatch.schemas import Family, Machine, Order, Shop
from tests.test_layers import ORDERS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Programs rely on these for good, so a name is added here on purpose and never taken out.
PUBLIC = {
    "schemas": "Calendar Changeover Choice Crew Event Family Link Machine Operation Option Order Problem Quote "
    "Schedule Shift Shop Tool",
    "engine": "Instance Parameters Plan Search Solver register solve",
    "daemon": "BusError Client EventRejected",
    "sim": "Report SimulationError Workload load_workload simulate",
    "cli": "main",
}


def text(page):
    return (ROOT / page).read_text("utf-8")


def example(page, language):
    return re.search(f"```{language}\n(.*?)```", text(page), re.DOTALL)[1]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", text(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text("README.md")] == []


def test_the_readme_shows_the_subscriber_that_the_tests_run():
    assert example("README.md", "python") == text("examples/subscribe.py")


def test_the_page_on_shops_has_a_valid_example_and_names_every_field():
    assert len(Shop.model_validate(tomllib.loads(example("docs/shop.md", "toml"))).machines) == 4
    page = text("docs/shop.md")
    fields = {name for model in (Shop, Machine, Family, Order) for name in model.model_fields}
    assert [name for name in fields if not re.search(rf"`{name}[` ]|^\[*{name}\b", page, re.MULTILINE)] == []
    for objective, stability in DEFAULT_STABILITY.items():
        assert re.search(rf"^\| `{objective}`.*\| {stability:g} \|$", page, re.MULTILINE)


def test_the_example_of_solve_runs(capsys):
    exec(example("docs/solvers.md", "python"), {})
    assert capsys.readouterr().out == "2027-01-04 09:50:00+00:00 0\n"


@pytest.mark.parametrize("package", PUBLIC)
def test_the_public_names_are_those_meant_to_be_kept(package):
    module = import_module(f"rebatch.{package}")
    assert sorted(module.__all__) == PUBLIC[package].split()
    assert all(getattr(module, name) for name in module.__all__)


@pytest.mark.parametrize("folder", ["engine", "daemon"])
def test_the_architecture_page_lists_the_tree_in_the_order_of_imports(folder):
    section = text("docs/architecture.md").split(f"## {folder.title()}\n")[1].split("\n## ")[0]
    listed = re.findall(r"^\| `(\w+)(?:/|\.py)`", section, re.MULTILINE)
    present = {path.stem for path in (ROOT / folder).glob("[a-z]*") if path.suffix != ".typed"}
    assert listed == ORDERS[folder].split() and set(listed) == present
