import pytest

from detectors.errors import InputError
from railweb.markers.models import Marker, MarkerGrid
from railweb.site.loading import load_site


def marker(name="M1", pattern=9, track="main", chainage_m=100):
    fields = f'id = "{name}"\npattern = {pattern}\ntrack_id = "{track}"\nchainage_m = {chainage_m}'
    return f"[[markers]]\n{fields}\n"


def load(tmp_path, text):
    (tmp_path / "site.toml").write_text(text)
    load_site(tmp_path / "site.toml")


def test_markers_load_twice_and_a_pattern_can_be_used_again_far_away(tracks, tmp_path):
    site = "[marker_grid]\nrows = 5\n" + marker(pattern=99) + marker("M2", 99, "loop", 3000)
    load(tmp_path, site)
    load(tmp_path, site)
    assert (Marker.objects.count(), MarkerGrid.the().rows) == (2, 5)
    with pytest.raises(InputError, match="no pattern 99"):
        load(tmp_path, "[marker_grid]\nrows = 4\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (marker(pattern=67), "M1: no pattern 67"),
        (marker(track="siding"), "no track 'siding'"),
        (marker(chainage_m=9000), "runs from 0 to 5547"),
        (marker() + marker("M2", track="loop", chainage_m=400), "M2 has pattern 9 too, 300 m"),
        (marker() + marker(pattern=1), "listed twice"),
        ("[marker_grid]\nrows = 3\n", "4 to 8 rows"),
    ],
)
def test_a_misplaced_marker_is_refused(tracks, tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)
    assert not Marker.objects.exists()


def test_the_admin_makes_the_same_checks_and_shows_the_sheet(tracks, valkey, admin_client):
    form = {"id": "M1", "pattern": 9, "track_id": "siding", "chainage_m": 100}
    assert "no track" in admin_client.post("/admin/markers/marker/add/", form).text
    admin_client.post("/admin/markers/marker/add/", {**form, "track_id": "main"})
    assert "Pattern 9 of the 4 x 4" in admin_client.get("/admin/markers/marker/M1/change/").text
    assert "required" in admin_client.post("/admin/markers/markergrid/add/", {"rows": 5}).text
    for page in ("pass", "lidar", "marker"):
        assert admin_client.get(f"/admin/markers/{page}/?q=M").status_code == 200


def test_a_list_loads_twice_and_all_or_nothing(tracks, railweb, tmp_path):
    (table := tmp_path / "survey.csv").write_text(
        "Marker;Pattern;Track;Chainage (m);Up is rising\nM1;9;main;1.250,5;no\nM2;8;loop;10;\n"
    )
    for _ in range(2):
        assert "2 markers" in railweb("import", "markers", table).stdout
    table.write_text("id,pattern,track_id,chainage_m\nM1,9,main,5\nM3,7,siding,5\n")
    assert "csv, row 3: no track 'siding'" in railweb("import", "markers", table, fails=True).stderr
    assert sorted(Marker.objects.values_list("id", "chainage_m", "up_is_rising")) == [
        ("M1", 1250.5, False),
        ("M2", 10, True),
    ]
