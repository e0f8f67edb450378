"""A sensor's packets, told from other traffic in a capture by their form and not by their port."""

import logging
from collections.abc import Iterator
from typing import IO

from detectors.errors import InputError
from detectors.markers.cloud import Cloud
from railweb.formats.clouds.livox import packets
from railweb.formats.clouds.livox.playback import BLOCK_PACKETS, Playback, Recorded, trimmed
from railweb.formats.clouds.pcap import Datagram, read_datagrams
from railweb.formats.clouds.remains import Records
from railweb.formats.files import File

log = logging.getLogger(__name__)


def read_capture(file: File, stream: IO[bytes], playback: Playback) -> Iterator[Cloud]:
    return playback.clouds(file, _recorded(Records(file, stream), playback))


def _recorded(records: Records, playback: Playback) -> Iterator[Recorded]:
    file, read, spoilt, cause = records.file, 0, 0, ""
    senders: dict[str, None] = {}  # in order
    for datagram in filter(_holds_points, read_datagrams(records)):
        senders[datagram.sender] = None
        if playback.sensor not in (None, datagram.sender):
            continue
        try:
            if len(datagram.payload) < datagram.size:
                raise ValueError(
                    f"only {len(datagram.payload)} of a packet's {datagram.size} bytes were "
                    "captured; record with a longer snap length, as by tcpdump -s 0"
                )
            packet = packets.parse(datagram.payload)
        except ValueError as error:
            spoilt, cause = spoilt + 1, str(error)
            continue
        if packet:
            yield Recorded(trimmed(packet, records.zeros_taken), datagram.time_s)
            if (read := read + 1) % BLOCK_PACKETS == 0:  # by now the others have been heard
                playback.choice(file, [[sender] for sender in senders])
    if not senders:
        raise InputError(f"{file}: the capture holds no Livox point packets")
    playback.choice(file, [[sender] for sender in senders])
    if spoilt and not read:
        raise InputError(f"{file}: none of its {spoilt} Livox packets can be read: {cause}")
    if spoilt:
        log.warning("%s: %d packet(s) passed over; the last: %s", file, spoilt, cause)


def _holds_points(datagram: Datagram) -> bool:
    top, size = datagram.payload, datagram.size
    try:
        if packets.is_sdk2(top, size):
            count, layout = int.from_bytes(top[5:7], "little"), packets.sdk2_layout(top[10])
            return count > 0 and size == packets.SDK2_HEADER.size + count * layout.firing.itemsize
        layout = packets.sdk1_layout(top[9])
    except (ValueError, IndexError):
        return False
    whole = packets.SDK1_HEADER.size + layout.firings * layout.firing.itemsize
    return top[0] == packets.SDK1_VERSION and size == whole
