"""What the first release's programs may import from the agent."""

from railweb.agent.ports import from_tcp
from railweb.agent.receiver import worth_sending
from railweb.protocol.positions import Fix
from tests.support.speaking import speaking


def test_a_port_gives_its_bytes():
    with speaking(lambda: b"hello") as sensor:
        assert next(filter(None, from_tcp(f"tcp://127.0.0.1:{sensor.port}"))).startswith(b"hello")


def test_fixes_are_sent_unless_raw_observations_are_asked_for():
    measured = [(0.0, Fix(35, 139))]
    assert list(worth_sending(measured, "auto")) == measured
    assert list(worth_sending(measured, "raw")) == []
