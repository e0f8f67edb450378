"""Command frames, and what any answer does to a driver."""

import contextlib
import socket
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railweb.agent.livox import sdk1, sdk2
from railweb.agent.livox.control import RefusedError
from railweb.formats.clouds.livox import status
from railweb.formats.clouds.livox.status import Harm
from tests.support.livox import first_generation, second_generation

HERE = "127.0.0.1", 50000
SDK1_ANSWER = sdk1.framed(sdk1.HEARTBEAT, 7, bytes(7), first_generation.ANSWER)
SDK2_ANSWER = second_generation.frame(sdk2.QUERY, bytes(3), 1, 1, 7)


@pytest.mark.parametrize(
    ("command", "data", "frame"),
    [
        (sdk1.HEARTBEAT, b"", "aa010f0000000004d7000338ba8d0c"),
        (sdk1.SAMPLE, b"\1", "aa011000000000b809000401228d5307"),
        (sdk1.SET_MODE, b"\1", "aa011000000000b8090100011122fd62"),
    ],
)
def test_frames_are_those_that_openpylivox_sends_to_real_sensors(command, data, frame):
    assert sdk1.framed(command, 0, data).hex() == frame


@pytest.mark.parametrize(("sdk", "answer"), [(sdk1, SDK1_ANSWER), (sdk2, SDK2_ANSWER)], ids="12")
def test_an_answer_that_is_cut_or_has_any_bit_wrong_is_no_answer(sdk, answer):
    assert sdk.unframed(answer)[1] == 7
    for at in range(len(answer)):
        assert sdk.unframed(answer[:at]) is None
        for bit in range(8):
            spoilt = answer[:at] + bytes([answer[at] ^ 1 << bit]) + answer[at + 1 :]
            assert sdk.unframed(spoilt) is None


@given(st.binary(max_size=60))
def test_noise_is_no_answer(noise):
    assert sdk1.unframed(noise) is sdk2.unframed(noise) is None


KEYS = [sdk2.SERIAL, sdk2.FIRMWARE, sdk2.STATE, sdk2.POINTS_TO, *sdk2.MID_360.health]
VALUES = st.fixed_dictionaries(dict.fromkeys(KEYS, st.binary(max_size=9) | st.just(b"\1")))
ANSWERS = st.binary(min_size=1, max_size=12).map(lambda data: b"\0" + data) | st.binary(min_size=1)
ANSWERS |= VALUES.map(lambda values: bytes(3) + second_generation.listed(values))


@pytest.mark.parametrize("generation", [1, 2])
@given(data=st.data())
def test_any_answers_give_plain_words_or_a_refusal(generation, data):
    announcements = sdk1.Announcements()
    announcements.listen = lambda *_: None
    if generation == 1:
        control = sdk1.Sdk1("127.0.0.1", HERE, announcements)
    else:
        control = sdk2.Sdk2("127.0.0.1", HERE, sdk2.MID_360, 0)
    control.socket.close()  # so nothing is sent
    control.socket = socket.socket(type=socket.SOCK_DGRAM)
    control._ask = lambda *_, **__: data.draw(ANSWERS)
    with control.socket, contextlib.suppress(RefusedError, TimeoutError):
        control.greet()
        words = [control.tend(False).waiting, control.tend(True).waiting, *control.found.values()]
        control.stop()
        assert "".join(words).isprintable()


def test_a_value_that_runs_past_its_answer_is_left_out():
    answer = bytes(3) + struct.pack("<HHBHHB", 1, 1, 9, 2, 60_000, 9)
    assert sdk2.values_of(answer) == {1: b"\x09"}


@pytest.mark.parametrize(
    ("troubles", "harm", "words"),
    [
        (status.of_sdk1(1 << 9 | 1 << 12 | 4 << 14), 0, ""),
        (status.of_sdk1(1 | 1 << 30), Harm.WARNING, "temperature"),
        (status.of_sdk1(2), Harm.FAULT, "temperature"),
        (status.of_sdk1(1 << 6), Harm.BLINDING, "dirty"),
        (status.of_sdk1(2 << 4 | 2 << 30), Harm.FAULT, "motor"),
        (status.of_sdk1(2 << 30), Harm.FAULT, "reports a fault"),
        # A Mid-360 with nothing on its GPS pins may say this all day.
        (status.of_sdk2([0x0407_0002, 0x0409_0002], 0x1000), 0, ""),
        (status.of_sdk2([0x0102_0002], 1), Harm.WARNING, "temperature"),
        (status.of_sdk2([0x0104_0002], 1), Harm.BLINDING, "dirty"),
        (status.of_sdk2([0x0999_0004], 0), Harm.FAULT, "code 0x0999"),
        (status.of_sdk2([], 0x0200), Harm.FAULT, "ranging module"),
        (status.of_sdk2([], 0x0001), Harm.BLINDING, "system module"),
    ],
)
def test_a_status_is_put_in_words(troubles, harm, words):
    assert status.worst(troubles) == harm
    assert [words in str(trouble) for trouble in troubles] == [True] * bool(harm)
