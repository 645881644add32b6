"""A TCP relay on loopback that fails as a plant's network does."""

import socket
import threading
import time
from contextlib import suppress

from tests.processes import free_port


class Relay:
    """It adds a listener to a broker that has not started yet, so that clients stay behind the relay."""

    def __init__(self, broker):
        self._port = free_port()
        self._target = broker.listen("RELAYED", "PLAINTEXT", advertised=self._port)
        self.address = f"127.0.0.1:{self._port}"
        self._links, self._dropped, self._stalled_until = [], set(), 0

    def __enter__(self):
        self._listener = socket.create_server(("127.0.0.1", self._port))
        threading.Thread(target=self._accept, args=[self._listener], daemon=True).start()
        return self

    def __exit__(self, *error):
        _hang_up(self._listener)
        self.cut()
        while self._dropped:
            _hang_up(self._dropped.pop())

    def cut(self):
        """Closes every connection at both ends. Returns how many there were."""
        links, self._links = self._links, []
        for link in links:
            _hang_up(link)
        return len(links) // 2

    def drop(self):
        """As a firewall's failover: the open connections carry nothing more, and neither end is told."""
        links, self._links = self._links, []
        self._dropped.update(links)
        return len(links) // 2

    def stall(self, seconds):
        """Holds back all traffic, and then delivers it late."""
        self._stalled_until = time.monotonic() + seconds

    def _accept(self, listener):
        while True:
            try:
                near = listener.accept()[0]
            except OSError:
                return
            try:
                far = socket.create_connection(("127.0.0.1", self._target))
            except OSError:
                _hang_up(near)
                continue
            self._links += near, far
            for pair in ((near, far), (far, near)):
                threading.Thread(target=self._carry, args=pair, daemon=True).start()

    def _carry(self, source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while chunk := source.recv(65536):
                if (stall := self._stalled_until - time.monotonic()) > 0:
                    time.sleep(stall)
                if source not in self._dropped:
                    sink.sendall(chunk)
        if source not in self._dropped:
            _hang_up(sink)


def _hang_up(link):
    with suppress(OSError), link:
        link.shutdown(socket.SHUT_RDWR)
