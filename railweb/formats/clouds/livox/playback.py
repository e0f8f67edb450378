"""One sensor's points, out of the packets that a file holds."""

import itertools
import logging
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from detectors.errors import InputError
from detectors.markers.cloud import Cloud
from railweb.formats.clouds.livox.packets import Packet, decoded
from railweb.formats.clouds.livox.status import Harm, Trouble
from railweb.formats.clouds.livox.times import Timeline
from railweb.formats.files import File

log = logging.getLogger(__name__)

BLOCK_PACKETS = 500


class Recorded(NamedTuple):
    packet: Packet
    captured_s: float | None = None  # Unix time


def trimmed(packet: Packet, zeros: int) -> Packet:
    """Less the firings within its last `zeros` bytes, but for one whose tag alone is 0."""
    if not zeros:
        return packet
    size = packet.layout.firing.itemsize
    zeros = min(zeros, len(packet.body) - len(packet.body.rstrip(b"\0")))  # a trailer may follow
    return packet._replace(body=packet.body[: max(len(packet.body) - zeros + 1, 0) // size * size])


@dataclass
class Playback:
    sensor: str | None = None  # which of several: its serial number or address
    zero_s: float | None = None  # once read: the Unix time of the points' 0 s, if the file shows it

    def choice(self, file: File, sensors: Sequence[Sequence[str]]) -> int:
        """The place of the wanted one, among sensors that each go by some names."""
        wanted = (self.sensor or "").casefold()
        places = [
            place
            for place, names in enumerate(sensors)
            if not wanted or wanted in map(str.casefold, names)
        ]
        if len(places) == 1:
            return places[0]
        held = ", ".join(" or ".join(names) for names in sensors[:8])
        if wanted and not places:
            raise InputError(f"{file}: it holds no sensor {self.sensor!r}, only {held}")
        raise InputError(
            f"{file}: it holds {len(sensors)} sensors; choose one with --sensor: {held}"
        )

    def clouds(self, file: File, records: Iterable[Recorded]) -> Iterator[Cloud]:
        timeline, packets = Timeline(), _once_each(records)
        troubles: set[Trouble] = set()
        while block := list(itertools.islice(packets, BLOCK_PACKETS)):
            starts_s = [timeline.time_s(p.sync, p.stamp_s, at_s) for p, at_s in block]
            if self.zero_s is None:
                first, unix_s = block[0]
                unix_s = first.midnight_s + first.stamp_s if first.midnight_s else unix_s
                self.zero_s = unix_s - starts_s[0] if unix_s else None
            troubles.update(*(packet.troubles for packet, _ in block))
            yield decoded([packet for packet, _ in block], starts_s)
        if timeline.jumps:
            message = "%s: the sensor's clock jumped %d time(s); its times are made to run on"
            log.warning(message, file, timeline.jumps)
        for trouble in sorted(troubles):
            doubt = ", so markers may be missed" * (trouble.harm > Harm.WARNING)
            log.warning("%s: the sensor said that %s%s", file, trouble.what, doubt)


def _once_each(records: Iterable[Recorded]) -> Iterator[Recorded]:
    """A capture of all interfaces has a packet once for each that it crossed."""
    recent: deque[tuple[float, bytes]] = deque(maxlen=8)
    for record in records:
        if (
            record.packet.body
            and (key := (record.packet.stamp_s, record.packet.body)) not in recent
        ):
            recent.append(key)
            yield record
