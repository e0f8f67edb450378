"""Lines as the browser gets them."""

import pytest

from tests.support.railway import TEN_S, late, table, update


@pytest.fixture
def forked(railway):
    """S1 goes from A to F, or by a branch to X. S2 goes the other way, and only from E to B."""
    calls = {"T1": "ABCDEF", "T2": "ABCDEF", "T3": "ABCX", "T4": "EDCB"}
    railway.load(
        routes="route_id,route_short_name,route_type,route_color\nR,S1,2,CC0000\nQ,S2,2,\n",
        trips="route_id,service_id,trip_id\nR,S,T1\nR,S,T2\nR,S,T3\nQ,S,T4\n",
        stops=table("stops").rstrip() + "\nX,X,50.03,10.08\n",
        stop_times="trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        + "".join(
            f"{trip},10:{5 * n:02}:00,10:{5 * n:02}:00,{stop},{n}\n"
            for trip, stops in calls.items()
            for n, stop in enumerate(stops)
        ),
    )
    return railway.at(TEN_S)


def charted(railway, query):
    diagram = railway.viewer.get(f"lines/diagram?{query}")
    names = [stop["name"] for stop in diagram["stops"]]
    runs = {r["trip_id"]: "".join(names[c["stop"]] for c in r["calls"]) for r in diagram["runs"]}
    return "".join(names), runs


def test_lines_that_share_stations_face_the_same_way(forked):
    first, second = forked.items("schematics")
    assert [(line["name"], line["colour"]) for line in (first, second)] == [
        ("S1", "#cc0000"),
        ("S2", ""),
    ]
    one, other = ({s["name"]: s["x"] for s in line["stations"]} for line in (first, second))
    assert (one["B"] < one["E"]) == (other["B"] < other["E"])
    assert [way["towards"] for way in first["ways"]] == ["F", "X"]


def test_the_chart_follows_one_branch(forked):
    main = "ABCDEF", {"T1": "ABCDEF", "T2": "ABCDEF", "T3": "ABC"}
    branch = "ABCX", {"T1": "ABC", "T2": "ABC", "T3": "ABCX"}
    assert charted(forked, "line_id=R") == charted(forked, "line_id=R&way=7") == main
    assert charted(forked, "line_id=R&way=1") == charted(forked, "line_id=R&trip_id=T3") == branch
    assert charted(forked, "line_id=none") == ("", {})


def test_a_late_trip_asks_for_attention_on_its_line(forked):
    forked.hear(60, update(late("D", 600), trip_id="T4"))
    assert [(m["name"], m["line_id"]) for m in forked.items("attention")] == [("T4", "Q")]


@pytest.mark.parametrize("calls", ["ABCDEF", "FEDCBA"])
@pytest.mark.parametrize(
    ("step_deg", "drawn"), [(0.03, "ABCDEF"), (-0.03, "FEDCBA"), (0, "ABCDEF")]
)
def test_a_line_faces_one_way_whichever_way_its_trains_run(railway, calls, step_deg, drawn):
    railway.load(
        stops="stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{s},{s},{50 + n / 50},{10 + n * step_deg}\n" for n, s in enumerate("ABCDEF")),
        stop_times="trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        + "".join(f"T1,10:{5 * n:02}:00,10:{5 * n:02}:00,{s},{n}\n" for n, s in enumerate(calls)),
    )
    [line] = railway.at(TEN_S).items("schematics")
    assert "".join(s["name"] for s in sorted(line["stations"], key=lambda s: s["x"])) == drawn
