"""The default screen: the thesis's recovery limits, and what those miss."""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from detectors.alarms import floods
from detectors.alarms.events import AlarmEvent, Incident, Reason, Signs

CHATTER_RAISES = 4
CHATTER_S = 300.0
# Signs are together if raised at once, or if raised within the longer time and both outlast it.
AT_ONCE_S = 10.0
BOTH_STAND_S = 30.0
PERSISTENT_S = 1800.0
# An incident takes in its device's alarms until this long after the last one cleared,
QUIET_S = 1800.0
# or this long after one that still stands was raised. After that, an alarm is a new failure.
STANDING_S = 2 * 3600.0
# A sign that is new to an incident joins it only while the incident is younger than this.
NEW_SIGN_S = 12 * 3600.0
NEW_SIGN_IN_FLOOD_S = 300.0


@dataclass(slots=True)
class Alarm:
    sign: str
    start_s: float
    last_raise_s: float  # a monitor may say again what is already standing
    limit_s: float
    end_s: float | None = None
    incident: int | None = None

    def stands_at(self, time_s: float) -> bool:
        return self.end_s is None or self.end_s >= time_s


@dataclass(slots=True)
class Hold:
    """Until then, alarms of a sign go to this incident."""

    incident: int
    until_s: float


@dataclass(slots=True)
class Device:
    name: str
    monitor: str
    line: str = ""
    place: str = ""
    standing: dict[str, Alarm] = field(default_factory=dict)
    passed: list[Alarm] = field(default_factory=list)  # lately cleared, and taken for noise so far
    holds: dict[str, Hold] = field(default_factory=dict)
    # The incidents since it was last free of alarms. Their signs, coming back, are the same fault.
    unwell: list[int] = field(default_factory=list)
    last_clear_s: dict[str, float] = field(default_factory=dict)
    stray_clear_s: dict[str, float] = field(default_factory=dict)  # whose raise has not come


@dataclass(slots=True)
class Monitor:
    """Each has its own clock, so that one catching up on a backlog misleads no timer."""

    now_s: float = -math.inf
    timers: list[tuple[float, str, str]] = field(default_factory=list)  # due, device, sign


