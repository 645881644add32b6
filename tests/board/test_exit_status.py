import pytest

from rebatch.cli import main
from rebatch.cli.terminal import CommandError


@pytest.mark.parametrize(
    ("command", "fault", "status", "words"),
    [
        ("serve", KeyError("lost"), 70, "Traceback"),
        ("serve", ExceptionGroup("tasks", [OSError(24, "Too many open files")]), 70, "Too many open files"),
        ("serve", CommandError("say where Kafka is"), 2, "error: say where Kafka is"),
        ("solvers", KeyError("lost"), 2, "a fault in rebatch itself"),
    ],
)
def test_only_a_crash_of_serve_has_the_status_that_a_supervisor_restarts(
    command, fault, status, words, monkeypatch, capsys
):
    def fail():
        """Fails."""
        raise fault

    monkeypatch.delenv("REBATCH_TRACEBACK", raising=False)
    monkeypatch.setattr(f"rebatch.cli.commands.{command}.{command}", fail)
    assert main([command]) == status
    assert words in capsys.readouterr().err
