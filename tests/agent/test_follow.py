import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detectors.errors import InputError
from railweb.agent.follow import follow_table
from railweb.formats.alarm_log import LAYOUT, row_events
from railweb.formats.dialect import Dialect

HEADER = b"time,device,sign,state\n"


def row(device):
    return f"2026-01-05 08:00,{device},符号処理器故障,発生\r\n".encode("cp932")


def followed(log, *steps):
    """The devices that are read, when the writer takes one step in each of the reader's pauses."""
    steps, devices = [*steps, *[lambda: None] * 3], []

    def pause():
        if not steps:
            raise TimeoutError
        steps.pop(0)()

    with pytest.raises(TimeoutError):  # noqa: PT012
        for (event,) in follow_table(log, LAYOUT, Dialect(), row_events, pause):
            assert event.sign == "符号処理器故障"
            devices.append(event.device)
    return "".join(devices)


def adding(path, data):
    def add():
        with path.open("ab") as file:
            file.write(data)

    return add


@pytest.fixture
def log(tmp_path):
    (path := tmp_path / "log.csv").write_bytes(b"Monitor 1\n" + HEADER + row("a"))
    return path


@given(cuts=st.lists(st.integers(0, 150), max_size=6))
def test_it_does_not_matter_where_the_writer_pauses(tmp_path_factory, cuts):
    (log := tmp_path_factory.mktemp("cut") / "log.csv").touch()
    data, cuts = HEADER + b"".join(map(row, "abc")), [0, *sorted(cuts), None]
    steps = (adding(log, data[a:b]) for a, b in itertools.pairwise(cuts))
    assert followed(log, *steps) == "abc"


@pytest.mark.parametrize("header", [HEADER, b""])
def test_nothing_is_lost_when_the_log_is_renamed(log, header):
    old = log.with_suffix(".1")
    steps = lambda: log.rename(old), adding(old, row("b")), log.touch, adding(old, row("c").strip())
    assert followed(log, *steps, adding(log, header + row("d"))) == "abcd"


def test_a_log_that_is_emptied_is_read_from_its_top_even_if_it_has_grown_again(log):
    assert followed(log, lambda: log.write_bytes(HEADER + row("b") + row("c"))) == "abc"


def test_a_bad_row_is_reported_and_the_rest_goes_on(log, caplog):
    assert followed(log, adding(log, b'noon,"x,y,raised\nnoon,x,y,raised\n' + row("b"))) == "ab"
    assert "'noon,x,y,raised': time: 'noon' is not a date" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"when,what\n1,2\n", "--column"),
        (HEADER + b"01/02/2026 08:00,a,b,raised\n", "--date-order"),
        (HEADER.decode().encode("utf-16"), "UTF-16"),
    ],
)
def test_a_log_that_cannot_be_understood_stops_it_at_once(log, content, cause):
    log.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        followed(log)
