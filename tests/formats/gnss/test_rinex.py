import bz2
import contextlib
import gzip
from dataclasses import astuple

import hatanaka
import ncompress
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from detectors.errors import InputError
from railweb.formats.gnss.rinex_navigation import read_navigation
from railweb.formats.gnss.rinex_observations import read_observations
from railweb.protocol.positions import Signal, epochs_of
from tests.support.receivers import header, rinex_navigation, rinex_observations
from tests.support.runs import Run, orbits

EPOCHS = epochs_of(Run.usual(3).observed())
OBSERVATIONS, NAVIGATION = rinex_observations(EPOCHS), rinex_navigation(orbits())


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    "save",
    [
        str,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.rstrip(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(hatanaka.rnx2crx(text.encode())),
        lambda text: ncompress.compress(hatanaka.rnx2crx(text.encode())),
        lambda text: bz2.compress(text.encode()),
        lambda text: text.replace("G    3 C1C", "G    7 C1C"),
        lambda text: text.replace("\nG0", "\nG "),
        lambda text: text.replace("\n>", f"\n>{'':30}4  1\n{'spliced':60}COMMENT\n>"),
    ],
    ids=str.split("plain crlf unended bom utf16 hatanaka compress bzip2 miscounted spaces events"),
)
def test_observations_as_they_are_really_saved(saved, save):
    assert list(read_observations(saved(save(OBSERVATIONS)))) == EPOCHS


def test_version_2_with_wrapped_satellites_and_wrapped_values(saved):
    text = header(
        ("     2.11           OBSERVATION DATA    M (MIXED)", "RINEX VERSION / TYPE"),
        ("     6    L1    L2    P1    S1    P2    C1", "# / TYPES OF OBSERV"),
    )
    text += (
        " 99 12 31 23 59 30.0000000  0 13  1G 2R 3S20G05G06G07G08G09G10G11G12\n"
        + " " * 32
        + "E13\n"
    )
    text += f"{'':32}{21e6:14.3f}  {44:14.3f} 7\n{'':16}\n" + f"\n{22e6:14.3f}\n" * 12
    [epoch] = read_observations(saved(text))
    assert (epoch.gps_week, epoch.gps_tow_s) == (1042, 518_370)
    assert epoch.signals[0] == Signal("G01", 21e6, None, 44)
    assert [s.satellite for s in epoch.signals[1:4]] + [epoch.signals[-1].satellite] == [
        "G02",
        "R03",
        "G05",
        "E13",
    ]


def test_joined_files_read_as_one(saved):
    joined = rinex_observations(EPOCHS[:1]) + rinex_observations(EPOCHS[1:])
    assert list(read_observations(saved(joined))) == EPOCHS
    assert len(read_navigation(saved(NAVIGATION * 2)).all()) == 2 * 48


def test_a_file_cut_short_keeps_its_whole_records(saved, caplog):
    assert list(read_observations(saved(OBSERVATIONS[:-200]))) == EPOCHS[:2]
    assert len(read_navigation(saved(NAVIGATION[:-200])).all()) == 47
    assert caplog.text.count("cut short") == 2


def test_orbits_read_back_and_need_no_ionosphere(saved):
    read = read_navigation(saved(NAVIGATION.replace("E+", "D+")))
    assert read.ionosphere is None
    for got, written in zip(read.all(), orbits().all(), strict=True):
        assert astuple(got)[1:-1] == pytest.approx(astuple(written)[1:-1], rel=1e-12)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (
            read_observations,
            OBSERVATIONS.replace("2026 01", "2026 13"),
            "line 5: '2026 13 .* not a date",
        ),
        (
            read_observations,
            OBSERVATIONS.replace("\nG0", "\nG01  x", 1),
            r"line \d+: 'x.* not a number",
        ),
        (read_observations, NAVIGATION, "goes after --nav"),
        (read_observations, "time,lat\n", "not RINEX"),
        (read_navigation, OBSERVATIONS, "goes after --obs"),
        (read_navigation, NAVIGATION.replace("5.1536", "5.x536", 1), "line 3: '5.x.* not a number"),
    ],
    ids=range(6),
)
def test_an_error_names_the_line_and_the_cause(saved, read, text, message):
    with pytest.raises(InputError, match=message):
        list(read(saved(text)))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(st.integers(0, 2500), st.integers(0, 90), st.text(" \n>019.-EGRnaif", max_size=20))
def test_damage_never_gives_a_traceback(saved, at, length, noise):
    for read, text in (
        (lambda f: list(read_observations(f)), OBSERVATIONS),
        (read_navigation, NAVIGATION[:3000]),
    ):
        with contextlib.suppress(InputError):
            read(saved(text[:at] + noise + text[at + length :]))
