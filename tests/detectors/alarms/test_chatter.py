"""Chatter is judged against each device's own habit."""

import itertools
import random

import pytest

from detectors.alarms.events import AlarmEvent
from detectors.alarms.screen import Screen
from tests.support.alarm_days import DAY_S, SIGNS, in_log_order, incidents_of

HOUR_S = 3600


def blips(from_s, to_s, every_s, device="d"):
    return [(device, "encoder", t, t + 5) for t in range(int(from_s), int(to_s), every_s)]


def screened(*spells):
    return incidents_of(in_log_order(spells))


@pytest.mark.parametrize(("every_s", "within_h"), [(120, 0.5), (240, 1), (360, 6)])
def test_slow_chatter_is_one_incident_with_all_of_its_alarms(every_s, within_h):
    (incident,) = screened(*blips(0, 500 * every_s, every_s))
    assert (incident.start_s, incident.alarms, incident.returns) == (0, 500, 0)
    assert incident.opened_s <= within_h * HOUR_S


def test_the_same_pace_is_chatter_on_a_quiet_device_and_a_habit_on_another():
    habit = blips(0, 10 * DAY_S, 720, "noisy")
    (incident,) = screened(*habit, *blips(9 * DAY_S, 10 * DAY_S, 720, "quiet"))
    assert incident.devices == ["quiet"]


def test_a_noisy_device_that_gets_far_worse_is_chattering():
    worse = blips(6 * DAY_S, 6 * DAY_S + 3 * HOUR_S, 90)
    (incident,) = screened(*blips(0, 6 * DAY_S, 720), *worse, *blips(6.2 * DAY_S, 9 * DAY_S, 720))
    assert 6 * DAY_S < incident.opened_s < 6 * DAY_S + HOUR_S
    assert incident.end_s < 6.3 * DAY_S


def test_a_burst_each_morning_becomes_a_habit_and_a_longer_one_is_not():
    mornings = [blip for day in range(9) for blip in blips(day * DAY_S, day * DAY_S + 100, 20)]
    found = screened(*mornings, *blips(9 * DAY_S, 9 * DAY_S + 600, 20))
    assert [incident.start_s // DAY_S for incident in found] == [0, 1, 2, 9]


def test_a_fault_that_chatters_for_weeks_never_becomes_a_habit():
    (incident,) = screened(*blips(0, 14 * DAY_S, 120))
    assert incident.end_s > 14 * DAY_S - 120


def test_chatter_at_random_moments_has_not_come_back_after_each_of_its_pauses():
    chance, spells, now_s = random.Random(1), [], 0
    for _ in range(500):
        now_s += 6 + chance.expovariate(1 / 120)
        spells.append(("d", "encoder", now_s, now_s + 5))
    (incident,) = screened(*spells)
    pauses = sum(b[2] - a[3] >= 300 for a, b in itertools.pairwise(spells))
    assert incident.returns < pauses / 4


@pytest.mark.parametrize(
    ("again", "returns"),
    [
        ([("d", "encoder", 1800, 2400)], 1),
        ([("d", "encoder", 1790, 1795), ("d", "encoder", 1800, 2400)], 1),
        (blips(1800, 1900, 10), 1),
        ([("d", "encoder", 890, 2400)], 0),
        ([("d", "encoder", 1800, 1805)], 0),
    ],
)
@pytest.mark.parametrize("first", [[("d", "encoder", 0, 600)], blips(0, 600, 10)])
def test_whatever_fails_anew_after_five_minutes_clear_has_come_back(first, again, returns):
    (incident,) = screened(*first, *again)
    assert incident.returns == returns


def test_a_habit_of_blips_does_not_keep_a_past_failure_going():
    (incident,) = screened(("d", "encoder", 0, 600), *blips(1200, DAY_S, 1200))
    assert incident.end_s < 3 * HOUR_S


@pytest.mark.parametrize("every_s", [420, 600])
def test_a_sign_that_stands_for_most_of_the_time_is_never_a_habit(every_s):
    (incident,) = screened(*(("d", "repeater", t, t + 350) for t in range(0, 9 * DAY_S, every_s)))
    assert incident.opened_s < 3 * HOUR_S
    assert incident.end_s > 9 * DAY_S - HOUR_S


def test_chatter_that_ends_by_becoming_a_habit_says_so():
    (incident,) = screened(*blips(0, 9 * DAY_S, 300))
    assert "has become the device's habit" in incident.reason


def test_short_breaks_do_not_keep_a_failure_young():
    (incident,) = screened(*(("d", "repeater", t, t + 1490) for t in range(0, 2 * DAY_S, 1500)))
    assert (incident.stood_s, incident.returns) == (DAY_S, 0)
    assert "has hardly cleared in 24 h" in incident.reason


def test_an_alarm_that_is_said_again_every_few_hours_ages_and_asks_again():
    raises = [AlarmEvent(t, True, "d", "ec_link") for t in range(0, 30 * HOUR_S, 3 * HOUR_S)]
    screen = Screen()
    screen.take_all(raises, SIGNS)
    (incident,) = screen.incidents.values()
    assert (incident.stood_s, incident.returns) == (DAY_S, 8)


def test_another_units_first_failure_is_no_return():
    (incident,) = screened(("d", "repeater 3", 0, 400), ("d", "repeater 4", 1000, 1400))
    assert (incident.units, incident.returns) == (("repeater 3", "repeater 4"), 0)


def test_the_reason_counts_its_own_sign_for_as_long_as_it_chatters():
    (incident,) = screened(*blips(0, 2 * HOUR_S, 30), ("d", "ec_link", 1012, 1200))
    assert incident.alarms == 241
    assert incident.reason.startswith("chatter: encoder was raised 240 times in 2 h;")
