"""A sensor at the far end of a pseudo-terminal, which garbles when the two ends' rates differ."""

import contextlib
import os
import random
import select
import termios
import threading
import time
import tty


class Wire:
    """While it is entered it sends what `speak` gives, every `every_s`, and keeps what it hears."""

    def __init__(self, baud=None, speak=bytes, every_s=0.05):
        self.baud, self.speak, self.every_s = baud, speak, every_s
        self.heard, self._noise, self._ended = b"", random.Random(0), threading.Event()
        self._far, self._near = os.openpty()
        tty.setraw(self._near)
        os.set_blocking(self._far, False)
        self.name = os.ttyname(self._near)

    def __enter__(self):
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ended.set()
        self._thread.join()
        os.close(self._far)
        os.close(self._near)

    @property
    def rates_agree(self):
        return not self.baud or termios.tcgetattr(self._near)[5] == getattr(
            termios, f"B{self.baud}"
        )

    def send(self, data):
        data = data if self.rates_agree else self._noise.randbytes(len(data))
        while data and select.select([], [self._far], [], 0.5)[1]:
            with contextlib.suppress(BlockingIOError):
                data = data[os.write(self._far, data) :]

    def hear(self, data):
        self.heard += data

    def _run(self):
        due_s = time.monotonic()
        while not self._ended.is_set():
            if select.select([self._far], [], [], 0.01)[0]:
                data = os.read(self._far, 4096)
                self.hear(data if self.rates_agree else self._noise.randbytes(len(data)))
            if time.monotonic() >= due_s:
                due_s = max(due_s + self.every_s, time.monotonic() - self.every_s)
                self.send(self.speak())


def one_by_one(pieces):
    """For `speak`."""
    pieces = iter(pieces)
    return lambda: next(pieces, b"")
