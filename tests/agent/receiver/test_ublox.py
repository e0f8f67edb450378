"""`railweb agent ublox`, against a stand-in on a pseudo-terminal."""

import pytest
from click.testing import CliRunner

from railweb import cli
from railweb.agent.receiver.ublox import dialogue, raw_output
from tests.support.receivers import nmea
from tests.support.receiving.ublox import Ublox
from tests.support.receiving.wires import Wire


@pytest.fixture(autouse=True)
def _quicker(monkeypatch):
    monkeypatch.setattr(dialogue, "ANSWER_S", 0.3)
    monkeypatch.setattr(raw_output, "FLOW_S", 0.3)
    monkeypatch.delenv("RAILWEB_TOKEN", raising=False)


def set_up(receiver):
    with receiver:
        done = CliRunner().invoke(cli.railweb, ["agent", "ublox", receiver.name])
    return done.exit_code, done.output


@pytest.mark.parametrize(
    ("model", "port", "epoch_ms", "baud"),
    [
        ("NEO-M8T", "UART1", 1000, 115_200),
        ("NEO-M8T", "USB", 1000, None),
        ("ZED-F9P", "UART2", 200, 460_800),
        ("ZED-F9P", "USB", 200, None),
    ],
)
def test_raw_observations_are_turned_on_and_saved(model, port, epoch_ms, baud):
    status, said = set_up(receiver := Ublox(model, port, epoch_ms=epoch_ms))
    assert status == 0, said
    assert f"Found a {model}" in said
    assert "with 9 signals" in said
    wanted = {f"CFG_MSGOUT_UBX_{name}_{port}": 1 for name in ("RXM_RAWX", "RXM_SFRBX", "NAV_PVT")}
    assert receiver.stored == wanted | ({f"CFG_{port}_BAUDRATE": baud} if baud else {})


def test_a_receiver_with_no_flash_is_said_to_need_its_battery():
    status, said = set_up(receiver := Ublox("ZED-F9P", "USB", has_flash=False))
    assert (status, len(receiver.stored)) == (0, 3)
    assert "as long as that battery" in said


@pytest.mark.parametrize(
    ("model", "raw"), [("NEO-M8N", "refused"), ("MAX-M10S", "refused"), ("NEO-M8N", "mute")]
)
def test_a_model_that_cannot_is_named_and_left_as_it_was(model, raw):
    status, said = set_up(receiver := Ublox(model, raw=raw, epoch_ms=100))
    assert status != 0
    assert f"{model} with firmware SPG" in said
    assert "gives no raw observations" in said
    assert (receiver.baud, receiver.stored) == (9600, {})
    assert not any(value for name, value in receiver.ram.items() if "MSGOUT" in name)


def test_another_make_is_told_from_a_dead_port():
    assert "speaks at 9600 baud, but" in set_up(Wire(9600, lambda: nmea(0, 48, 11)))[1]
    assert "no u-blox answers at any baud rate" in set_up(Wire())[1]
