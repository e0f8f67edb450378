"""A train runs east while its track is imported again."""

import msgspec
import pytest

from detectors.track.network import Network
from railweb.core.rows import instant
from railweb.network.store import save_network
from railweb.positions.models import Filter, PastPosition, Train
from railweb.protocol.positions import Ephemeris, epochs_of
from tests.positions.test_processor import RUN, fixes, framed
from tests.support.frames import fix
from tests.support.runs import HEIGHT_M, metres, orbits, single_line, track

# The tracks, and on which of them the train ends, in which direction.
CHANGES = {
    "reversed": ([track("main", (9000, 0), (0, 0))], "main", -1),
    "renamed": ([track("up", (0, 0), (9000, 0))], "up", 1),
    "lengthened": ([track("main", (-2000, 0), (9000, 0))], "main", 1),
    "cut": ([track("main", (0, 0), (300, 0)), track("rest", (9000, 0), (300, 0))], "rest", -1),
    "cut ahead": ([track("a", (0, 0), (600, 0)), track("main", (600, 0), (9000, 0))], "main", 1),
    "redrawn": ([track("main", (9000, 3), (0, 3))], "main", -1),
    "swapped": ([track("main", (0, 4), (9000, 4)), track("b", (0, 0), (9000, 0))], "b", 1),
}


def change(name):
    save_network(Network(CHANGES[name][0]), replace=True)


def since(second):
    return list(PastPosition.objects.filter(time__gte=instant(RUN.time_s[second])).order_by("time"))


def assert_went_on(name, positions, within_m=4):
    assert [metres(p)[0] for p in positions] == pytest.approx(RUN.east_m[20:], abs=within_m)
    train = Train.objects.get()
    assert (train.track_id, train.direction, train.status) == (*CHANGES[name][1:], "on_track")


@pytest.mark.parametrize("name", CHANGES)
def test_it_goes_on_from_its_place_on_the_earth(feed, name):
    save_network(single_line())
    feed(*fixes()[:20])
    change(name)
    feed(*fixes()[20:])
    assert_went_on(name, since(20))
    assert since(20)[0].direction == CHANGES[name][2]
    assert max(p.bound_m for p in since(20)) < 15


@pytest.mark.parametrize("name", CHANGES)
def test_it_does_so_in_a_tunnel_whose_fixes_say_0_0(feed, name):
    save_network(single_line())
    feed(*fixes()[:20])
    change(name)
    feed(*(fix("unit-1", instant(s), lat_deg=0, lon_deg=0) for s in RUN.time_s[20:24]))
    assert [p.status for p in since(20)] == ["coasting"] * 4
    feed(*fixes()[24:])
    assert_went_on(name, since(20), within_m=8)


def test_raw_observations_go_on_where_the_new_track_has_heights(feed):
    epochs = [framed("unit-1", epoch) for epoch in epochs_of(RUN.observed())]
    save_network(single_line())
    feed(framed("depot", Ephemeris.of(orbits().all())), *epochs[:20])
    save_network(Network([track("main", (9000, 0), (0, 0), height_m=HEIGHT_M)]))
    feed(*epochs[20:])
    assert_went_on("reversed", since(20))


def test_a_train_whose_track_is_taken_away_is_off_the_network_where_it_is(feed):
    save_network(single_line())
    feed(*fixes()[:20])
    save_network(Network([track("main", (0, 2000), (9000, 2000))]))
    feed(*fixes()[20:])
    assert {(p.status, p.track_id) for p in since(20)} == {("off_network", None)}
    assert metres(Train.objects.get()) == pytest.approx([RUN.east_m[-1], 0], abs=4)


@pytest.mark.parametrize("name", ["reversed", "renamed"])
def test_state_that_holds_no_moorings_is_not_thrown_either(feed, name):
    save_network(single_line())
    feed(*fixes()[:20])
    state = bytes(Filter.objects.get().state)
    memory = msgspec.msgpack.decode(state[1:])
    for newer in ("moorings", "news", "lag", "wheels_s"):
        del memory["tracker"][newer]
    Filter.objects.update(state=state[:1] + msgspec.msgpack.encode(memory))
    change(name)
    feed(*fixes()[20:])
    assert_went_on(name, since(20))
