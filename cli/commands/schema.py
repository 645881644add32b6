"""`rebatch schema`: the contract, for programs in other languages."""

from pathlib import Path
from typing import Annotated

import typer

from ..terminal import CommandError, counted, tell


def schema(
    name: Annotated[
        str | None,
        typer.Argument(
            help="One of asyncapi, event, published, schedule, shop, order, problem, workload.", show_default=False
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FOLDER", help="Write files here: all, unless one is named.")
    ] = None,
    prefix: Annotated[str, typer.Option(help="Replaces 'rebatch' in the names of the topics.")] = "rebatch",
) -> None:
    """Write JSON Schemas and an AsyncAPI 3 document from the models.

    With no name and no folder, it prints the AsyncAPI document.
    """
    from ...daemon.settings import Connection
    from ...schemas.base import suggest
    from ..output.asyncapi import documents

    files = documents(Connection(prefix=prefix).topics)
    if name is not None or out is None:
        by_name = {file.partition(".")[0]: file for file in files}
        if (file := by_name.get(name or "asyncapi")) is None:
            raise CommandError(f"there is no schema named {name!r}: {suggest(name, by_name)}")
        files = {file: files[file]}
    if out is None:
        print(*files.values(), end="")
        return
    out.mkdir(parents=True, exist_ok=True)
    for file, text in files.items():
        (out / file).write_text(text, encoding="utf-8", newline="\n")
    tell(f"Wrote {counted(len(files), 'file')} to {out}")
