"""The page's files."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

# Not left to `mimetypes`, which on some machines calls JavaScript plain text; a browser then refuses the modules.
_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
    ".woff2": "font/woff2",
}


class Asset(NamedTuple):
    content: bytes
    type: str


@cache
def assets() -> dict[str, Asset]:
    files = sorted((Path(__file__).parent / "static").iterdir())
    return {file.name: Asset(file.read_bytes(), _TYPES[file.suffix]) for file in files if file.suffix in _TYPES}


def text_of(name: str) -> str:
    return assets()[name].content.decode()
