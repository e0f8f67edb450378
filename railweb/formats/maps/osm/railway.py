"""The track in use among OpenStreetMap's features, joined at the nodes that its ways share."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import shapely

from detectors.errors import InputError
from detectors.railway.junctions import Joint, Node, Piece, Way, cut, links_of
from detectors.railway.merging import Identity
from detectors.track.network import Network
from railweb.formats.maps.features import Narrowing, RailwayMap, name_of
from railweb.formats.maps.osm import tags as osm
from railweb.formats.maps.osm.exports import Tagged
from railweb.formats.maps.osm.points import level_crossings, stops

MAX_PLATFORM_M = 1000.0  # around its edge
NO_POINTS = "ways whose nodes the file lacks (from Overpass, ask for `out geom;`)"
_JOINTS = {"switch": Joint.SWITCH, "railway_crossing": Joint.DIAMOND}


def kind_of(item: Tagged) -> str | None:
    """Of track. A line with no tags of its own is what its routes make it."""
    if "railway" in item.tags:
        return osm.track_kind(item.tags)
    if item.tags.keys() & {"highway", "public_transport", "building"}:
        return None
    routes = [route for route in (item.tags, *item.routes) if not osm.stage_of(route)]
    return next(filter(None, map(osm.route_kind, routes)), "rail" if item.is_bare else None)


def in_use(items: Sequence[Tagged], left_out: Counter[str]) -> list[Tagged]:
    """The lines that are track. What else is the railway's is counted."""
    lines = []
    for item in items:
        feature, railway = item.feature, item.tags.get("railway")
        if not (feature.lines or feature.is_clipped or railway == "platform"):
            if railway and railway not in osm.POINTS:
                left_out["other points of the railway, such as signals"] += 1
            continue
        if stage := osm.stage_of(item.tags):
            left_out[f"ways that are {stage}".replace("are constr", "are under constr")] += 1
        elif not kind_of(item):
            if not osm.is_station(item.tags):
                what = f"features tagged railway={name_of(railway)[:30]}"
                left_out[what if railway else "lines that are no railway"] += 1
        elif any(len(line) > 1 for line in feature.lines):
            lines.append(item)
        else:
            left_out[NO_POINTS] += 1
    return lines


def why_not(users: Sequence[Tagged], narrowing: Narrowing) -> str | None:
    """Why a track is not wanted, given the ways and routes that run over it."""
    kinds = {kind_of(item) for item in users if "railway" in item.tags} or set(map(kind_of, users))
    if kinds.isdisjoint(narrowing.kinds or osm.KINDS):
        return f"tracks of the kind {min(map(str, kinds))}"
    names = [name.casefold() for name in _operators(users)]
    wanted = [name_of(operator).casefold() for operator in narrowing.operators]
    if wanted and not any(part in name for part in wanted for name in names):
        return "tracks of other operators" if names else "tracks with no operator"
    return None


def mapped(items: Sequence[Tagged], narrowing: Narrowing, left_out: Counter[str]) -> RailwayMap:
    """Ways are cut before they are narrowed, so that a track has one id whatever is asked for."""
    lines = in_use(items, left_out)
    _check_operators(lines, narrowing)
    owners, ways = [], []
    for item, way in _ways(lines):
        owners.append(item)
        ways.append(way)
    pieces = cut(ways)
    joints = {
        (round(item.feature.point[0, 0], 7), round(item.feature.point[0, 1], 7)): joint
        for item in items
        if item.feature.point is not None and (joint := _JOINTS.get(item.tags.get("railway", "")))
    }
    links = links_of(pieces, joints)
    linked = {link.from_track for link in links if link.from_track != link.to_track}
    users = {piece.track.id: [owners[n] for n in piece.users] for piece in pieces}
    reasons = {
        piece: _why_left_out(piece, users[piece.track.id], linked, narrowing) for piece in pieces
    }
    wanted = {piece.way_id for piece in pieces if not reasons[piece]} - {""}
    kept = [piece for piece in pieces if not reasons[piece] or piece.way_id in wanted]
    ids = {piece.track.id for piece in kept}
    left_out.update(str(reasons[piece]) for piece in pieces if piece.track.id not in ids)
    network = Network(
        [piece.track for piece in kept], [k for k in links if {k.from_track, k.to_track} <= ids]
    )
    clipped = {item.id for item in lines if item.feature.is_clipped}
    if count := len(clipped & wanted):
        left_out["ways in part, where the file lacks their nodes"] = count
    # JOSM numbers new ways below zero, afresh in each file.
    whole = {id for id in wanted - clipped if id.startswith("way/") and "-" not in id}
    identities = {p.track.id: Identity.WAY if p.way_id in whole else Identity.MADE_UP for p in kept}
    kinds = {id: {str(kind_of(item)) for item in users[id]} for id in ids}
    ground = network if lines or NO_POINTS in left_out else None
    return RailwayMap(
        network,
        identities,
        stops(items, ground, kinds, left_out),
        level_crossings(items, ground, left_out),
    )


def _operators(items: Sequence[Tagged]) -> Counter[str]:
    return Counter(
        name
        for item in items
        for tags in (item.tags, *item.routes)
        for name in osm.operators_of(tags)
    )


def _check_operators(lines: Sequence[Tagged], narrowing: Narrowing) -> None:
    known = _operators(lines if narrowing.operators else [])
    for operator in narrowing.operators:
        if lines and not any(name_of(operator).casefold() in name.casefold() for name in known):
            names = "; ".join(name_of(name)[:60] for name, _ in known.most_common(10)) or "none"
            raise InputError(f"no track has the operator {operator!r}. The map names: {names}")


def _why_left_out(
    piece: Piece, users: list[Tagged], linked: set[str], narrowing: Narrowing
) -> str | None:
    track = piece.track
    is_alone = bool(linked) and track.id not in linked and track.length_m < MAX_PLATFORM_M
    if is_alone and all(map(_is_route, users)):
        return "short lines of routes that join nothing, as platforms do"
    line = narrowing.area and shapely.linestrings(track.lon_deg, track.lat_deg)
    if narrowing.area and not shapely.box(*narrowing.area).intersects(line):
        return "tracks outside the area"
    return why_not(users, narrowing)


def _is_route(item: Tagged) -> bool:
    return item.id.startswith("relation/") or ("railway" not in item.tags and "route" in item.tags)


def _ways(lines: Sequence[Tagged]) -> Iterator[tuple[Tagged, Way]]:
    """Two nodes at one place are told apart, unless a way runs from one to the other."""
    stretches = []
    at: dict[tuple[float, float], list[int]] = defaultdict(list)
    fused: set[tuple[float, float]] = set()
    for item in lines:
        for n, line in enumerate(item.feature.lines):
            places = [(lon, lat) for lon, lat in line[:, :2].round(7).tolist()]
            ids = item.feature.nodes[n] if item.feature.nodes else None
            stretches.append((item, places, ids))
            fused.update(a for a, b in itertools.pairwise(places) if a == b)
            for place, id in zip(places, ids or (), strict=False):
                if id not in at[place]:
                    at[place].append(id)
    for item, places, ids in stretches:
        nodes: list[Node] = [
            (*place, at[place].index(ids[n]) if ids and place not in fused else 0)
            for n, place in enumerate(places)
        ]
        yield item, Way("" if _is_route(item) else item.id, nodes)
