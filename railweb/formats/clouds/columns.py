"""The named columns that tables and PCD files share."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from detectors.arrays import Floats
from detectors.errors import InputError
from detectors.markers.cloud import Cloud
from railweb.formats.files import File

BLOCK_POINTS = 50_000
TIME_UNITS_S = {"time_s": 1.0, "time_ms": 1e-3, "time_us": 1e-6, "time_ns": 1e-9}

# Each with the other names that it goes by.
COLUMNS: dict[str, list[str]] = {
    "x": ["x_m"],
    "y": ["y_m"],
    "z": ["z_m"],
    "intensity": ["reflectivity", "scalar_intensity", "i"],
    "time_s": ["gps_time"],
    "time_ms": [],
    "time_us": [],
    "time_ns": ["offset_time"],
    "time": ["timestamp", "t"],
}

Columns = Mapping[str, Floats]


def no_intensity(file: File, cause: str) -> InputError:
    return InputError(
        f"{file}: the cloud has no intensity ({cause}), and markers are found by their "
        "brightness; export it again with intensity or reflectivity"
    )


def as_clouds(file: File, blocks: Iterable[Columns]) -> Iterator[Cloud]:
    """With no column of times, the cloud is one instant, at 0 s."""
    unit_s = None
    for block in blocks:
        name = next((name for name in (*TIME_UNITS_S, "time") if name in block), None)
        times = block[name].astype(float) if name else np.zeros(len(block["x"]))
        unit_s = unit_s or TIME_UNITS_S.get(name or "time_s") or _unit_s(file, times)
        xyz_m = np.column_stack([block[axis] for axis in "xyz"])
        yield Cloud(times * unit_s, xyz_m, block["intensity"])


def _unit_s(file: File, times: Floats) -> float:
    """A LiDAR fires every few microseconds, so the steps tell seconds from nanoseconds."""
    times = np.unique(times[np.isfinite(times)])
    if len(times) < 2:
        return 1e-9 if np.abs(times).sum() > 1e11 else 1.0
    step = np.median(np.diff(times))
    if step < 0.5 and times[-1] < 1e11:
        return 1.0
    if step >= 250:
        return 1e-9
    raise InputError(
        f"{file}: its times go up in steps of {step:g}, which does not show their unit; "
        f"name it with --column NAME=HEADING, where NAME is one of {', '.join(TIME_UNITS_S)}"
    )
