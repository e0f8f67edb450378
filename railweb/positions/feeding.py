"""Measurements into a tracker. Files and live feeds both come this way."""

from collections.abc import Sequence

from detectors.arrays import Floats
from detectors.gnss.differential import Base
from detectors.gnss.ephemerides import Ephemerides
from detectors.gnss.receiver import receive
from detectors.gnss.sighting import Sighting, sightings
from detectors.track.network import Network
from detectors.track.position import Position
from detectors.track.tracker import Tracker
from railweb.protocol.positions import Fix, Gnss, Odometer, observations

# The filter can use low satellites, as it knows to doubt them.
TRACK_MASK_DEG = 10.0

Measurement = Fix | Odometer | Sighting | Gnss  # `Gnss` only if it has no signals


def sight(
    epochs: Sequence[Gnss],
    ephemerides: Ephemerides,
    base: Base | None,
    last_m: Floats | None,
    mask_deg: float = TRACK_MASK_DEG,
) -> tuple[list[Sighting], Floats]:
    """Also gives roughly where the receiver was last."""
    reception = receive(observations(epochs), ephemerides, base, last_m, mask_deg)
    return list(sightings(reception)), reception.near_m[-1]


def middle_m(network: Network) -> Floats | None:
    """Where to suppose a receiver that has never had satellites enough for a fix."""
    track = next(iter(network.tracks.values()), None)
    return track.ecef_at([track.length_m / 2])[0] if track else None


def feed(tracker: Tracker, network: Network, time_s: float, data: Measurement) -> Position | None:
    if isinstance(data, Fix) and not data.is_void:
        said = data.lat_deg, data.lon_deg, data.speed_mps, data.accuracy_m, data.estimated
        return tracker.fix(
            network, time_s, *said, is_rtk=data.solution in ("rtk_fixed", "rtk_float")
        )
    if isinstance(data, Odometer):
        return tracker.odometer(network, time_s, data.speed_mps)
    if isinstance(data, Sighting):
        return tracker.sighting(network, time_s, data)
    return tracker.coast(network, time_s)
