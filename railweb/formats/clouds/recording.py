"""Any cloud file as the track corridor's returns, in order of time."""

import logging
import tempfile
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from detectors.errors import InputError
from detectors.markers.cloud import RETROREFLECTIVE, Cloud, Sensor
from railweb.formats.clouds.columns import BLOCK_POINTS, no_intensity
from railweb.formats.clouds.las import LAS_MARK, read_las
from railweb.formats.clouds.livox import LVX_MARK, read_lvx
from railweb.formats.clouds.livox.capture import read_capture
from railweb.formats.clouds.livox.playback import Playback
from railweb.formats.clouds.pcap import is_capture
from railweb.formats.clouds.pcd import is_pcd, read_pcd
from railweb.formats.clouds.remains import unpacked_if_cut, whole_lines
from railweb.formats.clouds.table import read_table
from railweb.formats.dialect import Dialect
from railweb.formats.files import File, open_bytes
from railweb.formats.workbooks import is_workbook

log = logging.getLogger(__name__)

MAX_TIME_S = 1e11
MAX_UNORDERED_POINTS = 20_000_000
_POINT = np.dtype([("time_s", "f8"), ("xyz_m", "f4", (3,)), ("intensity", "f4")])


def read_clouds(file: File, dialect: Dialect, playback: Playback | None = None) -> Iterator[Cloud]:
    """In the file's order, less the rays with no return. The content shows the format."""
    for cloud in _blocks(file, dialect, playback or Playback()):
        with np.errstate(over="ignore", invalid="ignore"):
            xyz_m, intensity = cloud.xyz_m.astype("f4"), cloud.intensity.astype("f4")
            returned = np.isfinite(xyz_m).all(axis=1) & xyz_m.any(axis=1) & np.isfinite(intensity)
        cloud = Cloud(cloud.time_s, xyz_m, intensity)[returned]
        if len(wrong_s := cloud.time_s[~(np.abs(cloud.time_s) < MAX_TIME_S)]):
            raise InputError(f"{file}: a point's time is {wrong_s[0]:g}, which is not in seconds")
        if len(cloud):
            yield cloud


def _blocks(given: File, dialect: Dialect, playback: Playback) -> Iterator[Cloud]:
    with unpacked_if_cut(given) as file, open_bytes(file) as stream:
        top = stream.read(4096)
        stream.seek(0)
        if top.startswith(LVX_MARK):
            yield from read_lvx(file, stream, playback)
        elif is_capture(top):
            yield from read_capture(file, stream, playback)
        elif playback.sensor:
            raise InputError(f"{file}: only LVX and pcap files name sensors; leave out --sensor")
        elif top.startswith(LAS_MARK):
            yield from read_las(file, stream)
        elif is_pcd(top):
            yield from read_pcd(file, stream, dialect)
        elif top and not any(top):
            raise InputError(f"{file}: it starts with zeros, as if it was never written to disk")
        else:
            yield from read_table(file if is_workbook(file) else whole_lines(file, stream), dialect)


class Recording:
    """The whole file is checked first. Its corridor then waits on disk, to be read at will."""

    def __init__(
        self, file: File, dialect: Dialect, sensor: Sensor, sensor_name: str | None = None
    ) -> None:
        playback = Playback(sensor_name)
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._points, self._ordered = 0, True
        brightest, last_s = -np.inf, -np.inf
        for cloud in read_clouds(file, dialect, playback):
            brightest = max(brightest, float(cloud.intensity.max()))
            if len(cloud := sensor.corridor(cloud)):
                self._ordered &= bool((np.diff(cloud.time_s, prepend=last_s) >= 0).all())
                self._points, last_s = self._points + len(cloud), cloud.time_s[-1]
                columns = [cloud.time_s, cloud.xyz_m, cloud.intensity]
                self._spool.write(np.rec.fromarrays(columns, _POINT).tobytes())
            if not self._ordered and self._points > MAX_UNORDERED_POINTS:
                raise InputError(
                    f"{file}: over {MAX_UNORDERED_POINTS} points out of order; sort them by time"
                )
        if brightest == -np.inf:
            raise InputError(f"{file}: the cloud has no points")
        if brightest == 0:
            raise no_intensity(file, "it is 0 everywhere")
        if not self._points:
            log.warning(
                "%s: no point lies on the track ahead; check --height-m and --pitch-deg, and "
                "that the cloud is in metres in the sensor's frame",
                file,
            )
        self._file, self._sensor, self._brightest = file, sensor, brightest
        self.zero_s = playback.zero_s  # the Unix time of its 0 s, if the file shows that

    def sensor(self, threshold: float | None) -> Sensor:
        """With no threshold given, Livox's is carried over to the scale that the file uses."""
        if threshold is None:
            full = 1 if self._brightest <= 1 else 255 if self._brightest <= 255 else 65535
            threshold = RETROREFLECTIVE * full / 255
            if full != 255:
                log.warning(
                    "%s: intensity is taken to run from 0 to %d, and to be bright above %g; "
                    "if that is wrong, use --threshold",
                    *(self._file, full, threshold),
                )
        if self._brightest <= threshold:
            log.warning(
                "%s: no intensity is above the threshold of %g; the highest is %g",
                *(self._file, threshold, self._brightest),
            )
        return replace(self._sensor, threshold=threshold)

    def __iter__(self) -> Iterator[Cloud]:
        self._spool.seek(0)
        size = BLOCK_POINTS if self._ordered else self._points
        while len(points := np.frombuffer(self._spool.read(size * _POINT.itemsize), _POINT)):
            order = np.argsort(points["time_s"], kind="stable")
            for first in range(0, len(order), BLOCK_POINTS):
                block = points[order[first : first + BLOCK_POINTS]]
                yield Cloud(block["time_s"], block["xyz_m"], block["intensity"])

    def close(self) -> None:
        self._spool.close()
