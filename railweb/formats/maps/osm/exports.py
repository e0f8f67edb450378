"""OpenStreetMap's ids and tags, from wherever each exporter puts them."""

import json
import re
import unicodedata
from dataclasses import dataclass

from railweb.formats.maps.features import Feature, blaming, text_of
from railweb.formats.maps.osm.elements import ROUTES
from railweb.formats.maps.osm.tags import KNOWN, Tags, is_track_role, route_kind

_TYPES = {"n": "node", "w": "way", "r": "relation", "a": "area"}
_ID = re.compile(r"(node|way|relation|rel)/(-?\d{1,18})|([nwra])(-?\d{1,18})")
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*+)"=>"((?:[^"\\]|\\.)*+)"')  # ogr2ogr's other_tags
# Geofabrik's shapefiles have a class instead of tags.
_CLASSES = {"railway_station": "station", "railway_halt": "halt", "rack": "rail"}
_CLASSES |= {"miniature_railway": "miniature"} | {value: value for value in KNOWN}
_BARE = {"id", "fid", "name"}


@dataclass
class Tagged:
    feature: Feature
    id: str  # as `way/12`; empty if the export has none
    tags: Tags
    routes: list[Tags]  # that run over it

    @property
    def is_of_railway(self) -> bool:
        """Whether it is tagged as OpenStreetMap tags one."""
        return self.tags.get("railway") in KNOWN or any(map(route_kind, [self.tags, *self.routes]))

    @property
    def is_bare(self) -> bool:
        """As a line is that somebody drew into an export."""
        return not self.id and self.tags.keys() <= _BARE


def tagged(feature: Feature) -> Tagged:
    with blaming(feature.where):
        tags = _tags(feature)
        listed = feature.properties.get(ROUTES) or []
        if isinstance(listed, str):  # it has been through a table, which may have cut it short
            listed = json.loads(listed) if listed.endswith("}]") else []
        routes = [
            {key: str(value) for key, value in route.get("reltags", {}).items()}
            for route in listed
            if is_track_role(route.get("role", ""))
        ]
        return Tagged(feature, _id(feature, tags), tags, list(filter(route_kind, routes)))


def _tags(feature: Feature) -> dict[str, str]:
    tags: dict[str, str] = {}
    for key, value in feature.properties.items():
        if key in ("tags", "other_tags", "all_tags") and isinstance(value, dict):
            tags |= {k: text_of(v) for k, v in value.items()}
        elif key in ("tags", "other_tags", "all_tags"):
            tags |= {k: re.sub(r"\\(.)", r"\1", v) for k, v in _PAIR.findall(text_of(value))}
        elif key != ROUTES and (text := text_of(value)):
            tags[key.lower()] = text
    if "railway" in tags:
        tags["railway"] = unicodedata.normalize("NFKC", tags["railway"]).strip().lower()
    if "osm_id" in tags and tags.get("fclass") in _CLASSES:
        tags.setdefault("railway", _CLASSES[tags["fclass"]])
    return tags


def _id(feature: Feature, tags: Tags) -> str:
    for text in (tags.get("@id"), tags.get("_id"), tags.get("full_id"), feature.id):
        if found := _ID.fullmatch(text or ""):
            return f"{_TYPES[(found[1] or found[3])[0]]}/{found[2] or found[4]}"
    kinds = (tags.get(key, "") for key in ("@type", "osm_type", "element_type", "element", "type"))
    kind = next((kind for kind in kinds if kind in ("node", "way", "relation")), None)
    for key in ("osm_way_id", "osm_id", "osmid", "@id", *["id"] * bool(kind)):
        if re.fullmatch(r"-?\d{1,18}", number := tags.get(key, "")):
            is_way = key == "osm_way_id" or bool(feature.lines)
            shape = "relation" if tags.get("type") == "route" else "way" if is_way else "node"
            return f"{kind or shape}/{number}"
    return ""
