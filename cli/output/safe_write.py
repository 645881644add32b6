"""Writing files without harming any that are there."""

from collections.abc import Mapping
from pathlib import Path

from ..terminal import CommandError


def save_new(folder: Path, files: Mapping[str, str | bytes], force: bool) -> None:
    """All of the files, or none if one of them is there already."""
    if not force and (present := [str(folder / name) for name in files if (folder / name).exists()]):
        raise CommandError(f"this would overwrite {' and '.join(present)}; name another folder, or give --force")
    if folder.exists() and not folder.is_dir():
        raise CommandError(f"{folder} is a file; name a folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
