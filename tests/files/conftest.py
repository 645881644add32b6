import shlex
from typing import NamedTuple

import pytest

from rebatch.cli import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def rebatch(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REBATCH_TRACEBACK", "1")

    def run(line):
        capsys.readouterr()
        return Ran(main(shlex.split(line)), *capsys.readouterr())

    return run
