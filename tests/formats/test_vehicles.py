import pytest

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.vehicles import read_vehicles


def read(tmp_path, *lines):
    (log := tmp_path / "log.csv").write_text("\n".join(lines))
    return [(vehicle, fix.trip_id) for _, vehicle, fix in read_vehicles(log, Dialect())]


def test_a_log_names_its_vehicles_or_its_trips_or_both(tmp_path):
    row = "2026-01-05T08:00:00Z,50.1,10.1"
    assert read(tmp_path, "time,lat,lon,Device ID", f"{row},007") == [("007", None)]
    assert read(tmp_path, "time,lat,lon,trip_id", f"{row},T1") == [("T1", "T1")]
    both = "time,lat,lon,vehicle_id,trip_id", f"{row},a,T1", f"{row},b,"
    assert read(tmp_path, *both) == [("a", "T1"), ("b", None)]
    with pytest.raises(InputError, match="neither a vehicle nor a trip"):
        read(tmp_path, *both, f"{row},,")
