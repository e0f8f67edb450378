"""Finds the sensor at an address, starts it, and starts it again whenever it has been away."""

import functools
import socket
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field

from detectors.errors import InputError
from railweb.agent.livox import sdk1, sdk2
from railweb.agent.livox.control import Address, Condition, Control, RefusedError
from railweb.agent.livox.port import listen

MODELS = ["horizon", "avia", "mid-360", "hap"]
HEARTBEAT_S = 0.5
LOST_S = 3.0  # with no answer; a sensor gives up on its host as soon
STARVED_S = 3.0  # with no points, from a sensor that says it is sending them
RESTARTS_EVERY_S = 20.0  # at most, for that reason; its settings may be kept in flash
STOP_S = 2.0

_CLOSE_OTHERS = "Close Livox Viewer and any other program that uses it."


@dataclass(frozen=True)
class Report:
    condition: Condition
    found: Mapping[str, str] = field(default_factory=dict)


class Driver:
    """It has a thread of its own, so that a slow disk or a busy reader costs no heartbeat."""

    def __init__(
        self, address: str, model: str | None = None, host: str | None = None, port: int = 0
    ) -> None:
        """`host` and `port` are where points are to come; by default, the route's and any."""
        self.address, self._model, self._host, self._port = address, model, host, port
        self.report: Report | None = None  # until the first search has ended
        self.receiver: socket.socket | None = None
        self.error: Exception | None = None
        self._fed_s = time.monotonic()
        self._announcements, self._stopping = sdk1.Announcements(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(STOP_S)

    @property
    def is_stopped(self) -> bool:
        return self._stopping.is_set()

    def fed(self) -> None:
        """Its points are coming."""
        self._fed_s = time.monotonic()

    def _run(self) -> None:
        try:
            while not self.is_stopped:
                if control := self._search():
                    with closing(control.socket):
                        self._tend(control)
                self._stopping.wait(HEARTBEAT_S)
        except Exception as error:
            self.error = error
        finally:
            self._stopping.set()
            if self.receiver:
                self.receiver.close()

    def _search(self) -> Control | None:
        try:
            points_to = self._open_receiver()
        except (OSError, InputError) as error:
            cause = getattr(error, "strerror", None) or error
            self._wait(f"cannot be reached ({cause})", self._remedy(None))
            return None
        for make in self._candidates(points_to):
            control = None
            try:
                if not self.is_stopped:
                    (control := make()).greet()
                return control
            except (OSError, RefusedError) as error:
                if control:
                    control.socket.close()
                if isinstance(error, RefusedError):
                    self._wait(str(error), _CLOSE_OTHERS)
                    return None
        self._wait("does not answer", self._remedy(points_to[0]))
        return None

    def _open_receiver(self) -> Address:
        """The route is looked up each time, as it goes and comes with the cable."""
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            if self._host:
                probe.bind((self._host, 0))
            probe.connect((self.address, sdk1.PORT))  # which sends nothing
            host = probe.getsockname()[0]
        if not self.receiver or self.receiver.getsockname()[0] != host:
            before, self.receiver = self.receiver, listen(host, self._port)
            if before:
                before.close()
        return self.receiver.getsockname()

    def _candidates(self, points_to: Address) -> Iterator[Callable[[], Control]]:
        for model in sdk2.MID_360, sdk2.HAP:
            if self._model in (None, model.name.lower()):
                for port in model.own_ports:
                    yield functools.partial(sdk2.Sdk2, self.address, points_to, model, port)
        if self._model in (None, "horizon", "avia"):
            yield functools.partial(sdk1.Sdk1, self.address, points_to, self._announcements)

    def _tend(self, control: Control) -> None:
        answered_s = self._fed_s = time.monotonic()
        restart_s = answered_s
        while not self.is_stopped:
            is_starved = time.monotonic() > max(self._fed_s + STARVED_S, restart_s)
            try:
                condition = control.tend(is_starved)
            except RefusedError as error:
                self._wait(str(error), "Wait while it is connected again.")
                return
            except OSError:
                if time.monotonic() - answered_s > LOST_S:
                    self._wait("has stopped answering", self._remedy(control.points_to[0]))
                    return
            else:
                answered_s, self.report = time.monotonic(), Report(condition, dict(control.found))
                if condition.waiting:
                    self._fed_s = answered_s
                if is_starved:
                    restart_s = answered_s + RESTARTS_EVERY_S
            self._stopping.wait(HEARTBEAT_S)
        with suppress(OSError):
            control.stop()

    def _wait(self, why: str, remedy: str) -> None:
        self.report = Report(Condition(why, remedy))

    def _remedy(self, host: str | None) -> str:
        network = self.address.rpartition(".")[0]
        for address, (model, _) in self._announcements.heard.items():
            if address != self.address:
                return f"Check its power and cable. A Livox {model} is at {address}: is it that?"
        if not (host and host.startswith((f"{network}.", "127."))):
            return f"Check the cable, and give this computer's port an address like {network}.50."
        model = " and --model" * bool(self._model)
        return f"Check its power and cable, and --address{model}. {_CLOSE_OTHERS}"
