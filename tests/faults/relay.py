"""A link on loopback that can go dead, as a mobile one does: with no word to either end."""

import contextlib
import socket
import threading


class Relay:
    def __init__(self, to_port):
        self.to_port, self.listener = to_port, socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        self.sockets, self.dead, self.is_stalled = [], set(), False

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        for one in (self.listener, *self.sockets):
            with contextlib.suppress(OSError):
                one.shutdown(socket.SHUT_RDWR)
            one.close()

    @contextlib.contextmanager
    def stalled(self):
        """Connections that were open in this time never carry anything again."""
        self.is_stalled = True
        self.dead.update(self.sockets)
        yield
        self.is_stalled = False

    def _accept(self):
        with contextlib.suppress(OSError):
            while near := self.listener.accept()[0]:
                self.sockets.append(near)
                if not self.is_stalled:
                    self._connect(near)

    def _connect(self, near):
        try:
            self.sockets.append(far := socket.create_connection(("127.0.0.1", self.to_port)))
        except OSError:
            near.close()
            return
        for ends in ((near, far), (far, near)):
            threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target):
        with contextlib.suppress(OSError):
            while (data := source.recv(65536)) and source not in self.dead:
                target.sendall(data)
        if source not in self.dead:
            with contextlib.suppress(OSError):
                target.shutdown(socket.SHUT_RDWR)
