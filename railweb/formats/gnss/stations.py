"""Whose RTCM observations are in a train's stream: its own receiver's, or a base's.

A receiver that is fed corrections may echo them, and a logger may record both directions. So
observations are the train's only if the receiver says nothing else of where it is. If they come
from several stations, the train is the one that alone has stated no fixed place.

Some receivers give their own observations as RTCM, beside NMEA. Those are taken where only
observations will do, once a minute has passed with no fixed place: a base must state one.
"""

import logging

from railweb.formats.gnss import framing

log = logging.getLogger(__name__)

_OWN_WORD = (*framing.PLACING_SENTENCES, "NAV-", "RXM-RAW")
_PLACES, _OLDER_GLONASS = (1005, 1006), range(1009, 1013)
# How long observations wait for the receiver to speak. Longer, if they look like a base's.
_WAIT_MS, _PLACED_WAIT_MS = 5_000, 30_000
_UNPLACED_MS, _LONGEST_STEP_MS = 65_000, 30_000
_MAX_HELD = 2000


class Stations:
    def __init__(self, wants_raw: bool = False) -> None:
        self.wants_raw = wants_raw
        self.has_own_word = self._has_raw_ubx = False
        self.is_settled = False  # whether the stream has been heard for long enough
        self._observing: set[int] = set()
        self._placed: set[int] = set()
        self._held: list[bytes] = []
        self._first_ms: dict[tuple[int, int], int] = {}
        self._runs_ms: dict[int, tuple[int, int]] = {}  # each message's first and last, unbroken
        self._longest_run_ms = 0
        self._has_warned = False

    def note(self, message: bytes) -> None:
        if not message.startswith(framing.RTCM):
            self.has_own_word |= (name := framing.name_of(message)).startswith(_OWN_WORD)
            self._has_raw_ubx |= name.startswith("RXM-RAW")
        elif framing.rtcm_number(message) in _PLACES:
            self._placed.add(_station(message))
        elif is_observation(message):
            self._observing.add(_station(message))
            number, now_ms = framing.rtcm_number(message), time_ms(message)
            since_ms, last_ms = self._runs_ms.get(number, (now_ms, now_ms))
            since_ms = since_ms if 0 <= now_ms - last_ms <= _LONGEST_STEP_MS else now_ms
            self._runs_ms[number] = since_ms, now_ms
            self._longest_run_ms = max(self._longest_run_ms, now_ms - since_ms)

    @property
    def may_prove_own(self) -> bool:
        """Whether they could yet be taken, though the receiver has a word of its own."""
        return self.wants_raw and not (self._placed or self._has_raw_ubx)

    def sift(self, message: bytes) -> list[bytes]:
        """Takes a message of observations, and gives those now known to be the train's."""
        self._held.append(message)
        station, now_ms = _station(message), time_ms(message)
        first_ms = self._first_ms.setdefault((station, framing.rtcm_number(message)), now_ms)
        has_waited = abs(now_ms - first_ms) >= (_PLACED_WAIT_MS if self._placed else _WAIT_MS)
        self.is_settled |= has_waited or self.has_own_word or len(self._held) >= _MAX_HELD
        return self.release() if self.is_settled else []

    def release(self) -> list[bytes]:
        held, self._held, self._first_ms = self._held, [], {}
        own = self._observing - self._placed if len(self._observing) > 1 else self._observing
        is_no_base = self.may_prove_own and self._longest_run_ms >= _UNPLACED_MS
        is_known = len(own) == 1 and (is_no_base or not self.has_own_word)
        kept = [message for message in held if is_known and _station(message) in own]
        if len(kept) < len(held) and not self._has_warned:
            self._has_warned = True
            log.warning(
                "RTCM observations beside the receiver's own output are taken for a base's, and "
                "are left out; if this receiver is the base, use --base. With --send raw or "
                "--obs, they count as its own after a minute in which they state no fixed place"
            )
        return kept


def is_observation(message: bytes) -> bool:
    number = framing.rtcm_number(message)
    return 1001 <= number <= 1004 or number in _OLDER_GLONASS or 1071 <= number <= 1137


def _station(message: bytes) -> int:
    return int.from_bytes(message[4:6]) & 0xFFF


def time_ms(message: bytes) -> int:
    return int.from_bytes(message[6:10]) >> (
        5 if framing.rtcm_number(message) in _OLDER_GLONASS else 2
    )
