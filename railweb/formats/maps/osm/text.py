"""OpenStreetMap as XML or JSON: from its own servers, from Overpass, or as JOSM saves it."""

from collections.abc import Mapping
from typing import Any

from detectors.errors import InputError
from railweb.formats.cells import shortened
from railweb.formats.files import File
from railweb.formats.maps.features import Layer, blaming, text_of
from railweb.formats.maps.markup import elements
from railweb.formats.maps.osm.elements import NOWHERE, Elements, Member, Place


def read_osm_xml(file: File) -> Layer:
    gathered = Elements(file)
    for line, element in elements(file, ("node", "way", "relation", "remark", "action")):
        if element.tag == "action":
            raise InputError(f"{file}: this is a list of changes; ask Overpass without adiff")
        if element.tag == "remark":
            _check_remark(file, element.text)
        elif element.get("action") != "delete" and element.get("visible") != "false":
            with blaming(f"{file}, line {line}"):
                id = int(element.attrib["id"])
                tags = {tag.attrib["k"]: tag.get("v", "") for tag in element.findall("tag")}
                if element.tag == "node":
                    gathered.add_node(id, _place(element.attrib), tags)
                    continue
                centre = next((_place(c.attrib) for c in element.findall("center")), NOWHERE)
                if element.tag == "way":
                    points = [point.attrib for point in element.findall("nd")]
                    nodes = [int(point["ref"]) for point in points if "ref" in point]
                    gathered.add_way(id, tags, nodes, _places(points), centre)
                else:
                    members = [
                        Member(
                            int(m.attrib["ref"]), m.get("role", ""), _places([p.attrib for p in m])
                        )
                        for m in element.findall("member[@type='way']")
                    ]
                    gathered.add_relation(id, tags, members, centre)
    return gathered.layer()


def read_osm_json(file: File, document: dict[str, Any]) -> Layer:
    _check_remark(file, document.get("remark"))
    if not isinstance(document["elements"], list):
        raise InputError(f"{file}: JSON, but its elements are not OpenStreetMap's")
    gathered = Elements(file)
    for number, element in enumerate(document["elements"], 1):
        with blaming(f"{file}, element {number}"):
            kind, id = element["type"], int(element.get("id", 0))
            tags = {key: text_of(value) for key, value in (element.get("tags") or {}).items()}
            centre = _place(element.get("center"))
            if kind == "node":
                gathered.add_node(id, _place(element), tags)
            elif kind == "way":
                places = _places(element.get("geometry", []))
                gathered.add_way(id, tags, list(map(int, element.get("nodes", []))), places, centre)
            elif kind == "relation":
                members = [
                    Member(int(m["ref"]), str(m.get("role", "")), _places(m.get("geometry", [])))
                    for m in element.get("members", [])
                    if m["type"] == "way"
                ]
                gathered.add_relation(id, tags, members, centre)
    return gathered.layer()


def _check_remark(file: File, remark: object) -> None:
    """Overpass reports success, and then breaks off with a remark."""
    if "error" in str(remark):
        cause = shortened(" ".join(str(remark).split()))
        raise InputError(f"{file}: Overpass did not finish this answer, so ask again: {cause}")


def _place(point: Mapping[str, Any] | None) -> Place:
    return (float(point["lon"]), float(point["lat"])) if point and "lat" in point else NOWHERE


def _places(points: list[Any]) -> list[Place]:
    """Those outside the box of `out geom(...)` are empty."""
    places = list(map(_place, points))
    return places if any(place is not NOWHERE for place in places) else []
