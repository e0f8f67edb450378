"""A live GNSS receiver: on a port or behind gpsd, with corrections from an NTRIP caster."""

from collections.abc import Iterable, Iterator

from detectors.gnss.ephemerides import Orbit
from railweb.agent.receiver.choosing import Chooser
from railweb.formats.gnss.stream import Measurement


def worth_sending(
    measurements: Iterable[Measurement], send: str, orbits: Iterable[Orbit] = ()
) -> Iterator[Measurement]:
    return Chooser(send, orbits).worth_sending(measurements)
