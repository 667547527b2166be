"""A TCP relay on loopback that can fall silent, as a dead radio link does: no data, no reset."""

import select
import socket
import threading
from contextlib import suppress

from tests.support.peers import free_port


class Relay:
    def __init__(self, target_port):
        self.port, self.is_silent = free_port(), False
        self._target = ("127.0.0.1", target_port)
        self._listener = socket.create_server(("127.0.0.1", self.port))
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                threading.Thread(target=self._carry, args=(near,), daemon=True).start()

    def _carry(self, near):
        """Once it has swallowed bytes, a connection stays silent."""
        with near, suppress(OSError), socket.create_connection(self._target) as far:
            is_dead = False
            while True:
                for end in select.select([near, far], [], [])[0]:
                    if not (data := end.recv(65536)):
                        return
                    is_dead |= self.is_silent
                    if not is_dead:
                        (far if end is near else near).sendall(data)
