"""OpenStreetMap as PBF, through osmium. Only what belongs to a railway reaches Python."""

import shutil
import tempfile
from pathlib import Path

from detectors.errors import InputError
from railweb.formats.cells import shortened
from railweb.formats.files import File, open_bytes
from railweb.formats.maps.features import Layer
from railweb.formats.maps.osm.elements import NOWHERE, Elements, Member, Place
from railweb.formats.maps.osm.tags import KEYS


def read_pbf(file: File) -> Layer:
    gathered = Elements(file)
    with tempfile.TemporaryDirectory() as folder:
        # osmium goes by a file's name, and fetches one that looks like an address.
        copy = Path(folder) / "map.osm.pbf"
        with open_bytes(file) as stream, copy.open("wb") as unpacked:
            shutil.copyfileobj(stream, unpacked)
        try:
            _gather(file, copy, gathered)
        except InputError:
            raise
        except (RuntimeError, ValueError) as error:
            raise InputError(f"{file}: damaged or cut short: {shortened(str(error))}") from None
    return gathered.layer()


def _gather(file: File, copy: Path, gathered: Elements) -> None:
    import osmium
    from osmium.filter import KeyFilter
    from osmium.osm import NODE, RELATION, WAY, Node, Relation, Way

    header = osmium.FileProcessor(copy).header
    if header.has_multiple_object_versions:
        raise InputError(f"{file}: this is OpenStreetMap's history; import an extract instead")
    features = [header.get(f"pbf_optional_feature_{n}") for n in range(4)]
    # On disk, as a country has hundreds of millions of nodes.
    index = osmium.index.create_map(f"sparse_file_array,{copy.with_name('nodes')}")
    locator = osmium.NodeLocationsForWays(index)
    locator.ignore_errors()
    nodes = osmium.FileProcessor(copy, NODE).with_filter(locator).with_filter(KeyFilter(*KEYS))
    for node in nodes:
        if isinstance(node, Node) and node.location.valid():
            gathered.add_node(node.id, (node.lon, node.lat), dict(node.tags))
    rest = osmium.FileProcessor(copy, WAY | RELATION).with_filter(KeyFilter(*KEYS, "route"))
    drafts = []
    for element in rest if "LocationsOnWays" in features else rest.with_filter(locator):
        if isinstance(element, Way):
            places = [(n.lon, n.lat) if n.location.valid() else NOWHERE for n in element.nodes]
            refs = [n.ref for n in element.nodes]
            gathered.add_way(element.id, tags := dict(element.tags), refs, places)
            if min(refs, default=0) < 0:
                drafts.append((element.id, tags, refs, places))
        elif isinstance(element, Relation):
            members = [Member(m.ref, m.role) for m in element.members if m.type == "w"]
            gathered.add_relation(element.id, dict(element.tags), members)
    # The index has no room for the nodes that were drawn in JOSM, whose ids are below zero.
    drawn: dict[int, Place] = {}
    for node in osmium.FileProcessor(copy, NODE) if drafts else ():
        if isinstance(node, Node) and node.id < 0 and node.location.valid():
            drawn[node.id] = node.lon, node.lat
    for id, tags, refs, places in drafts:
        gathered.add_way(id, tags, refs, list(map(drawn.get, refs, places)))
