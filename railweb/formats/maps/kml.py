"""The placemarks of a KML file."""

import re
from xml.etree.ElementTree import Element

from railweb.formats.files import File
from railweb.formats.maps.features import (
    Feature,
    Layer,
    blaming,
    middle_of,
    name_of,
    own_id,
    points_of,
)
from railweb.formats.maps.markup import elements
from railweb.formats.omissions import Omissions

LINKS = "Links to other maps, which are never followed (export the map's own data)"


def read_kml(file: File, omissions: Omissions) -> Layer:
    features = []
    for line, element in elements(file, ("Placemark", "NetworkLink")):
        where = f"{file}, line {line}"
        if element.tag == "NetworkLink":
            omissions.add(LINKS, where)
            continue
        with blaming(where):
            features.append(_feature(where, element))
    return Layer(features)


def _feature(where: str, placemark: Element) -> Feature:
    name = name_of(placemark.findtext("name"))
    properties = {"name": name}
    for data in (*placemark.iter("Data"), *placemark.iter("SimpleData")):
        properties[data.get("name", "")] = (data.findtext("value") or data.text or "").strip()
    feature = Feature(where, properties, id=own_id(properties), label=name)
    for part in placemark.iter():
        if part.tag in ("LineString", "Track"):
            # Heights in any other mode are above the ground, or mean nothing.
            columns = 3 if part.findtext("altitudeMode", "").strip() == "absolute" else 2
            feature.lines.append(points_of(p[:columns] for p in _positions(part)))
        elif part.tag in ("Point", "LinearRing") and feature.point is None:
            feature.point = middle_of(points_of(_positions(part)))
    return feature


def _positions(part: Element) -> list[list[str]]:
    if part.tag == "Track":
        rows = [re.split(r"[\s,]+", (point.text or "").strip()) for point in part.iter("coord")]
        return [row for row in rows if row != [""]]  # a time with no place
    # Many writers put a space after the comma, though a space is what parts two points.
    text = ",".join(piece.strip() for piece in part.findtext("coordinates", "").split(","))
    rows = [position.strip(",").split(",") for position in text.split()]
    if odd := next((row for row in rows if len(row) not in (2, 3)), None):
        raise ValueError(f"{','.join(odd)[:60]!r} is not longitude,latitude and perhaps a height")
    return rows
