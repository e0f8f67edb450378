"""The tracks, routes and waypoints of a GPX file, as a map."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from detectors.arrays import Floats
from railweb.formats.files import File
from railweb.formats.maps.features import Feature, Layer, blaming, name_of, points_of
from railweb.formats.maps.markup import elements


def read_gpx(file: File) -> Layer:
    features = []
    for line, element in elements(file, ("trk", "rte", "wpt")):
        name = name_of(element.findtext("name"))
        # overpass turbo lists the tags in the description, and ogr2ogr as extensions.
        tags = re.findall(r"^([@\w:]+)=(.*)$", element.findtext("desc", ""), re.MULTILINE)
        tags += [(tag.tag, tag.text) for tag in element.findall("extensions/*") if not len(tag)]
        feature = Feature(f"{file}, line {line}", {"name": name, **dict(tags)}, label=name)
        with blaming(feature.where):
            if element.tag == "wpt":
                feature.point = _points([element])
            elif element.tag == "rte":
                feature.lines = [_points(element.iter("rtept"))]
            else:
                feature.lines = [_points(part.iter("trkpt")) for part in element.iter("trkseg")]
        features.append(feature)
    return Layer(features)


def _points(points: Iterable[Element]) -> Floats:
    rows = points_of(
        (p.attrib["lon"], p.attrib["lat"], p.findtext("ele", "").strip() or "nan") for p in points
    )
    return rows[rows[:, :2].any(axis=1)]  # a receiver with no fix writes 0, 0
