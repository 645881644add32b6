"""`rebatch serve` in a forked process, which saves the seconds that a new one spends on imports."""

import multiprocessing
import os
import sys

from rebatch.cli import main
from tests.processes import Replica

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.daemon.warm"])


class ForkedReplica(Replica):
    """`fault` is called in the new process before the daemon starts."""

    def __init__(self, log_path, flags, fault=None, environment=None):
        super().__init__(log_path, flags, environment)
        self.fault = fault

    def launch(self, command, environment):
        self.log_path.touch()
        process = _FORKS.Process(target=_run, args=(command[1:], environment, self.log_path, self.fault), daemon=True)
        process.start()
        self.process = _AsPopen(process)


class _AsPopen:
    def __init__(self, process):
        self._process, self.terminate, self.kill = process, process.terminate, process.kill

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        assert self.poll() is not None, f"the daemon has not ended within {timeout} s"
        return self.poll()

    def send_signal(self, number):
        os.kill(self._process.pid, number)


def _run(arguments, environment, log_path, fault):
    with open(log_path, "ab") as log:
        for stream in (1, 2):
            os.dup2(log.fileno(), stream)
    os.environ.clear()
    os.environ.update(environment)
    if fault:
        fault()
    sys.exit(main(arguments))
