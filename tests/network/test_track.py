import json

from tests.support.railway import vehicle


def test_a_surveyed_track_takes_over_from_the_timetables(railway, tmp_path):
    def trains():
        return {t["id"]: (t["track_id"], t["rough"]) for t in railway.items("trains")}

    railway.load()
    fleet = [vehicle(10.04, "west"), vehicle(10.13, "east"), vehicle(10.04, "far", lat_deg=50.1)]
    railway.hear(300, *fleet)
    assert trains() == {"west": ("B – C", True), "east": ("E – F", True), "far": (None, False)}
    line = {"type": "LineString", "coordinates": [[10, 50], [10.09, 50]]}
    (survey := tmp_path / "survey.json").write_text(json.dumps({"id": "main", "geometry": line}))
    railway.railweb("import", "track", survey)
    railway.hear(330, *fleet)
    assert trains() == {"west": ("main", False), "east": ("E – F", True), "far": (None, False)}
    tracks = {track["id"]: track["surveyed"] for track in railway.viewer.get("network")["tracks"]}
    assert tracks == {"main": True, "D – E": False, "E – F": False}
