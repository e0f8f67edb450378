"""From the coordinate system that a map states to degrees of WGS 84."""

import logging
import re

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from detectors.arrays import Floats
from detectors.errors import InputError
from railweb.formats.files import File
from railweb.formats.maps.features import Feature, Layer

log = logging.getLogger(__name__)

ASK = "name it with --crs, such as --crs EPSG:25832"
GOOD_M = 2.0  # a conversion that may be worse than this is spoken of
AREA_MARGIN_DEG = 3.0  # systems are often used somewhat beyond their zone

_CODE = re.compile(r"(?:\b(EPSG|ESRI)\b(?:.*\D)?|^)(\d{4,6})$", re.IGNORECASE)
_WKT = re.compile(r"\w+\s*\[")
_OTHER_FILE = re.compile(r"PARAMETERFILE|PROJ4_GRIDS|(grids|init|file|model)\s*=(?!@null\b)", re.I)


def to_degrees(file: File, layer: Layer, crs: str | None, lat_first: bool) -> None:
    """In place. `crs` is the user's, and outranks the file's."""
    parts = [
        (feature, points)
        for feature in layer.features
        for points in (*feature.lines, feature.point)
        if points is not None and len(points)
    ]
    if not parts:
        return
    ends = np.cumsum([len(points) for _, points in parts])
    given = np.concatenate([points for _, points in parts])[
        :, [1, 0, 2] if lat_first else [0, 1, 2]
    ]
    system = _chosen(crs) if crs else _stated(file, layer.crs) if layer.crs else None
    is_projected = bool(system and not system.is_geographic)
    degrees = given if system is None else _converted(file, given, system)
    wrong = ~np.all(np.abs(degrees[:, :2]) <= (180, 90), axis=1)
    if wrong.any():
        first = int(wrong.argmax())
        feature = parts[int(ends.searchsorted(first, "right"))][0]
        raise _not_degrees(feature, given[first], system if is_projected else None, lat_first)
    for (_, points), end in zip(parts, ends, strict=True):
        points[:] = degrees[end - len(points) : end]


def _chosen(crs: str) -> pyproj.CRS:
    try:
        return pyproj.CRS(crs)
    except ProjError:
        raise InputError(
            f"--crs {crs[:60]} is not known; give a code, such as EPSG:25832"
        ) from None


def _stated(file: File, crs: str) -> pyproj.CRS | None:
    """Only a code or a definition that is complete in itself. None for WGS 84."""
    if re.search(r"(CRS:?84h?|^WGS ?84)$", crs, re.IGNORECASE):
        return None
    try:
        if _WKT.match(crs):
            if not _OTHER_FILE.search(crs):
                return pyproj.CRS.from_wkt(crs)
        elif code := _CODE.search(crs[:200]):
            return pyproj.CRS.from_authority((code[1] or "EPSG").upper(), code[2])
    except (ProjError, ValueError):
        pass
    raise InputError(
        f"{file}: its coordinate system, {crs[:60]!r}, is not one that is known; {ASK}"
    )


def _converted(file: File, points: Floats, system: pyproj.CRS) -> Floats:
    if system.equals("EPSG:4326", ignore_axis_order=True):
        return points
    # Or PROJ may fetch grids.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        if not (system.is_projected or system.is_geographic):
            raise ProjError("neither projected nor geographic")
        transformer = pyproj.Transformer.from_crs(system.to_2d(), "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(f"{file}: {system.name[:60]!r} is not a system for maps; {ASK}") from None
    lon_deg, lat_deg = transformer.transform(*points[:, :2].T.tolist())
    axes = system.axis_info
    # With no axis of their own, the heights of a map in feet may be in either unit.
    is_unsure = system.is_projected and axes[0].unit_conversion_factor != 1
    to_m = axes[2].unit_conversion_factor if len(axes) > 2 else np.nan if is_unsure else 1
    degrees = np.column_stack([lon_deg, lat_deg, points[:, 2] * to_m])
    if np.isfinite(degrees[:, :2]).all():
        _caution(file, system, transformer, *np.median(degrees[:, :2], axis=0))
    return degrees


def _caution(
    file: File, system: pyproj.CRS, transformer: pyproj.Transformer, lon_deg: float, lat_deg: float
) -> None:
    name = system.name[:60]
    if area := system.area_of_use:
        width_deg = (area.east - area.west) % 360 or 360
        east_deg = (lon_deg - area.west + AREA_MARGIN_DEG) % 360
        is_inside = area.south - AREA_MARGIN_DEG <= lat_deg <= area.north + AREA_MARGIN_DEG
        if not is_inside or east_deg > width_deg + 2 * AREA_MARGIN_DEG:
            raise InputError(
                f"{file}: in {name} it lies at latitude {lat_deg:.1f}, longitude {lon_deg:.1f}, "
                "where that system is not used; give the right --crs, or --lat-first if x and y "
                "are swapped"
            )
    try:
        operation = transformer.get_last_used_operation()
    except ProjError:  # there was nothing to convert
        return
    if "allpark" in operation.description:
        log.warning("%s: the datum of %s is not known, so it is taken for WGS 84", file, name)
    elif operation.accuracy > GOOD_M:
        log.warning("%s: converted from %s, to within %.0f m", file, name, operation.accuracy)


def _not_degrees(
    feature: Feature, point: Floats, system: pyproj.CRS | None, lat_first: bool
) -> InputError:
    x, y = point[:2]
    if not np.isfinite([x, y]).all():
        cause = "a coordinate is not a number"
    elif system:
        cause = f"{x:.10g}, {y:.10g} is no place in {system.name[:60]}; {ASK}"
    else:
        cause = "coordinates must be longitude then latitude, in degrees (WGS 84)"
        if abs(x) <= 90 and abs(y) <= 180:
            cause += f"; if they are swapped, {'leave out' if lat_first else 'use'} --lat-first"
        else:
            cause += f", unless their system is stated. {x:.10g}, {y:.10g} looks projected; {ASK}"
    return InputError(f"{feature.where}: {cause}")
