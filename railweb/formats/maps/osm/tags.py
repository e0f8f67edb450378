"""What OpenStreetMap's tags say of a railway."""

from collections.abc import Mapping

Tags = Mapping[str, str]

KINDS = ("rail", "light_rail", "subway", "tram", "narrow_gauge", "monorail", "funicular")
ON_REQUEST = ("miniature",)
OUT_OF_USE = (
    "abandoned",
    "disused",
    "razed",
    "dismantled",
    "demolished",
    "removed",
    "proposed",
    "planned",
    "construction",
)
STATIONS = ("station", "halt", "tram_stop")
ROAD_CROSSINGS = ("level_crossing", "tram_level_crossing")
FOOT_CROSSINGS = ("crossing", "tram_crossing")
POINTS = {*STATIONS, *ROAD_CROSSINGS, *FOOT_CROSSINGS, "stop", "switch", "railway_crossing"}
# The values of `railway` by which an export is known for OpenStreetMap's.
KNOWN = {*KINDS, *ON_REQUEST, *OUT_OF_USE, *STATIONS, *ROAD_CROSSINGS, "preserved", "platform"}
# An element with none of these keys is nothing to a railway.
KEYS = ("railway", "public_transport", *(f"{stage}:railway" for stage in OUT_OF_USE))

_ROUTES = {"train": "rail", "railway": "rail", "tracks": "rail"} | {kind: kind for kind in KINDS}
HEAVY = {"rail", "narrow_gauge"}
# The kinds of track on which a station of each mode may lie.
_MODES = {
    "train": HEAVY | {"light_rail"},
    "subway": {"subway", "light_rail"},
    "light_rail": {"light_rail", "tram", "subway", "rail"},
    "tram": {"tram", "light_rail"},
    "monorail": {"monorail"},
    "funicular": {"funicular"},
    "miniature": {"miniature"},
}


def stage_of(tags: Tags) -> str | None:
    """Why it is out of use, if it is. `proposed:voltage` and the like say nothing of that."""
    railway = tags.get("railway")
    for stage in OUT_OF_USE:
        if stage in (railway, tags.get("state")) or tags.get(stage) == "yes":
            return stage
        if not railway and f"{stage}:railway" in tags:
            return stage
    return None


def track_kind(tags: Tags) -> str | None:
    for kind in tags.get("railway", "").split(";"):
        if kind in (*KINDS, *ON_REQUEST, "preserved") and tags.get("area") != "yes":
            return "rail" if kind == "preserved" else kind
    return None


def route_kind(tags: Tags) -> str | None:
    return _ROUTES.get(tags.get("route", ""))


def is_track_role(role: str) -> bool:
    return not role.startswith(("platform", "stop", "station", "historic"))


def operators_of(tags: Tags) -> set[str]:
    keys = ("operator", "operator:short", "operator:en", "network", "network:short")
    return {name.strip() for key in keys for name in tags.get(key, "").split(";")} - {""}


def is_station(tags: Tags) -> bool:
    is_unsaid = "railway" not in tags and tags.get("public_transport") == "station"
    return tags.get("railway") in STATIONS or (is_unsaid and bool(_modes_of(tags)))


def is_stopping_place(tags: Tags) -> bool:
    """Where trains halt. It stands in for a station that is not mapped itself."""
    is_position = tags.get("public_transport") == "stop_position" and bool(_modes_of(tags))
    return "name" in tags and (tags.get("railway") == "stop" or is_position)


def served_kinds(tags: Tags, has_trains: bool) -> set[str]:
    """The kinds of track that a stop may belong to. One that names none is the trains', if any."""
    stated = {kind for mode in _modes_of(tags) for kind in _MODES[mode]}
    return stated or set(KINDS) - ({"tram", "subway"} if has_trains else set())


def _modes_of(tags: Tags) -> set[str]:
    modes = {mode for mode in _MODES if tags.get(mode) == "yes" or tags.get("station") == mode}
    return modes | ({"tram"} if tags.get("railway") == "tram_stop" else set())
