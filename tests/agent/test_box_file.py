"""A box's file, as people write it."""

import contextlib

import click
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from detectors.errors import InputError
from railweb.agent.box.absence import kind_of
from railweb.agent.box.file import read_box
from railweb.agent.commands import SOURCES
from railweb.agent.options import PLANS
from tests.support.manual import blocks

GNSS = '[[gnss]]\nreceiver = "/dev/ttyACM0"\n'


@pytest.fixture
def read(tmp_path, monkeypatch):
    for name in ("RAILWEB_TOKEN", "RAILWEB_SERVER"):
        monkeypatch.delenv(name, raising=False)

    def read(text, encoding="utf-8"):
        (tmp_path / "box.toml").write_bytes(text.encode(encoding))
        return read_box(tmp_path / "box.toml", SOURCES)

    return read


def parsed(entry):
    """As its command takes it."""
    context = SOURCES[entry.command].make_context(entry.command, ["--token=t", *entry.args])
    return context.params


def test_the_manuals_file_gives_each_source_its_own_and_the_shared_settings(read, tmp_path):
    (tmp_path / "monitor.csv").touch()
    (text,) = blocks("field-box", "toml")
    gnss, lidar, alarms = read(text.replace("/var/log", str(tmp_path)))
    assert [gnss.name, lidar.name, alarms.name] == [
        "gnss unit-12",
        "lidar unit-12",
        "alarms monitor-1",
    ]
    assert parsed(gnss)["receiver"] == "/dev/ttyACM0"
    assert (parsed(lidar)["height_m"], parsed(lidar)["token"]) == (2.1, "rw_...")
    assert parsed(alarms)["column"] == {"device": "unit"}
    assert parsed(alarms)["follow"]


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (str, "utf-16"),
        (lambda text: text.replace('"', "”"), "utf-8"),
        (lambda text: text.replace("[[gnss]]", "[GNSS]").replace("base_", "base-"), "utf-8"),
        (lambda text: text.replace("9600", '"9600"').replace('"12"', "12"), "utf-8"),
    ],
)
def test_it_may_be_saved_or_spelt_otherwise(read, change, encoding):
    text = f'source = "12"\n{GNSS}baud = 9600\nbase_ecef = [-3959400.6, 3385704.5, 3667523.1]\n'
    (plain,), (other,) = read(text), read(change(text), encoding)
    assert plain == other
    assert parsed(other)["base_ecef"] == (-3959400.6, 3385704.5, 3667523.1)


def test_lists_dates_flags_and_words_like_flags_reach_the_command(read):
    cards, feeds, gnss = read(
        '[[microphones]]\ninput = [2, 3]\ndevice = "--list"\n'
        '[[gtfs-rt]]\nfeeds = ["http://a/1?x=1 2", "-b"]\n'
        f"{GNSS}date = 2026-01-05\nbase = true\nkeep_times = false"
    )
    assert (parsed(cards)["inputs"], parsed(cards)["device"]) == ((2, 3), "--list")
    assert parsed(feeds)["feeds"] == ("http://a/1?x=1 2", "-b")
    assert (parsed(gnss)["base"], parsed(gnss)["keep_times"]) == (True, False)
    assert f"{parsed(gnss)['day']:%F}" == "2026-01-05"


def test_the_file_wins_over_the_environment_which_fills_its_gaps(read, monkeypatch):
    monkeypatch.setenv("RAILWEB_TOKEN", "rw_outside")
    monkeypatch.setenv("RAILWEB_SERVER", "http://outside")
    (entry,) = read(f'server = "http://inside"\n{GNSS}')
    assert (entry.server, entry.token) == ("http://inside", "rw_outside")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "lists 0 sources"),
        (GNSS * 33, "lists 33 sources"),
        ("[[gnss]\n", "not valid TOML"),
        ("[[gnns]]", "no source 'gnns'; did you mean gnss?"),
        ('gnss = "/dev/ttyACM0"', "write [[gnss]]"),
        (f'sever = "x"\n{GNSS}', "no setting 'sever'; did you mean server?"),
        (f"{GNSS}buad = 9600", "[[gnss]]: there is no setting 'buad'; did you mean baud?"),
        (f'{GNSS}baud = "fast"', "[[gnss]]: baud: 'fast' is not"),
        (f"{GNSS}base_ecef = [1, 2]", "base_ecef: it takes 3 value(s), not 2"),
        (f'{GNSS}token = "rw_a b"', "not a token"),
        (f'{GNSS}source = ""', "source: "),
        (f'{GNSS}server = "ftp://a"', "server: "),
        (f'zone = "Tokio"\n{GNSS}', "'Tokio' is not a time zone"),
        (f"{GNSS}[[gnss]]", "[[gnss]] 2: receiver is missing"),
        (GNSS * 2, "give each its own source"),
        (f'spool = "a"\n{GNSS}[[microphones]]', "has that spool too"),
    ],
)
def test_a_mistake_is_named(read, text, cause):
    with pytest.raises(InputError, match=r"box\.toml") as raised:
        read(text)
    assert cause in str(raised.value)


def test_a_box_with_no_token_says_how_to_make_one(read, tmp_path, railweb):
    read(GNSS)
    assert "railweb token" in railweb("agent", "box", tmp_path / "box.toml", fails=True).stderr


KEYS = sorted({name.lstrip("-") for c in SOURCES.values() for p in c.params for name in p.opts})
VALUES = ["1", "-1e300", "true", '""', '"x"', '"\\u0000"', "[]", "[1, 2, 3]", "[[1]]", "{a = 1}"]
VALUES += ["2026-01-05", "08:00:00", "9" * 30, "[{}]"]
LINES = st.sampled_from([f"[[{name}]]" for name in SOURCES] + [GNSS]) | st.builds(
    "{} = {}".format, st.sampled_from(KEYS), st.sampled_from(VALUES)
)


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(LINES, max_size=3), st.lists(LINES, max_size=3))
def test_any_file_is_refused_in_words_or_gives_command_lines(read, before, after):
    with contextlib.suppress(InputError):
        for entry in read("\n".join([*before, GNSS, *after])):
            with contextlib.suppress(click.BadParameter):  # such as a file that is absent
                assert parsed(entry)["source"] == entry.source


@pytest.mark.parametrize(
    "text",
    [
        GNSS,
        f"{GNSS}base = true",
        f'{GNSS}send = "raw"',
        '[[odometer]]\nport = "tcp://127.0.0.1:1"',
        '[[lidar]]\naddress = "127.0.0.2"',
        "[[microphones]]",
        '[[alarms]]\nlog = "box.toml"',
        '[[gtfs-rt]]\nfeeds = "http://127.0.0.1:1"',
        '[[odpt]]\nfeeds = "http://127.0.0.1:1"',
    ],
)
def test_a_source_that_cannot_start_is_reported_as_the_kind_that_it_runs_as(
    read, text, tmp_path, monkeypatch
):
    """Or the dashboard would keep a second, silent one for ever."""
    monkeypatch.chdir(tmp_path)
    (entry,) = read(f'token = "t"\n{text}')
    with (command := SOURCES[entry.command]).make_context(entry.command, entry.args) as context:
        context.meta[PLANS] = plans = []
        command.invoke(context)
        assert {source.kind for source in plans[0].make_sources()} == {kind_of(entry)}
