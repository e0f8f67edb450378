"""What every kind of map is read into, and the railway that is made of it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from detectors.arrays import Floats
from detectors.errors import InputError
from detectors.railway.merging import Identity
from detectors.track.network import Network
from railweb.formats.cells import composed, shortened
from railweb.protocol.base import MAX_NAME_LENGTH

JOINERS = "\u200c\u200d"  # unseen, but part of the spelling in Persian and other scripts


@dataclass
class Feature:
    """Points are rows of x, y and height, which is NaN where there is none."""

    where: str  # as a message names it
    properties: dict[str, Any] = field(default_factory=dict)
    lines: list[Floats] = field(default_factory=list)
    point: Floats | None = None  # one row; of an area, its middle
    id: str = ""
    label: str = ""  # a name, which may do for an id
    nodes: list[list[int]] | None = None  # OpenStreetMap's ids of the lines' points
    is_clipped: bool = False  # the file lacks some of its points


@dataclass
class Layer:
    features: list[Feature]
    crs: str | None = None  # as the file states it
    name: str = ""
    is_osm: bool = False  # by its format. An export is told by its tags


class Point(NamedTuple):
    """A stop or a level crossing."""

    id: str
    name: str
    lat_deg: float
    lon_deg: float


@dataclass
class RailwayMap:
    network: Network
    identities: dict[str, Identity]  # by track
    stops: list[Point] = field(default_factory=list)
    level_crossings: list[Point] = field(default_factory=list)


@dataclass(frozen=True)
class Narrowing:
    kinds: Sequence[str] = ()
    operators: Sequence[str] = ()
    area: tuple[float, float, float, float] | None = None  # west, south, east, north


def points_of(positions: Iterable[Sequence[Any]]) -> Floats:
    rows = [[*position[:3], math.nan][:3] for position in positions]
    return np.array(rows, dtype=float).reshape(len(rows), 3)


def middle_of(points: Floats) -> Floats | None:
    return (points.min(axis=0) + points.max(axis=0))[None] / 2 if len(points) else None


def text_of(value: object) -> str:
    """A table's whole numbers often come as floats, and its empty cells as NaN."""
    if value is None or value != value:
        return ""
    is_whole = isinstance(value, float) and value.is_integer()
    return composed(f"{value:.0f}" if is_whole else str(value))


def name_of(value: object) -> str:
    """On one line, and short enough to be stored with a suffix."""
    letters = text_of(value)[:1000]
    printable = "".join(c if c.isprintable() or c in JOINERS else " " for c in letters)
    return " ".join(printable.split())[: MAX_NAME_LENGTH - 60]


def own_id(properties: dict[str, Any]) -> str:
    """Shapefiles pass their headings on in capitals."""
    return next(filter(None, (text_of(properties.get(key)) for key in ("id", "ID", "Id"))), "")


@contextmanager
def blaming(where: str) -> Iterator[None]:
    """Turns whatever a malformed part of a file raises into a message that names it."""
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{where}: {error} is missing") from None
    except (ValueError, TypeError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(f"{where}: {shortened(str(error))}") from None
    except RecursionError:
        raise InputError(f"{where}: nested too deeply") from None
