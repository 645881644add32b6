"""A real Kafka and real daemons, as child processes on loopback."""

import json
import os
import random
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

from confluent_kafka import KafkaException, Producer

ROOT = Path(__file__).resolve().parents[1]
REBATCH = Path(sys.executable).with_name("rebatch")
QUICK_JAVA = "-Xmx400m -Xms200m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData"
QUICK_BROKER = (
    "broker.session.timeout.ms=1500",
    "broker.heartbeat.interval.ms=200",
    "transaction.abort.timed.out.transaction.cleanup.interval.ms=500",
    "log.initial.task.delay.ms=100",
    "log.cleaner.backoff.ms=200",
    "log.index.size.max.bytes=65536",
)
_LOOPBACK_ONLY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    """From below the range that outgoing connections use, so that it is still free after a restart."""
    while True:
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port := random.SystemRandom().randrange(10_000, 32_000)))
            except OSError:
                continue
            return port


def wait_until(condition, what, timeout=120, pause=0.02):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(pause)
    return result


def clean_environment(**more):
    """Without the settings of whoever runs the tests, which may name a live broker."""
    return {name: value for name, value in os.environ.items() if not name.startswith("REBATCH_")} | more


class Child:
    def __init__(self, log_path):
        self.log_path, self.process = log_path, None

    def launch(self, command, environment):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=environment, cwd=ROOT)

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    @property
    def alive(self):
        return self.process is not None and self.process.poll() is None

    def stop(self, timeout=60):
        """SIGTERM. Returns the exit status."""
        self.process.terminate()
        return self.process.wait(timeout)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)


class Broker(Child):
    def __init__(self, folder, java=QUICK_JAVA):
        super().__init__(Path(folder) / "kafka.log")
        self.folder, self.java = Path(folder), java
        self.port, self.controller_port = free_port(), free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.settings, self.options = list(QUICK_BROKER), []
        self._listeners = {"PLAINTEXT": ("PLAINTEXT", self.port, self.port)}

    def listen(self, name, protocol, advertised=None):
        """Adds a listener for the next start, and returns its port."""
        self._listeners[name] = protocol, (port := free_port()), advertised or port
        columns = [(f"CONTROLLER://127.0.0.1:{self.controller_port}", "", "CONTROLLER:PLAINTEXT")]
        for label, (security, own, shown) in self._listeners.items():
            columns.append((f"{label}://127.0.0.1:{own}", f"{label}://127.0.0.1:{shown}", f"{label}:{security}"))
        keys = "listeners", "advertised.listeners", "listener.security.protocol.map"
        self.settings += [f"{key}={','.join(row[n] for row in columns if row[n])}" for n, key in enumerate(keys)]
        return port

    def start(self):
        """Returns once it has a transaction coordinator. After a stop, it goes on with the same data."""
        self.begin()
        wait_until(self.is_ready, lambda: f"Kafka:\n{self.log}", timeout=600)
        return self

    def restart(self, gently):
        self.stop() if gently else self.kill()
        self.start()

    def begin(self):
        ports = ["--port", str(self.port), "--controller-port", str(self.controller_port)]
        command = [ROOT / "deploy/kafka/run", *ports, "--dir", self.folder / "kafka", *self.options]
        command += [word for setting in self.settings for word in ("--set", setting)]
        self.launch(
            command, clean_environment(REBATCH_KAFKA_JAVA_OPTIONS=self.java, REBATCH_KAFKA_CLASSPATH=str(self.folder))
        )

    def is_ready(self):
        assert self.alive, f"Kafka did not start:\n{self.log}"
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", self.port)):
                return False
        try:
            settings = {"bootstrap.servers": self.address, "transactional.id": "ready", "log_level": 0}
            Producer(settings).init_transactions(5)
        except KafkaException:
            return False
        return True


class Replica(Child):
    """`rebatch serve`."""

    def __init__(self, log_path, flags, environment=None):
        super().__init__(log_path)
        self.port = free_port()
        self.command = [REBATCH, "serve", "--http", str(self.port), *map(str, flags)]
        self.environment = clean_environment(**environment or {})

    def start(self, wait=True):
        self.launch(self.command, self.environment)
        return self.ready() if wait else self

    def ready(self):
        def is_ready():
            assert self.alive, f"the daemon ended:\n{self.log}"
            return self.get("/readyz")[0] == 200

        wait_until(is_ready, lambda: f"the daemon:\n{self.log}")
        return self

    def get(self, path):
        try:
            with _LOOPBACK_ONLY.open(f"http://127.0.0.1:{self.port}{path}", timeout=30) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return None, ""

    def metric(self, name):
        """The sum of the samples whose line starts with `name`."""
        lines = [line for line in self.get("/metrics")[1].splitlines() if line.startswith(name)]
        return sum(float(line.rsplit(" ", 1)[1]) for line in lines)

    def entries(self, event):
        entries = (json.loads(line) for line in self.log.splitlines(keepends=True) if line.endswith("}\n"))
        return [entry for entry in entries if entry["event"] == event]
