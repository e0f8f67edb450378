import math

import pytest

from detectors.alarms.limits import Proposal, propose_limits
from detectors.alarms.report import Chatterer, Standing, report
from tests.support.alarm_days import DAY_S, SIGNS, Spell, events_of


def test_a_limit_is_proposed_at_a_percentile_of_enough_alarms():
    spells = [Spell(f"d{n}", "符号処理器故障", 0, n) for n in range(1, 101)]
    assert propose_limits(events_of([*spells, Spell("d", "rare", 0, 99)]), SIGNS, 85) == [
        Proposal("encoder", 100, 60, 90, 10),
        Proposal("rare", 1, 60, None, 1),
    ]


def test_a_flood_starts_above_ten_and_ends_below_five():
    counts = [11, 5, 4, 10, 0, 0, 0, 0, 0, 1]
    spells = [
        Spell(f"d{k}", "x", 600 * n, 600 * n + 1) for n, c in enumerate(counts) for k in range(c)
    ]
    load = report(events_of(spells), SIGNS)
    assert (load.alarms, load.peak_per_10_min, load.flood_share) == (31, 11, 0.2)
    assert load.mean_per_10_min == pytest.approx(3.1)


def test_standing_alarms_and_chatterers_are_named():
    spells = [
        Spell("stuck", "x", 0, math.inf),
        Spell("mended", "x", 0, 2 * DAY_S),
        Spell("instant", "x", 0, 0),
        *(Spell("quick", "x", 8 * n, 8 * n + 1) for n in range(30)),
        *(Spell("slow", "x", DAY_S * n / 10, DAY_S * n / 10 + 1) for n in range(31)),
    ]
    load = report([e for e in events_of(spells) if e.time_s < math.inf], SIGNS)
    assert load.standing == [
        Standing("stuck", "x", 3 * DAY_S, cleared=False),
        Standing("mended", "x", 2 * DAY_S, cleared=True),
    ]
    assert load.chatterers == [Chatterer("quick", "x", 30, 0.125)]


def test_an_empty_log_has_no_load():
    assert report([], SIGNS).mean_per_10_min == 0
