"""The simulated crossings' microphones."""

from collections.abc import Iterator

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.paper import PaperModel, spectra
from railweb.agent.running import Source
from railweb.core.rows import instant
from railweb.crossings.models import Crossing
from railweb.demo import line, timetable
from railweb.demo.clock import ticks
from railweb.formats.crossing_model import model_bytes
from railweb.protocol.base import Frame
from railweb.protocol.crossings import Audio

RATE_HZ = 16_000
FRAME_S = 0.5
CROSSINGS_M = {
    "Dock Road": 800.0,
    "Mill Lane": 2300.0,
    "School Path": 3600.0,
    "Quarry Road": 6000.0,
}
HALF_TRAIN_M = 60.0


def source_of(name: str) -> str:
    return name.lower().replace(" ", "-")


def sound(train_m: float, duration_s: float, seed: int) -> Floats:
    """Stereo hiss, and the rumble of a train whose middle is `train_m` away."""
    random, size = np.random.default_rng(seed), round(duration_s * RATE_HZ)
    rumble = np.convolve(random.normal(size=size), np.hanning(24), "same")
    loudness = 0.05 / (1 + max(train_m - HALF_TRAIN_M, 0) / 10) ** 2
    return loudness * rumble[:, None] + random.normal(0, 0.004, (size, 2))


def install() -> None:
    with_train, without = (spectra(sound(at_m, 20, 0)[:, 0], RATE_HZ) for at_m in (0, 110))
    is_train = np.arange(len(with_train) + len(without)) < len(with_train)
    model = model_bytes(PaperModel.fit(np.vstack([with_train, without]), is_train))
    for name, along_m in CROSSINGS_M.items():
        lat_deg, lon_deg = line.lat_lon(along_m)
        Crossing(source_of(name), name, lat_deg, lon_deg, model).save()


def sources(start_s: float) -> list[Source]:
    def microphones() -> Iterator[Frame]:
        for end_s in ticks(FRAME_S):
            trains_m = [timetable.motion(unit, end_s).along_m for unit in range(timetable.UNITS)]
            for name, along_m in CROSSINGS_M.items():
                nearest_m = min(abs(train_m - along_m) for train_m in trains_m)
                heard = sound(nearest_m, FRAME_S, int(end_s / FRAME_S + along_m))
                yield Frame(source_of(name), instant(end_s - FRAME_S), Audio.of(heard, RATE_HZ))

    return [microphones()]
