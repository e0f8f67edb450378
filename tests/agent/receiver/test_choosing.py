"""A receiver's own fixes, or its raw observations."""

from msgspec.structs import replace

from railweb.agent.receiver.choosing import Chooser
from railweb.protocol.positions import Ephemeris, Fix, Gnss, epochs_of
from tests.support.runs import Run, orbits

RUN = Run.usual(40)
EPOCHS = epochs_of(RUN.observed())
LABELS = {"R": "rtk_fixed", "F": "rtk_float", "D": "dgps", "-": None}


def sent(labels, epochs=EPOCHS, north_deg=0.0, accuracy_m=0.02):
    """Each second has a label, and gives `r` for raw, `f` for a fix or `e` for an estimate."""
    measured = []
    for label, epoch, (time_s, lat, lon) in zip(labels, epochs, RUN.fixes(0), strict=False):
        fix = Fix(lat + north_deg, lon, accuracy_m=accuracy_m, solution=LABELS[label])
        measured += [(time_s, epoch), (time_s, fix)]
    chosen = dict(Chooser("auto", orbits().all()).worth_sending(measured))
    return "".join("r" if isinstance(d, Gnss) else "fe"[d.estimated] for d in chosen.values())


def test_fixes_are_sent_until_the_orbits_are_known_and_then_raw_observations():
    def kinds(send):
        return [type(data) for _, data in Chooser(send).worth_sending(measured)]

    measured = []
    for second, epoch in enumerate(EPOCHS[:8]):
        measured += [(second, Fix(48, 11)), (second, epoch)]
        measured += [(second, Ephemeris.of(orbits().all()))] * (second >= 3)
    assert kinds("auto") == [Fix] * 4 + [Ephemeris, Fix] + [Gnss] * 4
    assert set(kinds("fixes")) == {Fix}
    assert set(kinds("raw")) == {Gnss, Ephemeris}


def test_rtk_fixes_are_kept_while_they_last_and_through_a_short_lapse():
    assert sent("DDDRRRFFF-RRR------") == "rrrffffffffffffrrrr"


def test_a_float_that_owns_to_being_poor_is_not_kept():
    assert sent("FFFFF", accuracy_m=4.0) == "rrrrr"


def test_rtk_that_comes_and_goes_must_first_hold():
    assert sent("RR" + "----RRR" * 3 + "R" * 10) == "ffff" + "r" * 26 + "fff"


def test_rtk_fixes_that_the_satellites_contradict_are_given_up():
    assert sent("R" * 10, north_deg=0.001) == "ffffrrrrrr"


def test_a_label_that_stays_in_a_tunnel_makes_only_an_estimate():
    epochs = [replace(e, signals=[]) if 3 <= n < 8 else e for n, e in enumerate(EPOCHS)]
    assert sent("R" * 10, epochs) == "fffeeeeerr"


def test_a_bases_epochs_never_displace_the_trains_fixes():
    base = replace(EPOCHS[0], base_ecef_m=tuple(RUN.position_m[0]))
    measured = [(second, data) for second in range(5) for data in (base, Fix(48, 11))]
    chosen = list(Chooser("auto", orbits().all()).worth_sending(measured))
    assert chosen == measured
