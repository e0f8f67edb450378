"""From a sensor's datagrams to points on this computer's clock."""

import itertools
import logging
import socket
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from detectors.markers.cloud import Cloud, Sensor
from railweb.agent.clock import uptime_s
from railweb.agent.livox.driver import Driver
from railweb.agent.livox.health import Health
from railweb.agent.livox.port import Arrival, drained
from railweb.agent.sensors import Watch
from railweb.formats.clouds.livox.packets import decoded, parse
from railweb.formats.clouds.livox.times import Timeline

log = logging.getLogger(__name__)

NAP_S = 0.01  # Linux's usual buffer holds 40 ms of a HAP
BATCH_S = 0.05
SILENT_S = 0.3
MAX_LAG_S = 1.0
REMEMBERED_S = 3.0
KEPT_TO_S = 2.0  # a sender that has been silent for longer gives way to another


@dataclass
class SensorClock:
    """Puts the sensor's times on this computer's clock, by the recent packets that came soonest."""

    _offsets_s: deque[tuple[float, float]] = field(default_factory=deque)  # and when each was seen

    def moved(self, cloud: Cloud, arrived_s: float) -> Cloud:
        offset_s, recent = arrived_s - float(cloud.time_s[-1]), self._offsets_s
        while recent and (
            arrived_s - recent[0][1] > REMEMBERED_S or offset_s - recent[0][0] > MAX_LAG_S
        ):
            recent.popleft()
        while recent and recent[-1][0] >= offset_s:
            recent.pop()
        recent.append((offset_s, arrived_s))
        return replace(cloud, time_s=cloud.time_s + recent[0][0])


def received(
    receiver: socket.socket,
    watch: Watch | None = None,
    now_s: Callable[[], float] = time.time,
    health: Health | None = None,
) -> Iterator[Cloud | None]:
    """The points that something else has sent here, and None whenever there are none to believe."""
    health = health or Health(watch or Watch(), Sensor())
    batches = itertools.takewhile(
        lambda _: receiver.fileno() >= 0, _batches(lambda: receiver, now_s)
    )
    return clouds_of(_one_sender(batches, health), health)


def driven(driver: Driver, health: Health, now_s: Callable[[], float]) -> Iterator[Cloud | None]:
    """The same, from a sensor that is started here. It ends when the driver is stopped."""

    def batches() -> Iterator[list[Arrival]]:
        for batch in _batches(lambda: driver.receiver, now_s):
            if driver.is_stopped:
                return
            health.report = driver.report
            yield [arrival for arrival in batch if arrival.sender == driver.address]

    driver.start()
    try:
        for cloud in clouds_of(batches(), health):
            if health.is_fed:
                driver.fed()
            yield cloud
    finally:
        driver.stop()
    if driver.error:
        raise driver.error


def _batches(
    receiver: Callable[[], socket.socket | None], now_s: Callable[[], float]
) -> Iterator[list[Arrival]]:
    """Waking for each packet would cost more than decoding it."""
    while True:
        batch: list[Arrival] = []
        until_s = uptime_s() + BATCH_S
        while uptime_s() < until_s:
            time.sleep(NAP_S)
            batch += drained(port, now_s) if (port := receiver()) else []
        yield batch


def _one_sender(batches: Iterator[list[Arrival]], health: Health) -> Iterator[list[Arrival]]:
    """Two sensors' points cannot be mixed, as each has its own clock and mounting."""
    sender, heard_s = "", 0.0
    for batch in batches:
        if batch and (not sender or batch[-1].time_s - heard_s > KEPT_TO_S):
            sender = max(batch, key=lambda arrival: len(arrival.datagram)).sender
        if own := [arrival for arrival in batch if arrival.sender == sender]:
            heard_s, health.watch.found["Sender"] = own[-1].time_s, sender
        if others := {arrival.sender for arrival in batch} - {sender}:
            health.watch.found["Ignored"] = f"packets from {min(others)}"
        yield own


def clouds_of(batches: Iterable[list[Arrival]], health: Health) -> Iterator[Cloud | None]:
    timeline, clock, unreadable, fed_s = Timeline(), SensorClock(), 0, uptime_s()
    for batch in batches:
        packets, starts_s, arrived_s = [], [], 0.0
        for datagram, _, time_s in batch:
            try:
                packet = parse(datagram)
            except ValueError as error:
                health.unreadable(str(error))
                if (unreadable := unreadable + 1).bit_count() == 1:  # ever more rarely
                    log.warning("%d packet(s) passed over; the last: %s", unreadable, error)
                continue
            if packet:
                packets.append(packet)
                starts_s.append(timeline.time_s(packet.sync, packet.stamp_s, arrived_s := time_s))
        cloud = decoded(packets, starts_s)
        health.take(packets, starts_s, cloud)
        if len(cloud) and not health.is_faulty:
            fed_s = uptime_s()
            yield clock.moved(cloud, arrived_s)
        elif health.is_faulty or uptime_s() - fed_s > SILENT_S:
            yield None
