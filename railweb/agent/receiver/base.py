"""A receiver that stands at a known place, and corrects the trains round it."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from detectors.errors import InputError
from railweb.agent.sensors import Watch
from railweb.formats.gnss.stream import Decoder, Measurement
from railweb.protocol.positions import Fix, Gnss

Place = tuple[float, float, float]  # Earth-centred, in metres

MAX_UNPLACED_EPOCHS = 120
_UNPLACED = "does not say where the base is; give --base-ecef X Y Z"


def as_base(
    measured: Iterable[Measurement],
    place_m: Place | None,
    decoder: Decoder,
    name: str,
    watch: Watch,
) -> Iterator[Measurement]:
    """Nothing comes of it that the server could take for a train."""
    unplaced = 0
    for time_s, data in measured:
        if not isinstance(data, Gnss | Fix):
            yield time_s, data
        elif isinstance(data, Gnss) and (at_m := place_m or decoder.station_m):
            watch.found["Base"] = "at " + " ".join(f"{axis_m:.3f}" for axis_m in at_m)
            watch.doubts.pop("Base", None)
            yield time_s, replace(data, base_ecef_m=at_m)
        elif (unplaced := unplaced + isinstance(data, Gnss)) > MAX_UNPLACED_EPOCHS:
            break
        else:
            watch.doubts["Base"] = f"So far it {_UNPLACED}. Some say so only twice a minute."
    if unplaced and not decoder.station_m:
        raise InputError(f"{name}: {_UNPLACED}")
