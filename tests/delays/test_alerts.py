import pytest

from tests.support.railway import TEN_S, message, table

TWO_LINES = {
    "agency": "agency_id,agency_name,agency_timezone\nVR,Valley Rail,Europe/Berlin",
    "routes": "route_id,route_short_name,route_type\nR,V1,2\nQ,Q1,0\nBUS,7,3",
    "trips": table("trips") + "Q,S,Q1,0\nBUS,S,B7,0\n",
    "stops": table("stops") + "G,G,50.1,10.15\nH,Bus stop,50.2,10.15\n",
    "stop_times": table("stop_times") + "Q1,11:00:00,11:00:00,F,1\nQ1,11:05:00,11:05:00,G,2\n",
}


def alert(*about, text="Works", **fields):
    header = {"translation": [{"text": text, "language": "en"}]}
    return {"alert": {"informed_entity": about, "header_text": header, **fields}}


def lines(railway):
    return [row["line_ids"] for row in railway.items("alerts")]


@pytest.mark.parametrize(
    ("about", "shown"),
    [
        ([{"route_id": "Q"}], [["Q"]]),
        ([{"trip": {"trip_id": "T1"}}], [["R"]]),
        ([{"stop_id": "B"}], [["R"]]),
        ([{"stop_id": "F"}], [["Q", "R"]]),
        ([{"stop_id": "F", "route_id": "Q"}], [["Q"]]),
        ([{"stop_id": "closed", "route_id": "Q"}], [["Q"]]),  # mfdz/GTFS-Issues#158
        ([{"route_type": 0}], [["Q"]]),
        ([{"agency_id": "VR"}], [["Q", "R"]]),
        ([{"route_id": "BUS"}, {"route_id": "R"}], [["R"]]),
        ([], [[]]),
        ([{"route_id": "BUS"}], []),
        ([{"trip": {"trip_id": "B7"}}], []),
        ([{"stop_id": "H"}], []),
        ([{"route_type": 3}], []),
    ],
    ids=str,
)
def test_an_alert_is_on_its_lines_and_one_about_buses_on_none(railway, about, shown):
    railway.load(**TWO_LINES)
    assert lines(railway.hear(0, alert(*about))) == shown


def test_an_alert_is_shown_in_its_periods_and_until_it_is_dropped(railway):
    railway.load()
    periods = [{"start": TEN_S + 100, "end": TEN_S + 200}, {"start": TEN_S + 300, "end": 0}]
    railway.hear(0, alert({"route_id": "R"}, active_period=periods))
    assert [len(lines(railway.at(TEN_S + s))) for s in (50, 150, 250, 3600)] == [0, 1, 0, 1]
    assert (railway.attention(), lines(railway.hear(3700))) == ([], [])


def test_an_alert_lasts_while_it_is_fetched_however_old_its_answer(railway):
    railway.load()
    old = message(TEN_S - 10 * 86_400, alert({"route_id": "R"})).SerializeToString()
    assert lines(railway.send(old, TEN_S)) == [["R"]]
    assert lines(railway.send(old, TEN_S + 80_000).at(TEN_S + 90_000)) == [["R"]]
    assert lines(railway.at(TEN_S + 170_000)) == []


def test_markup_is_taken_out_and_other_text_kept(railway):
    """Jouca/IDFM_GTFS-RT#63"""
    railway.load()
    railway.hear(0, alert({"route_id": "R"}, text='<p class="a">B &amp; C.<br>A <> F, <5 min</p>'))
    assert railway.items("alerts")[0]["header"] == {"en": "B & C. A <> F, <5 min"}


@pytest.mark.parametrize(
    "about", [{"agency_id": "TT"}, {"stop_id": "G"}, {"route_id": "Q"}], ids=str
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_second_agencys_alert_is_on_its_own_line(railway, about, order):
    tram = {
        "agency": "agency_id,agency_name,agency_timezone\nTT,Town Tram,Europe/Berlin",
        "routes": "route_id,route_type\nQ,0",
        "trips": "route_id,service_id,trip_id\nQ,S,Q1",
        "stops": TWO_LINES["stops"],
        "stop_times": TWO_LINES["stop_times"],
    }
    for tables in [{}, tram][::order]:
        railway.load(**tables)
    assert lines(railway.hear(0, alert(about))) == [["Q"]]
