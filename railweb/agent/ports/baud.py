"""Finding a serial port's baud rate, by listening at each until what comes makes sense."""

from collections.abc import Callable

# The likeliest first. Any other rate gives at least noise at the first, so silence is met there.
RATES = (115_200, 9600, 38_400, 4800, 57_600, 230_400, 460_800, 19_200, 921_600)
DWELL_S = 1.1  # most sensors speak once a second; each round listens longer, for those that do not
MAX_DWELL_S = 12.0
DOUBT_S = 3.0  # of nonsense, before a rate that was right is given up
_KEPT_BYTES = 16_384
_STRAY_BYTES = 12  # the end of a line, or the click of a plug


class Hunt:
    """Give it whatever is read, and keep the port at its `baud`."""

    def __init__(self, makes_sense: Callable[[bytes], bool], first: int = RATES[0]) -> None:
        self.baud, self.is_found = first, False
        self._makes_sense = makes_sense
        self._rates = list(dict.fromkeys([first, *RATES]))
        self._tries, self._has_heard_noise = 0, False
        self._heard = b""
        self._since_s: float | None = None

    def take(self, chunk: bytes, now_s: float) -> bytes:
        """The bytes to pass on. They are held back until the rate is known to be right."""
        self._heard = (self._heard + chunk)[-_KEPT_BYTES:]
        if self.is_found:
            self._keep_checking(now_s)
            return chunk
        if chunk and self._makes_sense(self._heard):
            self.is_found, self._tries = True, 0
            return self._start_afresh()
        self._has_heard_noise |= bool(chunk)
        is_asleep = not self._has_heard_noise and self.baud == RATES[0]
        if self._since_s is None or is_asleep:
            self._since_s = now_s
        elif now_s - self._since_s >= self._dwell_s:
            self._try_the_next()
            self._since_s = now_s
        return b""

    @property
    def _dwell_s(self) -> float:
        return min(DWELL_S * (1 + self._tries // len(self._rates)) ** 2, MAX_DWELL_S)

    def _keep_checking(self, now_s: float) -> None:
        if self._since_s is None:
            self._since_s = now_s if len(self._heard) > _STRAY_BYTES else None
        elif now_s - self._since_s >= DOUBT_S and not self._makes_sense(self._start_afresh()):
            self.is_found, self._has_heard_noise = False, True
            self._rates = list(dict.fromkeys([self.baud, *RATES]))

    def _try_the_next(self) -> None:
        self._tries += 1
        self.baud = self._rates[self._tries % len(self._rates)]
        self._start_afresh()

    def _start_afresh(self) -> bytes:
        heard, self._heard, self._since_s = self._heard, b"", None
        return heard
