"""A live odometer's lines, port and pipe."""

import itertools
import random
import subprocess
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railweb.agent.odometer import readings
from railweb.agent.odometer.lines import Lines
from railweb.agent.odometer.readings import Wheel
from railweb.agent.ports import baud
from railweb.agent.sensors import Watch
from railweb.protocol.positions import MAX_SPEED_MPS
from tests.agent.box import Box, Server
from tests.support.damage import DAMAGE, damaged, little_memory
from tests.support.places import RAILWEB
from tests.support.receivers import sentence
from tests.support.receiving.listening import listening
from tests.support.receiving.wires import Wire
from tests.support.waiting import eventually

VTG, RMC = "GPVTG,,T,,M,19.438,N,36.0,K,{}", "GPRMC,080000,{},4800,N,01100,E,19.438,,050126,,,{}"


def speeds_mps(*chunks, starts_whole=True, every_s=0):
    wheel, lines = Wheel(Watch()), Lines(starts_whole)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(readings, "EVERY_S", every_s)
        return [round(data.speed_mps, 2) for c in chunks for _, data in wheel.take(c, lines)]


@pytest.mark.parametrize(
    "line",
    [
        *(b"10\n", b" 10,0 \r\n", b"+1e1\r", b"10.\n", b"36 km/h\n", b"22.37MPH\n"),
        *map(sentence, [VTG.format("A"), VTG[:-3], "GPVTG,0,0,19.438,36.0", RMC.format("A", "D")]),
        *map(
            sentence, ["VWVHW,,T,,M,19.438,N,,K", "VDVBW,1.0,,A,19.438,,A", "VDVBW,19.438,,A,,,V"]
        ),
        b"$IIVHW,,,,,,N,36.0,K\r\n",
    ],
)
def test_a_speed_is_read(line):
    assert speeds_mps(line) == [10]


@pytest.mark.parametrize(
    "line",
    [
        *(b"nan\n", b"1e999\n", b"201\n", b"1,2,3\n", b"10 rpm\n", b"booting v2\n", b"10", b"\n"),
        *(sentence(VTG.format(mode)) for mode in "NEMS"),
        *map(sentence, [RMC.format("V", "A"), RMC.format("A", "E"), "VDVBW,0.0,,V,0.0,,V"]),
        sentence("GPGGA,080000,,,,,0,00,,,,,,,") + sentence("GPVTG,,T,,M,0.0,N,0.0,K"),
        sentence(VTG.format("A")).replace(b"36", b"37"),
        sentence("IIVHW,,T,,M,,N,,K"),
    ],
)
def test_what_measures_nothing_is_no_speed(line):
    assert speeds_mps(line) == []


def test_a_line_that_may_be_a_part_is_left_out():
    assert speeds_mps(b"5\r\n", b"12.", b"5\r\n", starts_whole=False) == [12.5]
    assert speeds_mps(b"\xfe\x80\n", b"7\n", b"12\n") == [12]
    assert speeds_mps(random.Random(0).randbytes(10**6), starts_whole=False) == []


def test_a_wheels_sentence_displaces_a_receivers():
    assert speeds_mps(sentence("VDVBW,,,V,0.0,,A"), sentence(VTG.format("A"))) == [0]


def test_a_fast_odometer_is_thinned_and_a_stalled_one_gives_nothing():
    assert speeds_mps(b"1\n2\n", b"3\n", b"4\n", every_s=60) == [2]
    assert speeds_mps(b"1\n", b"", b"") == [1]


@given(DAMAGE, st.integers(1, 99))
def test_damage_gives_no_impossible_speed(damage, size):
    lines = b"12,5\r\n3 km/h\n$GPVTG,,T,,M,1.0,N,1.8,K,A\n" + sentence(RMC.format("A", "A"))
    spoilt = damaged(lines, damage)
    *read, last = speeds_mps(*(spoilt[n : n + size] for n in range(0, 400, size)), b"\n1\n7\n")
    assert all(abs(speed_mps) <= MAX_SPEED_MPS for speed_mps in read)
    assert last == 7


def test_an_endless_line_is_not_kept():
    with little_memory():
        assert speeds_mps(*itertools.repeat(b"1" * 2**16, 1100), b"\n") == []


def test_a_port_is_found_and_its_readings_are_dated_as_they_come(monkeypatch):
    monkeypatch.setattr(baud, "DWELL_S", 0.3)
    with (
        Wire(9600, lambda: b"36,0\r\n") as wire,
        listening("odometer", wire.name, "--unit=kmh") as (watch, frames),
    ):
        began_s = time.time()
        eventually(lambda: len(frames) > 2)
    assert {frame.data.speed_mps for frame in frames} == {10}
    assert began_s < frames[1].time.timestamp() < time.time()
    assert (watch.found["Readings"], watch.doubts) == ("numbers", {})


def test_pulses_come_through_a_pipe(tmp_path):
    command = [*RAILWEB, "agent", "odometer", "-", "--metres-per-pulse=0.25", "--source=unit"]
    with Server() as server:
        subprocess.run(command, env=Box(tmp_path, server.url).env, input=b"40\n", check=True)
    assert [(f["source"], f["data"]) for f in server.frames] == [("unit", {"speed_mps": 10})]
