"""What the crossing's page tells whoever sets up its microphones."""

import pytest

from railweb.crossings.models import Crossing
from railweb.crossings.site import CrossingEntry, load_crossings
from tests.support import microphone_faults as spoil
from tests.support.scenes import Scene

ROUTE = "crossings/mill%2Flane/setup"


def checks(lane):
    return {check["name"]: check["passed"] for check in lane.viewer.get(ROUTE)["checks"]}


def traffic(spacing_m):
    scene = Scene(50, spacing_m)
    for n in range(6):
        scene.car(6 + 7 * n, 1 if n % 2 else -1)
    return scene.sound()


def test_with_no_sound_nothing_is_called_good(lane):
    assert [passed for passed in checks(lane).values() if passed is not None] == [False]
    lane.hear(Scene(4).sound())
    assert checks(lane)["feed"]
    lane.now_s += 11
    assert (lane.viewer.get(ROUTE)["channels"], checks(lane)["hearing"]) == ([], None)


def test_it_shows_each_level_and_which_check_fails(lane):
    lane.hear(spoil.unplugged(Scene(12).sound()))
    levels = [channel["level_dbfs"] for channel in lane.viewer.get(ROUTE)["channels"]]
    assert levels == pytest.approx([-54, -75], abs=1)
    assert checks(lane) == {"feed": True, "two_channels": True, "hearing": False} | dict.fromkeys(
        ["separate", "level", "polarity", "spacing"]
    )


def test_cars_propose_the_spacing_and_the_polarity_and_a_maintainer_accepts(lane, api, tmp_path):
    Crossing.objects.update(spacing_m=None)
    lane.hear(traffic(0.7) * [1, -1])
    setup = lane.viewer.get(ROUTE)
    assert setup["heard_spacing_m"] == pytest.approx(0.7, abs=0.02)
    assert (setup["heard_inverted"], lane.row()["fault"]) == (True, "inverted_channel")
    choice = {"spacing_m": setup["heard_spacing_m"], "inverted": True}
    assert api("dispatcher").post(ROUTE, choice).status_code == 403
    assert api("maintainer").post(ROUTE, {"spacing_m": 70}).status_code == 422
    assert api("maintainer").post(ROUTE, choice).status_code == 200
    load_crossings([CrossingEntry("mill/lane")], tmp_path)
    lane.hear(Scene(12).sound())
    assert all(checks(lane).values())
    assert lane.row()["state"] == "clear"


def test_a_spacing_that_the_cars_contradict_is_marked(lane):
    lane.hear(traffic(0.44))
    assert checks(lane)["spacing"] is False
    assert lane.viewer.get(ROUTE)["heard_spacing_m"] == pytest.approx(0.44, abs=0.015)
