"""A base's observations in a train's stream are never the train's."""

from datetime import date

import pytest

from detectors.gnss.ephemerides import Ephemerides
from railweb.formats.gnss.calendar import LiveCalendar
from railweb.formats.gnss.framing import messages
from railweb.formats.gnss.recordings import read_recording
from railweb.formats.gnss.stream import Decoder, chunks_of, file_decoder
from railweb.protocol.positions import Fix, Gnss, Signal, epochs_of
from tests.support.places import RECORDINGS
from tests.support.receiver_messages import nav, rtcm_observations, rtcm_place
from tests.support.receivers import nmea, rawx, sentence
from tests.support.runs import START_S, Run

DAY = date(2026, 1, 5)
OWN = epochs_of(Run.usual(40).observed())
BASE = [rtcm_observations(Gnss.at(e.gps_s, [Signal("G32", 2.1e7, 1.0, 40.0)]), 41) for e in OWN]
VOICES = {
    "NMEA": lambda n: nmea(START_S + n, 48, 11),
    "NMEA with no fix": lambda n: sentence("GPGGA,,,,,,0,00,99.99,,,,,,"),
    "UBX": lambda n: nav("POSLLH", START_S + n, lat=48.0, lon=11.0, hAcc=2000),
    "raw UBX": lambda n: rawx(OWN[n]),
    "RTCM": lambda n: rtcm_observations(OWN[n], 0) + rtcm_place(41) * (n % 10 == 9),
}


def live(parts, is_base=False):
    """What is given while the stream still runs."""
    decoder = Decoder(LiveCalendar(START_S), is_base)
    return [data for message in messages(parts) for _, data in decoder.decode(message)]


def counted(measured):
    """The epochs of the base, and of the train."""
    seen = [d.signals[0].satellite for d in measured if isinstance(d, Gnss) and d.signals]
    return seen.count("G32"), len(seen) - seen.count("G32")


@pytest.mark.parametrize("late_s", [0, 3])
@pytest.mark.parametrize("voice", VOICES)
def test_live(voice, late_s):
    measured = live(base + VOICES[voice](n) * (n >= late_s) for n, base in enumerate(BASE))
    of_base, of_train = counted(measured)
    assert of_base == 0
    own = of_train + sum(isinstance(data, Fix) for data in measured)
    assert own >= (0 if "no fix" in voice else 30)


def test_a_stream_that_states_a_fixed_place_waits_longer_for_the_receiver():
    assert counted(live([rtcm_place(41), *BASE[:25], VOICES["NMEA"](25), *BASE[25:]])) == (0, 0)


@pytest.mark.parametrize("voice", VOICES)
def test_a_file_whose_receiver_speaks_only_at_the_end(saved, voice):
    file = saved(b"".join([*BASE, VOICES[voice](39)]))
    assert counted([data for _, data in file_decoder(file, DAY).read(chunks_of(file))])[0] == 0


def test_a_receiver_whose_only_output_is_its_own_rtcm(saved):
    own = [rtcm_observations(epoch, 0) for epoch in OWN]
    assert counted(live(own)) == (0, 40)
    assert len(list(read_recording(saved(b"".join(own[:2])), Ephemerides(), DAY).epochs)) == 2


@pytest.mark.parametrize(
    ("seconds", "place", "kept"), [(70, b"", 70), (70, rtcm_place(0), 0), (40, b"", 0)]
)
def test_a_receivers_own_rtcm_beside_its_nmea_is_taken_where_it_is_asked_for(
    saved, seconds, place, kept
):
    epochs = epochs_of(Run.usual(seconds).observed())
    parts = [rtcm_observations(epoch, 0) + VOICES["NMEA"](n) for n, epoch in enumerate(epochs)]
    recording = read_recording(saved(b"".join([*parts, place])), Ephemerides())
    assert counted(list(recording.epochs)) == (0, kept)
    assert counted(live(parts)) == (0, 0)


def test_a_base_may_speak_nmea_too(saved):
    parts = [rtcm_place(41), *(base + VOICES["NMEA"](n) for n, base in enumerate(BASE))]
    assert counted(live(parts, is_base=True)) == (40, 0)
    recording = read_recording(saved(b"".join(parts)), Ephemerides(), is_base=True)
    assert (counted(list(recording.epochs)), recording.station_m[1]) == ((40, 0), 800_000)


def test_a_real_receiver_that_was_logged_with_its_corrections():
    if not (file := RECORDINGS.parent / "cases/sensors/base-in-stream.bin").exists():
        pytest.skip(f"no {file}")
    for decoder in (file_decoder(file), Decoder.live()):
        measured = [data for _, data in decoder.read(chunks_of(file))]
        assert decoder.counts["RTCM 1075"] == 30
        placing = [type(data) for data in measured if isinstance(data, Fix | Gnss)]
        assert placing == [Fix] * decoder.counts["NAV-PVT"]


def test_a_real_bases_rtcm_alone_is_dated_by_orbits_that_are_hours_old(saved):
    if not (file := RECORDINGS.parent / "cases/sensors/base-in-stream.bin").exists():
        pytest.skip(f"no {file}")
    alone = saved(b"".join(m for m in messages(chunks_of(file)) if m.startswith(b"\xd3")))
    weeks = {epoch.gps_week for epoch in read_recording(alone, Ephemerides()).epochs}
    assert weeks == {2361}  # as its receiver's NAV-PVT has it
