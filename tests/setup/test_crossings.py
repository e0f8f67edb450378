import pytest

from railweb.accounts.callers import token_caller
from railweb.accounts.models import Token
from railweb.crossings.models import Crossing
from tests.support.maps import drawn, geojson, lon_lat, saved


def at(east_m, north_m):
    return dict(zip(("lon_deg", "lat_deg"), lon_lat(east_m, north_m), strict=True))


def fit(person, place):
    return person.ask("GET", "setup/place?lat_deg={lat_deg}&lon_deg={lon_deg}".format(**place))


@pytest.fixture
def ken(person, railweb, tmp_path):
    railweb("import", "track", saved(tmp_path, geojson(drawn((0, 0), (1000, 0), id="main"))))
    return person("ken", "maintainer")


def test_a_place_off_the_track_is_told_and_so_is_the_way_on_to_it(ken):
    off = fit(ken, at(500, 60))
    assert (off["verdict"], off["distance_m"]) == ("off_track", pytest.approx(60, abs=1))
    assert fit(ken, off["nearest"])["verdict"] == fit(ken, at(500, 15))["verdict"] == "on_track"
    assert fit(ken, at(500, 5000))["verdict"] == "no_track"
    new = {"source": "mill", "name": "Mill Lane", **at(500, 60)}
    assert "no surveyed track" in ken.refusal("POST", "setup/crossings", new)
    ken.ask("POST", "setup/crossings", new | {"off_track": True})
    assert [(c["name"], c["state"]) for c in ken.items("crossings")] == [("Mill Lane", "unknown")]
    assert fit(ken, at(510, 60))["neighbours"] == ["mill"]


def test_one_that_is_heard_keeps_its_settings_and_none_is_moved_by_accident(ken):
    Crossing.objects.create(id="mill", spacing_m=0.3)
    ken.ask("POST", "setup/crossings", {"source": "mill", "name": "Mill Lane", **at(500, 0)})
    other = {"source": "mill", "name": "Mill Road", **at(900, 0)}
    assert "has a place already" in ken.refusal("POST", "setup/crossings", other, 409)
    ken.ask("POST", "setup/crossings", other | {"move": True})
    assert Crossing.objects.values_list("spacing_m", "lon_deg").get() == (0.3, other["lon_deg"])


def test_a_site_file_that_gives_no_place_leaves_the_one_from_the_map(ken, railweb, tmp_path):
    ken.ask("POST", "setup/crossings", {"source": "mill", "name": "Mill Lane", **at(500, 0)})
    railweb("import", "site", saved(tmp_path, '[[crossings]]\nid = "mill"\nwarning_s = 60'))
    kept = Crossing.objects.values_list("name", "lon_deg", "warning_s").get()
    assert kept == ("Mill Lane", at(500, 0)["lon_deg"], 60)


def test_a_boxs_token_sends_for_its_own_name_alone(chief):
    token = chief.ask("POST", "tokens", {"name": "box", "source": "mill [2]*"})["token"]
    caller = token_caller(f"Bearer {token}", Token.live)
    assert [caller.may_send_for(name) for name in ("mill [2]*", "mill 2x")] == [True, False]
