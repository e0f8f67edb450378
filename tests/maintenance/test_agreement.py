"""What two panels say of one thing is the same."""

from railweb.maintenance.models import Incident
from tests.maintenance.conftest import spell
from tests.support.frames import ago, alarm


def test_slow_chatter_is_counted_alike_in_its_reason_and_among_the_chatterers(incidents, api):
    for first, last in ((0, 4), (4, 30)):
        blips = (spell("HIL-7", "中継器全器故障", 900 - 25 * n, 6) for n in range(first, last))
        incident = incidents(*(frame for blip in blips for frame in blip))["HIL-7"]
        assert incident["alarms"] == last
        assert incident["reason"].startswith(f"chatter: all_repeaters was raised {last} times")
        (worst,) = api("viewer").get("alarms/report")["chatterers"]
        assert (worst["device"], worst["sign"], worst["alarms"]) == ("HIL-7", "all_repeaters", last)
    assert incident["reason"].endswith("in 13 min")


def test_a_priority_that_an_ended_shelf_raised_is_the_same_in_every_list(incidents, api):
    incidents(alarm("EC-1", "repeater", ago(400)))
    assert Incident.objects.filter(priority="low").update(shelved_until=ago(1)) == 1
    viewer = api("viewer")
    lists = (
        viewer.items("incidents"),
        viewer.items("replacements"),
        viewer.get("shift")["incidents"],
    )
    assert [rows[0]["priority"] for rows in lists] == ["medium"] * 3
