"""`rebatch what-if`: what some events would do to a shop's live plan."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...daemon.settings import Connection
from ..options.kafka import kafka_options, run
from ..options.sheets import EncodingOption
from ..terminal import CommandError, json_line, tell

if TYPE_CHECKING:
    from ...schemas.events import Scenario, ScenarioEvent
    from ...schemas.scenarios import ScenarioResult

_EXAMPLE = '{"type": "machine.down", "data": {"machine": "press"}}'


@kafka_options()
def what_if(
    shop: Annotated[str, typer.Argument(help="The shop's id.", metavar="SHOP")],
    events: Annotated[
        list[str],
        typer.Argument(help="Files of events, or an event as JSON. Each needs a type and data.", metavar="EVENTS"),
    ],
    budget: Annotated[
        float | None, typer.Option(min=0, max=60, help="Seconds of search for each side.", metavar="SECONDS")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")] = False,
    out: Annotated[
        list[Path] | None,
        typer.Option("--out", "-o", help="Save the plan that would follow, as `solve` does.", metavar="FILE"),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="List every order that changes, not the first 20.")] = False,
    wait: Annotated[float, typer.Option(min=1, help="How long the daemon may take.", metavar="SECONDS")] = 120,
    encoding: EncodingOption = None,
    *,
    connection: Connection,
) -> None:
    """Say who would gain and who would slip if some events came now.

    The daemon plans the live shop with and without them, by the same search. It changes nothing.
    """
    from ...schemas.events import Scenario
    from ..output.formats import check_targets, save_schedule
    from ..output.scenario_text import scenario_text

    check_targets(out or [], [Path(given) for given in events if not _is_json(given)])
    changes = tuple(change for given in events for change in _read(given, shop, encoding))
    result = run(_ask(connection, shop, Scenario(events=changes, budget=budget), wait))
    # Files first: a pipe that closes early must not cost them.
    for target in out or []:
        save_schedule(result.schedule, target)
        tell(f"Saved {target}")
    print(json_line(result.model_dump_json()) if as_json else scenario_text(result, every=every))


def _is_json(argument: str) -> bool:
    return argument.lstrip().startswith("{")


def _read(given: str, shop: str, encoding: str | None) -> list["ScenarioEvent"]:
    """All or nothing, since the answer to a part of the question would mislead."""
    from pydantic import ValidationError

    from ...schemas.base import explain
    from ...schemas.events import ScenarioEvent
    from ..files.events import read_numbered_events
    from ..files.text import name_of

    if _is_json(given):
        texts = [("the event on the command line", given.encode(errors="surrogateescape"))]
    else:
        texts = [(f"{name_of(given)}, line {line}", text) for line, text in read_numbered_events(given, encoding)]
    if not texts:
        raise CommandError(f"{name_of(given)}: the file is empty; write an event such as {_EXAMPLE}")
    changes = []
    for place, text in texts:
        try:
            event = json.loads(text)
            changes.append(ScenarioEvent.model_validate(event))
        except ValidationError as error:
            raise CommandError(f"{place}: {explain(error)}") from None
        except (ValueError, RecursionError) as error:
            raise CommandError(f"{place}: it is not JSON ({error}); write an event such as {_EXAMPLE}") from None
        if str(event.get("subject", shop)) != shop:
            raise CommandError(f"{place}: it is about shop {event['subject']!r}, not {shop!r}")
    return changes


async def _ask(connection: Connection, shop: str, scenario: "Scenario", wait: float) -> "ScenarioResult":
    from ...daemon.bus.kafka import KafkaBus
    from ...daemon.client.request_reply import EventRejected, ask_what_if

    async with KafkaBus(connection) as bus:
        try:
            return await ask_what_if(bus, shop, scenario, wait)
        except EventRejected as refusal:
            raise CommandError(str(refusal)) from None