@dataclass
class Screen:
    """Feed it events in order of time with `take`, and the passing of time with `advance`."""

    devices: dict[str, Device] = field(default_factory=dict)
    monitors: dict[str, Monitor] = field(default_factory=dict)
    incidents: dict[int, Incident] = field(default_factory=dict)
    changed: set[int] = field(default_factory=set)  # the caller empties it
    next_key: int = 1

    def take(self, event: AlarmEvent, signs: Signs, monitor: str = "") -> None:
        self.advance(event.time_s, monitor)
        device = self.devices.get(event.device)
        if device is None:
            device = self.devices[event.device] = Device(event.device, monitor)
        device.monitor = monitor
        device.line, device.place = event.line or device.line, event.place or device.place
        sign = signs[event.sign]
        if event.raised:
            self._raise(device, Alarm(sign.name, event.time_s, event.time_s, sign.limit_s))
        else:
            self._clear(device, sign.name, event.time_s)

    def advance(self, now_s: float, monitor: str = "") -> None:
        clock = self.monitors.get(monitor) or self.monitors.setdefault(monitor, Monitor())
        if now_s > clock.now_s:
            clock.now_s = now_s
        while clock.timers and clock.timers[0][0] < now_s:
            due_s, name, sign = heapq.heappop(clock.timers)
            if (device := self.devices.get(name)) and (alarm := device.standing.get(sign)):
                self._review(device, alarm, due_s)

    def release(self, key: int) -> None:
        """Somebody closed the incident, so whatever its devices raise next is new."""
        for name in self.incidents.pop(key).devices:
            if device := self.devices.get(name):
                device.standing = {s: a for s, a in device.standing.items() if a.incident != key}
                device.holds = {s: h for s, h in device.holds.items() if h.incident != key}
                device.unwell = [other for other in device.unwell if other != key]

    def collect(self) -> list[Incident]:
        """Forget what can no longer matter, and return the incidents that cannot change again."""
        wanted: set[int | None] = set()
        for device in list(self.devices.values()):
            self._forget(device, self.monitors[device.monitor].now_s)
            wanted.update(alarm.incident for alarm in device.standing.values())
            wanted.update(device.unwell, (hold.incident for hold in device.holds.values()))
        return [self.incidents.pop(key) for key in list(self.incidents) if key not in wanted]

    def _forget(self, device: Device, now_s: float) -> None:
        undecided = (a.start_s for a in device.standing.values() if a.incident is None)
        needed_s = min([now_s, *undecided]) - CHATTER_S
        device.passed = [alarm for alarm in device.passed if alarm.start_s >= needed_s]
        device.holds = {s: hold for s, hold in device.holds.items() if hold.until_s >= needed_s}
        device.last_clear_s = {s: t for s, t in device.last_clear_s.items() if t >= needed_s}
        device.stray_clear_s = {s: t for s, t in device.stray_clear_s.items() if t >= needed_s}
        if not (device.standing or device.holds or device.last_clear_s):
            del self.devices[device.name]

    def _raise(self, device: Device, alarm: Alarm) -> None:
        sign, now_s = alarm.sign, alarm.start_s
        if earlier := device.standing.get(sign):
            if now_s - earlier.last_raise_s <= STANDING_S:
                earlier.last_raise_s = max(earlier.last_raise_s, now_s)
                return
            self._end(device, earlier, now_s)  # its clear was lost, and this is news
        stray_clear_s = device.stray_clear_s.get(sign, -math.inf)
        device.standing[sign] = alarm
        hold = device.holds.get(sign)
        if hold and now_s <= hold.until_s:
            self._join(device, alarm, self.incidents[hold.incident])
        else:
            self._look_for_pattern(device, alarm)
        self._set_timer(device, sign, now_s + alarm.limit_s)
        # The clear came first: the alarm lasted no time, or this raise is late.
        for cleared_s in (stray_clear_s, device.last_clear_s.get(sign, -math.inf) - 1e-6):
            if cleared_s >= now_s:
                self._end(device, alarm, cleared_s)
                return

    def _look_for_pattern(self, device: Device, alarm: Alarm) -> None:
        now_s = alarm.start_s
        loose = [
            a
            for a in (*device.passed, *device.standing.values())
            if a.incident is None and now_s - a.start_s <= CHATTER_S
        ]
        device.passed = [a for a in loose if a.end_s is not None]
        if len(loose) == 1:
            return
        repeats = [a for a in loose if a.sign == alarm.sign]
        others = [a for a in loose if a.sign != alarm.sign and a.stands_at(now_s)]
        if len(repeats) >= CHATTER_RAISES:
            why = f"chatter: {alarm.sign} was raised {len(repeats)} times in {CHATTER_S / 60:g} min"
            self._keep(device, repeats, now_s, Reason.CHATTER, why)
        elif partners := [a for a in others if abs(now_s - a.start_s) <= AT_ONCE_S]:
            self._keep_together(device, [*partners, alarm], now_s)
        elif others:
            self._set_timer(device, alarm.sign, now_s + BOTH_STAND_S)

    def _keep_together(self, device: Device, alarms: list[Alarm], now_s: float) -> None:
        why = f"{' and '.join(alarm.sign for alarm in alarms)} were raised together"
        self._keep(device, alarms, now_s, Reason.TOGETHER, why)

    def _clear(self, device: Device, sign: str, now_s: float) -> None:
        alarm = device.standing.get(sign)
        if alarm is None:
            device.stray_clear_s[sign] = now_s
        elif now_s >= alarm.start_s:
            self._end(device, alarm, now_s)
        device.last_clear_s[sign] = max(now_s, device.last_clear_s.get(sign, now_s))

    def _end(self, device: Device, alarm: Alarm, end_s: float) -> None:
        if alarm.incident is None and end_s > alarm.start_s + alarm.limit_s:
            self._review(device, alarm, alarm.start_s + alarm.limit_s)
        alarm.end_s = end_s
        del device.standing[alarm.sign]
        if not device.standing:
            device.unwell.clear()
        if alarm.incident is None:
            device.passed.append(alarm)
        else:
            self.incidents[alarm.incident].standing -= 1
            self._note_clear(device, alarm, self.incidents[alarm.incident])

    def _review(self, device: Device, alarm: Alarm, now_s: float) -> None:
        if alarm.incident is None and now_s >= alarm.start_s + BOTH_STAND_S:
            partners = [
                a
                for a in device.standing.values()
                if a.incident is None and 0 < alarm.start_s - a.start_s <= BOTH_STAND_S
            ]
            if partners:
                self._keep_together(device, [*partners, alarm], now_s)
        if alarm.incident is None and now_s >= alarm.start_s + alarm.limit_s:
            why = f"{alarm.sign} stood past its limit of {alarm.limit_s:g} s"
            self._keep(device, [alarm], now_s, Reason.LASTING, why)
        if alarm.incident is not None and now_s >= alarm.start_s + PERSISTENT_S:
            why = f"{alarm.sign} has not cleared in {PERSISTENT_S / 60:g} min"
            self.incidents[alarm.incident].reasons.setdefault(Reason.PERSISTENT, why)
            self.changed.add(alarm.incident)

    def _keep(
        self, device: Device, alarms: list[Alarm], now_s: float, reason: Reason, why: str
    ) -> None:
        incident = self._incident_for(device, alarms[0].start_s) or self._returning(device, alarms)
        if incident is None:
            incident = Incident(
                self.next_key, now_s, now_s, device.line, device.place, [device.name]
            )
            self.incidents[incident.key] = incident
            self.next_key += 1
        incident.reasons.setdefault(reason, why)
        if device.standing and incident.key not in device.unwell:
            device.unwell.append(incident.key)
        for alarm in alarms:
            self._join(device, alarm, incident)
        if Reason.FLOOD not in incident.reasons:
            self._fold(floods.flood_with(incident, reversed(self.incidents.values())))

    def _incident_for(self, device: Device, start_s: float) -> Incident | None:
        for key in sorted(
            {h.incident for h in device.holds.values() if start_s <= h.until_s}, reverse=True
        ):
            incident = self.incidents[key]
            young_s = NEW_SIGN_IN_FLOOD_S if Reason.FLOOD in incident.reasons else NEW_SIGN_S
            if start_s - incident.onset_s <= young_s:
                return incident
        return None

    def _returning(self, device: Device, alarms: list[Alarm]) -> Incident | None:
        for incident in map(self.incidents.__getitem__, reversed(device.unwell)):
            alone = len(incident.devices) == 1 and incident.folded_into is None
            if alone and all(alarm.sign in incident.signs for alarm in alarms):
                incident.returns, incident.returned_s = incident.returns + 1, alarms[0].start_s
                return incident
        return None

    def _join(self, device: Device, alarm: Alarm, incident: Incident) -> None:
        alarm.incident = incident.key
        incident.start_s = min(incident.start_s, alarm.start_s)
        incident.alarms += 1
        if alarm.sign not in incident.signs:
            incident.signs.append(alarm.sign)
        device.holds[alarm.sign] = Hold(incident.key, alarm.start_s + STANDING_S)
        self.changed.add(incident.key)
        if alarm.end_s is None:
            incident.standing += 1
            self._set_timer(device, alarm.sign, alarm.start_s + PERSISTENT_S)
        else:
            self._note_clear(device, alarm, incident)

    def _note_clear(self, device: Device, alarm: Alarm, incident: Incident) -> None:
        assert alarm.end_s is not None
        incident.cleared_s = max(alarm.end_s, incident.cleared_s or alarm.end_s)
        if alarm.end_s <= alarm.start_s + STANDING_S:
            device.holds[alarm.sign] = Hold(incident.key, alarm.end_s + QUIET_S)
        self.changed.add(incident.key)

    def _fold(self, members: list[Incident]) -> None:
        for member in members[1:]:
            floods.fold(members[0], member)
            self.changed |= {members[0].key, member.key}
            for device in filter(None, map(self.devices.get, member.devices)):
                pointers: list[Alarm | Hold] = [*device.standing.values(), *device.holds.values()]
                for pointer in pointers:
                    if pointer.incident == member.key:
                        pointer.incident = members[0].key

    def _set_timer(self, device: Device, sign: str, due_s: float) -> None:
        heapq.heappush(self.monitors[device.monitor].timers, (due_s, device.name, sign))


def screen_log(events: Iterable[AlarmEvent], signs: Signs) -> Iterator[Incident]:
    """A log's incidents, as they are settled. An alarm that never clears counts as lasting."""
    screen, countdown = Screen(), 0
    for event in events:
        screen.take(event, signs)
        if (countdown := countdown - 1) < 0:
            yield from (i for i in screen.collect() if i.folded_into is None)
            screen.changed.clear()
            countdown = 5000 + 4 * len(screen.devices)
    screen.advance(math.inf)
    yield from (i for i in screen.incidents.values() if i.folded_into is None)
