"""A live receiver from its address: a serial port, a socket, gpsd, or a caster that is a base."""

from collections.abc import Iterator

from railweb.agent.ports.opening import port_at
from railweb.agent.ports.tcp import TcpPort
from railweb.agent.receiver import ntrip
from railweb.agent.receiver.caster import Caster, Outage
from railweb.agent.receiver.choosing import Chooser
from railweb.agent.receiver.corrections import Corrections
from railweb.agent.receiver.gpsd import Gpsd, Report
from railweb.agent.receiver.listening import Listener, makes_sense
from railweb.agent.sensors import Watch
from railweb.formats.gnss.stream import Measurement


class LiveReceiver:
    """Nothing is opened until its measurements are asked for."""

    def __init__(
        self,
        address: str | ntrip.Address,
        watch: Watch,
        baud: int | None = None,
        is_base: bool = False,
        corrected_by: ntrip.Address | None = None,
    ) -> None:
        self.name, self._corrections = str(address), None
        is_serial = isinstance(address, str) and "://" not in address
        hint = f"; is {baud} baud right?" if baud and is_serial else ""
        self.listener = Listener(watch, is_base, hint)
        self._pieces: Iterator[bytes | Report]
        if isinstance(address, ntrip.Address):
            self._pieces = _from_caster(address, watch)
            return
        port = port_at(address, baud, watch, makes_sense)
        if isinstance(port, TcpPort):
            self._pieces, write = (gpsd := Gpsd(port)).pieces(), gpsd.write
        else:
            self._pieces, write = port.chunks(), port.write
        if corrected_by:
            self._corrections = Corrections(corrected_by, self.listener, write)

    def measurements(self, chooser: Chooser) -> Iterator[Measurement]:
        """All of them. The `chooser` is only asked what it sends at present."""
        self.listener.decoder.stations.wants_raw = chooser.send == "raw"
        try:
            for piece in self._pieces:
                if self._corrections:
                    # A base that misleads the receiver would mislead the server too.
                    is_sound = not chooser.rtk.contradicted_by_m
                    yield from self._corrections.news(chooser.sends_raw and is_sound)
                yield from self.listener.take(piece)
                self.listener.findings.tell(chooser)
        finally:
            if self._corrections:
                self._corrections.close()


def _from_caster(address: ntrip.Address, watch: Watch) -> Iterator[bytes]:
    """A refusal does not end the agent, which would be started again at once and be banned."""
    watch.found["Caster"] = str(address)
    watch.advice = "Check the caster's address and mount, the user, and RAILWEB_NTRIP_PASSWORD."
    for message in Caster(address).messages():
        if isinstance(message, Outage):
            watch.failed("silent", f"{address}: {message.cause}")
        else:
            yield message
