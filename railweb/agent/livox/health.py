"""How a live sensor is: for the dashboard, the installer's check, and the judging of markers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.ground import Ground, find_ground, track_sample
from railweb.agent.clock import uptime_s
from railweb.agent.livox.driver import Report
from railweb.agent.sensors import Watch
from railweb.formats.clouds.livox.packets import Packet
from railweb.formats.clouds.livox.status import Harm, Trouble, worst
from railweb.formats.clouds.livox.times import Sync

REVIEW_S = 1.0
STARVED_S = 4.0
LOSS_DOUBTED, LOSS_BLINDING = 0.02, 0.3
MIN_TRACK_HZ = 300  # returns; a Horizon has over a hundred times as many
HEIGHT_OFF_M, PITCH_OFF_DEG, ROLL_OFF_DEG = 0.25, 1.5, 8.0  # the last allows for cant
# A bridge, a pit or a change of gradient passes. The dashboard hears of what lasts this long.
LASTING_S = {"Track": 3.0, "Mounting": 60.0, "Lost packets": 10.0, "Pauses": 10.0}
PAUSES_REMEMBERED_S = 30.0
_PAUSING = Trouble(
    Harm.WARNING, "its points stop for seconds at a time", "Check its power supply and cable."
)


@dataclass
class _Tally:
    """Since the last review."""

    from_s: float
    firings: int = 0
    starts_s: list[float] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    samples: list[Cloud] = field(default_factory=list)
    on_track: float = 0

    def lost(self) -> int:
        """By SDK2's count, which starts again in each frame; or by the gaps in SDK1's times."""
        if self.numbers:
            steps = np.diff(self.numbers)
            return int(np.maximum(steps - 1, 0).sum())
        steps_s = np.diff(self.starts_s)
        if not len(steps_s) or (usual_s := np.quantile(steps_s, 0.25)) <= 0:
            return 0
        return int(np.maximum(np.rint(steps_s / usual_s) - 1, 0).sum())


class Health:
    def __init__(self, watch: Watch, mounting: Sensor, address: str = "") -> None:
        """With no `address`, something else starts the sensor."""
        self.watch, self._mounting, self._address = watch, mounting, address
        self.report: Report | None = None
        self.is_fed = False  # the last batch had points
        self._fed_s, self._tally = uptime_s(), _Tally(uptime_s())
        self._in_packets: set[Trouble] = set()
        self._seen: dict[str, tuple[Trouble, float]] = {}  # by topic, and since when
        self._packets = self._lost = 0
        self._unread = ""
        self._pauses_s: list[float] = []  # when the points stopped, for no reason that it gave
        self._may_pause = False  # they were coming
        watch.advice = self._advice()

    @property
    def is_faulty(self) -> bool:
        return worst(self._own_troubles()) >= Harm.FAULT

    @property
    def is_watching(self) -> bool:
        """Whether a marker that it does not see is really not to be seen."""
        seen = (trouble for trouble, _ in self._seen.values())
        return worst([*self._own_troubles(), *seen]) < Harm.BLINDING

    def unreadable(self, cause: str) -> None:
        self._unread = f"its packets cannot be read: {cause}"

    def take(self, packets: Sequence[Packet], starts_s: Sequence[float], cloud: Cloud) -> None:
        """Each batch, though it be empty."""
        now_s, tally, self.is_fed = uptime_s(), self._tally, bool(packets)
        if packets:
            if not tally.starts_s and now_s - self._fed_s > REVIEW_S / 4:
                tally.from_s = now_s  # a rate counts from when points began
            else:
                tally.firings += sum(packet.firings for packet in packets)
            self._fed_s, self._in_packets = now_s, set().union(*(p.troubles for p in packets))
            tally.starts_s += starts_s
            tally.numbers += [p.number for p in packets if p.number is not None]
            sample, share = track_sample(cloud)
            tally.samples.append(sample)
            tally.on_track += len(self._mounting.corridor(sample)) / share
            self.watch.found["Time sync"] = _sync(packets[-1].sync)
        elif now_s - self._fed_s > REVIEW_S:
            self._in_packets, self._seen = set(), {}
            for topic in "Points", "Track", "Mounting", "Status":
                self.watch.found.pop(topic, None)
        if now_s - tally.from_s >= REVIEW_S:
            self._tally = _Tally(now_s)
            # What a sensor saw as it stopped says little.
            if tally.starts_s and now_s - self._fed_s < REVIEW_S / 4:
                self._review(tally, now_s - tally.from_s)
        self._note_pauses(now_s)
        self._publish(now_s)

    def _note_pauses(self, now_s: float) -> None:
        if self.report and self.report.condition.waiting:
            self._pauses_s, self._may_pause = [], False
        elif self._may_pause and now_s - self._fed_s > REVIEW_S:
            self._pauses_s.append(now_s)
        self._may_pause = self.is_fed or (self._may_pause and now_s - self._fed_s <= REVIEW_S)
        self._pauses_s = [at_s for at_s in self._pauses_s if now_s - at_s < PAUSES_REMEMBERED_S]

    def _own_troubles(self) -> list[Trouble]:
        reported = self.report.condition.troubles if self.report else ()
        return sorted({*self._in_packets, *reported}, reverse=True)

    def _review(self, tally: _Tally, span_s: float) -> None:
        found, lost = self.watch.found, tally.lost()
        self._packets, self._lost = self._packets + len(tally.starts_s) + lost, self._lost + lost
        found["Points"] = f"{round(tally.firings / span_s, -2):,.0f} a second"
        found["Lost packets"] = f"{self._lost:,} of {self._packets:,}"
        self._see("Lost packets", _loss(lost / (lost + len(tally.starts_s))))
        ground, on_track_hz = find_ground(Cloud.joined(tally.samples)), tally.on_track / span_s
        found["Track"] = f"{round(on_track_hz, -2):,.0f} returns a second"
        found["Mounting"] = (
            f"measured {ground.height_m:.2f} m up, {ground.pitch_deg:.1f}° down"
            if ground
            else "no ground is in view"
        )
        self._see("Mounting", _misplaced(ground, self._mounting) if ground else None)
        self._see("Track", None if ground and on_track_hz >= MIN_TRACK_HZ else _no_track(ground))

    def _see(self, topic: str, trouble: Trouble | None) -> None:
        _, since_s = self._seen.pop(topic, (None, uptime_s()))
        if trouble:
            self._seen[topic] = trouble, since_s

    def _publish(self, now_s: float) -> None:
        watch, own = self.watch, self._own_troubles()
        watch.found.update(self.report.found if self.report else {})
        troubles = dict(self._seen)
        if self._pauses_s:  # one is for the installer, and several are for the dashboard
            troubles["Pauses"] = _PAUSING, self._pauses_s[0] if len(self._pauses_s) > 1 else now_s
        if own:
            what = "; ".join(trouble.what for trouble in own)
            troubles["Status"] = own[0]._replace(what=what), -math.inf
            watch.found.pop("Status", None)
        elif self.is_fed:
            watch.found["Status"] = "no fault is reported"
        lasting = []
        for topic in ("Status", *LASTING_S):
            trouble, since_s = troubles.get(topic, (None, math.inf))
            if trouble:
                watch.doubts[topic] = f"{trouble}. {trouble.remedy}"
            else:
                watch.doubts.pop(topic, None)
            if trouble and now_s - since_s >= LASTING_S.get(topic, 0):
                lasting.append(trouble)
                watch.notices.tell(f"lidar {topic}", str(trouble), trouble.remedy)
            else:
                watch.notices.withdraw(f"lidar {topic}")
        self._judge(max(lasting, default=None), now_s - self._fed_s)

    def _judge(self, trouble: Trouble | None, unfed_s: float) -> None:
        watch, unread, self._unread = self.watch, self._unread, ""
        waiting = self.report.condition if self.report and self.report.condition.waiting else None
        if trouble and trouble.harm >= Harm.BLINDING:
            watch.advice = trouble.remedy
            watch.failed("garbled" if unfed_s < REVIEW_S else "silent", str(trouble), STARVED_S)
        elif self.is_fed:
            watch.understood()
        elif waiting and unfed_s > REVIEW_S / 2:
            watch.advice = waiting.remedy
            watch.failed("silent", f"the LiDAR at {self._address} {waiting.waiting}", STARVED_S)
        elif unread:
            watch.heard(unread)
            watch.advice = "Check the cable, and that only a Livox sensor sends to this port."
        elif self.report and not waiting and unfed_s > STARVED_S:
            watch.advice = self._advice()
            if watch.state()[0] != "garbled" and not watch.is_starting:
                watch.failed("silent", "the LiDAR answers, but no points come", STARVED_S)
        elif watch.state()[0] != "garbled" and not waiting:
            watch.advice = self._advice()

    def _advice(self) -> str:
        if self._address:
            return (
                f"It was started, but its points do not arrive. Let UDP from {self._address} "
                "through the firewall, and check any GPS or PTP time that it is fed."
            )
        return "Give the sensor's --address in place of --udp-port, and the agent will start it."


def _sync(sync: Sync) -> str:
    return f"{sync.value}; points are dated by this computer's clock"


def _loss(share: float) -> Trouble | None:
    remedy = "Check the cable and the processor's load, and set net.core.rmem_max to 4194304."
    if share > LOSS_BLINDING:
        return Trouble(Harm.BLINDING, f"it loses over {LOSS_BLINDING:.0%} of its packets", remedy)
    if share > LOSS_DOUBTED:
        return Trouble(Harm.WARNING, f"it loses over {LOSS_DOUBTED:.0%} of its packets", remedy)
    return None


def _misplaced(ground: Ground, mounting: Sensor) -> Trouble | None:
    if abs(ground.roll_deg) > ROLL_OFF_DEG:
        return Trouble(Harm.WARNING, "it leans to one side", "Mount it level across the track.")
    if (
        abs(ground.height_m - mounting.height_m) > HEIGHT_OFF_M
        or abs(ground.pitch_deg - mounting.pitch_deg) > PITCH_OFF_DEG
    ):
        return Trouble(
            Harm.WARNING,
            f"it is not mounted as --height-m {mounting.height_m:g} and "
            f"--pitch-deg {mounting.pitch_deg:g} say",
            f"On level track, use --height-m {ground.height_m:.2f} "
            f"--pitch-deg {ground.pitch_deg:.1f}.",
        )
    return None


def _no_track(ground: Ground | None) -> Trouble:
    remedy = "Uncover it, and mount it upright, facing ahead and tilted down to the track."
    return Trouble(
        Harm.BLINDING,
        "it has no track in view",
        "Correct --height-m and --pitch-deg, or tilt it further down." if ground else remedy,
    )
