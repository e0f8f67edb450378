import json

import pytest

from detectors.errors import InputError
from railweb.formats.network import read_network
from railweb.network.models import Railway, Stop
from railweb.network.store import current_network, save_network
from railweb.site.loading import load_site

SITE = '[railway]\nname = "Coast"\n[[stops]]\nid = "a"\nlat_deg = 35\nlon_deg = 139\n'


def load(tmp_path, text):
    (tmp_path / "site.toml").write_text(text)
    return load_site(tmp_path / "site.toml")


def test_a_site_file_is_safe_to_load_twice(db, tmp_path):
    load(tmp_path, SITE)
    load(tmp_path, SITE)
    assert (Railway.the().name, Stop.objects.count()) == ("Coast", 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SITE.replace("35", "135"), "stops.*lat_deg"),
        (SITE + "[[sidings]]\n", "unknown section 'sidings'"),
        (SITE + "oops", "not valid TOML"),
    ],
)
def test_a_failed_load_changes_nothing(db, tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)
    assert Railway.the().name == ""


def test_a_track_imported_again_replaces_its_old_self(db, tmp_path):
    for name, north_deg in (("a", 35.01), ("b", 35.01), ("a", 35.02)):
        line = {"type": "LineString", "coordinates": [[139, 35], [139, north_deg]]}
        (tmp_path / "n.json").write_text(json.dumps({"id": name, "geometry": line}))
        save_network(read_network(tmp_path / "n.json"))
    lengths_m = {name: round(track.length_m) for name, track in current_network().tracks.items()}
    assert lengths_m == {"a": 2219, "b": 1109}
