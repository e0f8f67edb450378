"""Small maps drawn in metres, and written as each tool writes them."""

import io
import json
import zipfile
from xml.sax.saxutils import quoteattr

import numpy as np
import shapely
from pyproj import Transformer

from tests.support.runs import degrees

RAIL = {"railway": "rail"}


def lon_lat(east_m, north_m):
    return [round(value, 7) for value in degrees(east_m, north_m)[::-1]]


class Osm:
    """Ways share a node wherever they have the same point."""

    def __init__(self):
        self.nodes, self.tags, self.ways, self.relations = {}, {}, {}, {}

    def node(self, point_m, **tags):
        id = self.nodes.setdefault(point_m, len(self.nodes) + 1)
        self.tags.setdefault(id, {}).update(tags)
        return id

    def way(self, id, *points_m, **tags):
        self.ways[id] = [self.node(point_m) for point_m in points_m], tags or RAIL
        return self

    def route(self, id, roles, **tags):
        self.relations[id] = roles, {"type": "route", **tags}
        return self

    @property
    def places(self):
        return {id: lon_lat(*point_m[:2]) for point_m, id in self.nodes.items()}

    def elements(self, geom=False):
        places = {id: {"lon": lon, "lat": lat} for id, (lon, lat) in self.places.items()}

        def geometry(way):
            return {"geometry": [places[n] for n in self.ways[way][0]]} if geom else {}

        nodes = [
            {"type": "node", "id": id, **place, "tags": self.tags[id]}
            for id, place in places.items()
            if self.tags[id] or not geom
        ]
        ways = [
            {"type": "way", "id": id, "nodes": refs, "tags": tags, **geometry(id)}
            for id, (refs, tags) in self.ways.items()
        ]
        relations = [
            {
                "type": "relation",
                "id": id,
                "tags": tags,
                "members": [
                    {"type": "way", "ref": way, "role": role, **geometry(way)}
                    for way, role in roles.items()
                ],
            }
            for id, (roles, tags) in self.relations.items()
        ]
        return nodes + ways + relations

    def overpass(self, geom=False):
        return json.dumps({"version": 0.6, "elements": self.elements(geom)[::-1]})

    def xml(self, geom=False):
        def tag(name, inside="", **values):
            listed = "".join(f" {k}={quoteattr(str(v))}" for k, v in values.items())
            return f"<{name}{listed}>{inside}</{name}>\n"

        def points(part):
            refs = [{"ref": ref} for ref in part.get("nodes", [])]
            places = part.get("geometry", [])
            both = zip(refs or [{}] * len(places), places or [{}] * len(refs), strict=True)
            return "".join(tag("nd", **ref, **place) for ref, place in both)

        text = ""
        for e in self.elements(geom):
            inside = points(e) + "".join(tag("tag", k=k, v=v) for k, v in e["tags"].items())
            for m in e.get("members", []):
                inside += tag("member", points(m), type="way", ref=m["ref"], role=m["role"])
            text += tag(e["type"], inside, **{k: e[k] for k in ("id", "lat", "lon") if k in e})
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{text}</osm>'

    def pbf(self, folder):
        import osmium

        source = osmium.io.FileBuffer(self.xml().encode(), "osm")
        with osmium.SimpleWriter(folder / "made.osm.pbf", overwrite=True) as writer:
            for element in osmium.FileProcessor(source):
                writer.add(element)
        return (folder / "made.osm.pbf").read_bytes()

    def features(self, properties=lambda kind, id, tags: {"@id": f"{kind}/{id}", **tags}):
        places = self.places
        points = [
            feature({"type": "Point", "coordinates": places[id]}, properties("node", id, tags))
            for id, tags in self.tags.items()
            if tags
        ]
        return points + [
            line([places[n] for n in refs], **properties("way", id, tags))
            for id, (refs, tags) in self.ways.items()
        ]


def station():
    """A line with a siding and a level crossing, and what a real map has around them."""
    osm = Osm()
    osm.way(1, (0, 0), (500, 0), (700, 0), (1000, 0), railway="rail", operator="Nordbahn")
    osm.way(2, (500, 0), (560, 5), (900, 5), railway="rail", operator="Hafen AG")
    osm.way(3, (600, -3), (680, -3), railway="platform")
    osm.way(4, (1000, 0), (1500, 0), railway="abandoned")
    osm.way(5, (700, -90), (700, 0), (700, 90), highway="residential")
    osm.way(6, (0, 900), (400, 900), railway="tram")
    osm.node((640, -30), railway="station", name="Mühle")
    osm.node((700, 0), railway="level_crossing")
    osm.node((400, 900), railway="tram_stop", name="Markt")
    return osm


def feature(geometry, properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def line(coordinates, **properties):
    return feature({"type": "LineString", "coordinates": coordinates}, properties)


def drawn(*points_m, **properties):
    return line([lon_lat(*point_m) for point_m in points_m], **properties)


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def write_gis(path, features, crs="EPSG:25832", **options):
    """A shapefile or a GeoPackage, by its ending."""
    from pyogrio import raw

    project = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    shapes = [shapely.geometry.shape(f["geometry"]) for f in features]
    shapes = shapely.transform(shapes, project, interleaved=False)
    fields = list(dict.fromkeys(key for f in features for key in f["properties"]))
    columns = [np.array([f["properties"].get(k) for f in features], object) for k in fields]
    kind = shapes[0].geom_type
    raw.write(path, shapely.to_wkb(shapes), columns, fields, crs=crs, geometry_type=kind, **options)
    return path


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def saved(folder, content, name="map"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def lengths_m(network):
    return {id: round(track.length_m) for id, track in network.tracks.items()}


def joined(network):
    """The pairs of tracks between which a train can run."""
    return {
        " ".join(sorted([id, turnout.to_track])).replace("way/", "")
        for id, turnouts in network.turnouts.items()
        for turnout in turnouts
    }
