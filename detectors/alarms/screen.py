"""The default screen: the thesis's recovery limits, and the failures that those miss."""

import bisect
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush

from detectors.alarms import blips, failures, floods
from detectors.alarms.chatter import CHATTER_RAISES as CHATTER_RAISES
from detectors.alarms.chatter import CHATTER_S as CHATTER_S
from detectors.alarms.chatter import count_in_words, mostly_in_words
from detectors.alarms.columns import Columns, Names, in_columns
from detectors.alarms.events import AGES_S, AlarmEvent, Incident, Reason, Signs
from detectors.alarms.failures import NEW_SIGN_IN_FLOOD_S as NEW_SIGN_IN_FLOOD_S
from detectors.alarms.failures import NEW_SIGN_S as NEW_SIGN_S
from detectors.alarms.failures import QUIET_S as QUIET_S
from detectors.alarms.failures import STANDING_S as STANDING_S
from detectors.alarms.names import device_key, folded, may_be_same
from detectors.alarms.planned import PlannedWork, quiet_until_s
from detectors.alarms.state import Alarm as Alarm
from detectors.alarms.state import Device as Device
from detectors.alarms.state import Found, State, Tag
from detectors.alarms.state import Hold as Hold
from detectors.alarms.state import Monitor as Monitor

# Signs are together if raised at once, or if raised within the longer time and both outlast it.
AT_ONCE_S = 10.0
BOTH_STAND_S = 30.0
PERSISTENT_S = AGES_S[0]
# Short alarms that have stood this much longer than they were clear are no habit, but a failure.
MOSTLY_S = 1800.0
LONG_BLIP_S = 60.0  # shorter ones that do so are many enough to be chatter


@dataclass
class Screen(State):
    """Feed it events in order of time with `take`, and the passing of time with `advance`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.planned: Sequence[PlannedWork] = ()
        self._found_by: Signs | None = None
        self._found: dict[Names, Found] = {}
        self._namesakes: dict[str, list[Device]] = {}

    def take(self, event: AlarmEvent, signs: Signs, monitor: str = "") -> None:
        self.take_all([event], signs, monitor)

    def take_all(self, events: Iterable[AlarmEvent], signs: Signs, monitor: str = "") -> None:
        for event in events:
            clock = self._clock(monitor, event.time_s)
            if clock.timers and clock.timers[0][0] < event.time_s:
                self._ring(clock, event.time_s)
            self._take(event.time_s, event.raised, self._find(event[2:], signs, monitor), monitor)
            clock.now_s = event.time_s
        floods.total(self)

    def take_batch(self, batch: Columns, signs: Signs) -> None:
        """The same as `take_all`, and quicker, as it sees the clears that are to come."""
        clock, times_s = self._clock("", float(batch.times_s[0])), batch.times_s.tolist()
        named = [self._find(names, signs, "") for names in batch.names]
        found = map(named.__getitem__, batch.spellings.tolist())
        clears = blips.clears_of_lone(batch, named)
        timers, is_left = clock.timers, [True] * len(batch)
        note_raise, may_skip = self.raises.append, not self.planned
        rows = zip(times_s, batch.raised.tolist(), found, clears, strict=True)
        for now_s, raised, its, end in itertools.compress(rows, is_left):
            if timers and timers[0][0] < now_s:
                self._ring(clock, now_s)
            device, tag, _ = its
            if end and may_skip and not device.standing and device.judged_s < now_s:
                hold, end_s = device.holds.get(tag.sign), times_s[end]
                may_be_held = tag.joined or (hold is not None and now_s <= hold.until_s)
                is_held = may_be_held and self._holding(device, tag, now_s)
                excess_s = tag.excess_with(now_s, end_s) if end_s - now_s > LONG_BLIP_S else 0
                if not is_held and excess_s < MOSTLY_S and tag.habit.note_if_sparse(now_s):
                    is_left[end], tag.doubt_s = False, None
                    note_raise((now_s, device.key, tag.cause, 0))
                    if excess_s:
                        tag.excess_s, tag.stood_until_s = excess_s, end_s
                    continue
            self._take(now_s, raised, its, "")
        clock.now_s = times_s[-1]
        floods.total(self)

    def advance(self, now_s: float, monitor: str = "") -> None:
        clock = self.monitors.setdefault(monitor, Monitor())
        clock.now_s = max(clock.now_s, now_s)
        self._ring(clock, now_s)
        floods.total(self)

    def device_for(self, event: AlarmEvent, signs: Signs, monitor: str = "") -> Device:
        """A clear that gives no place belongs to the one namesake on which its alarm stands."""
        self._clock(monitor, event.time_s)
        device, tag, _ = self._find(event[2:], signs, monitor)
        if event.raised or tag.key in device.standing:
            return device
        return self._namesake(device, tag) or device

    def release(self, key: int) -> None:
        """Somebody closed the incident, so whatever its devices raise next is new."""
        flood = self.floods.pop(key, None)
        for member in flood.members if flood else ():
            self.release(member)
        incident = self.incidents.pop(key)
        if incident.folded_into in self.floods:
            self.floods[incident.folded_into].members.remove(key)
            named = incident.devices[0], incident.place, incident.line
            self.floods[incident.folded_into].bystanders[incident.device_key] = named
            self.stale_floods.add(incident.folded_into)
        own = self.devices.get(incident.device_key)
        for device in [own] if own else self.devices.values():
            if key in device.incidents():
                device.let_go_of(key)
                for tag in device.tags.values():
                    if tag.sign in incident.signs:
                        tag.habit.start_over()
                        tag.doubt_s, tag.excess_s = None, 0

    def close_flood(self, key: int) -> None:
        """As `release`, but what still stands is followed, to be let go if it stays failed."""
        self.floods[key].is_closed = True
        for member in self.floods[key].members:
            self.incidents[member].is_sealed = True

    def replace(self, device: Device) -> None:
        self.devices[device.key] = device
        self._found, self._namesakes = {}, {}

    def collect(self) -> list[Incident]:
        """Forget what can no longer matter, and return the incidents that cannot change again."""
        wanted: set[int | None] = set()
        for device in list(self.devices.values()):
            tags = len(device.tags)
            device.forget(self.monitors[device.monitor].now_s)
            if not (device.tags or device.holds):
                del self.devices[device.key]
            if len(device.tags) < tags or device.key not in self.devices:
                self._found, self._namesakes = {}, {}
            wanted |= device.incidents()
        floods.forget(self)
        wanted.update(onset[3] for onset in self.failures)
        for key, flood in list(self.floods.items()):
            if flood.is_watched or not wanted.isdisjoint(flood.members):
                wanted.update([key], flood.members)
            else:
                del self.floods[key]
        return [self.incidents.pop(key) for key in list(self.incidents) if key not in wanted]

    def _clock(self, monitor: str, time_s: float) -> Monitor:
        clock = self.monitors.get(monitor) or self.monitors.setdefault(monitor, Monitor())
        clock.first_s = min(clock.first_s, time_s)
        return clock

    def _find(self, names: Names, signs: Signs, monitor: str) -> Found:
        if signs is not self._found_by:
            self._found_by, self._found = signs, {}
        if found := self._found.get(names):
            return found
        name, said, line, place = names
        if (device := self.devices.get(key := device_key(name, place, line))) is None:
            device = self.devices[key] = Device(name, monitor, place=place, key=key)
            if self._namesakes:
                self._namesakes.setdefault(folded(name), []).append(device)
        device.line = device.line or line
        sign, unit = signs.on(name).read(said)
        found = self._found[names] = device, device.tag(sign.name, unit), sign.limit_s
        return found

    def _namesake(self, device: Device, tag: Tag) -> Device | None:
        if not self._namesakes:
            for other in self.devices.values():
                self._namesakes.setdefault(folded(other.name), []).append(other)
        fitting = [
            other
            for other in self._namesakes[folded(device.name)]
            if tag.key in other.standing
            and may_be_same(device.place, device.line, other.place, other.line)
        ]
        return fitting[0] if len(fitting) == 1 else None

    def _take(self, now_s: float, raised: bool, found: Found, monitor: str) -> None:
        device, tag, limit_s = found
        if raised:
            device.monitor = monitor
            self._raise(device, tag, Alarm(tag.sign, now_s, now_s, limit_s, None, None, tag.key))
        elif (alarm := device.standing.get(tag.key)) and now_s >= alarm.start_s:
            self._end(device, alarm, now_s)
        else:
            self._clear_stray(device, tag, limit_s, now_s)
        if now_s > device.judged_s:
            device.judged_s = now_s

    def _ring(self, clock: Monitor, now_s: float) -> None:
        timers, devices = clock.timers, self.devices
        while timers and timers[0][0] < now_s:
            due_s, key, about = heappop(timers)
            if not key:
                floods.review(self, int(about), due_s)
            elif (device := devices.get(key)) and (alarm := device.standing.get(about)):
                device.judged_s = max(device.judged_s, math.nextafter(due_s, math.inf))
                self._review(device, alarm, due_s)

    def _raise(self, device: Device, tag: Tag, alarm: Alarm) -> None:
        now_s, standing = alarm.start_s, device.standing
        if earlier := standing.get(tag.key):
            if now_s - earlier.last_raise_s <= STANDING_S:
                earlier.last_raise_s, tag.doubt_s = max(earlier.last_raise_s, now_s), now_s
                return
            self._end(device, earlier, now_s)  # its clear may have been lost,
            tag.failed_until_s = -math.inf  # and then it has failed anew
        is_at_once = bool(device.passed) and device.passed[0].end_s == now_s
        if is_at_once and self.in_order and self._bounce(device, tag, now_s):
            return
        standing[tag.key], tag.doubt_s = alarm, None
        clock, due_s = self.monitors[device.monitor], now_s + alarm.limit_s
        if self.planned:
            where = device.name, device.place, device.line
            alarm.quiet_until_s = quiet_until_s(self.planned, now_s, *where)
            due_s = max(due_s, alarm.quiet_until_s)
            tag.habit.remember(now_s)
        heappush(clock.timers, (due_s, device.key, tag.key))
        if alarm.quiet_until_s < now_s:
            self._look_for_chatter(device, tag, alarm, clock.first_s)
            if is_at_once or len(standing) > 1:
                self._look_for_partners(device, alarm)
        if (cleared_s := device.last_clear_s.get(tag.key, -math.inf)) >= now_s:
            # The clear came first: this raise is late, or else the alarm may have lasted no time.
            if cleared_s > now_s:
                self._end(device, alarm, cleared_s)
            elif not self.in_order and device.stray_clear_s.get(tag.key) == now_s:
                self._end(device, alarm, now_s)
                tag.doubt_s = now_s

    def _bounce(self, device: Device, tag: Tag, now_s: float) -> bool:
        """Raised, cleared and raised in one instant is one alarm, which stands."""
        for alarm in device.passed:
            if alarm.tag == tag.key and alarm.start_s == now_s:
                device.passed.remove(alarm)
                device.standing[tag.key], alarm.end_s, tag.doubt_s = alarm, None, None
                if alarm.incident is not None:
                    self.incidents[alarm.incident].standing += 1
                    failures.update(self, device, alarm, now_s)
                return True
        return False

    def _look_for_chatter(self, device: Device, tag: Tag, alarm: Alarm, first_s: float) -> None:
        now_s, habit = alarm.start_s, tag.habit
        held = self._holding(device, tag, now_s)
        if held and habit.chattering and habit.is_usual(now_s, first_s):
            held.remark = "it goes on, at what has become the device's habit"
        begun = habit.note(now_s, first_s)
        if held:
            alarm.failing = habit.chattering and not begun
            failures.join(self, device, alarm, held, now_s)
        if begun:
            raises, window_s = begun
            why = f"{count_in_words(alarm.sign)}{raises} times in {failures.span(window_s)}"
            # The earlier ones are gone, so one stands in for them all.
            times_s = [] if held else habit.raises_s[-raises:-1]
            first = [Alarm(alarm.sign, t, t, 0, times_s[-1], None, tag.key) for t in times_s[:1]]
            incident = failures.fail(self, device, [*first, alarm], now_s, Reason.CHATTER, why)
            failures.count(incident, alarm.sign, len(times_s[1:]), now_s)
        elif not habit.chattering:
            bisect.insort(self.raises, (now_s, device.key, tag.cause, 0))

    def _holding(self, device: Device, tag: Tag, now_s: float) -> Incident | None:
        """The incident that a raise goes to. Once there is none, chatter is counted afresh."""
        hold = device.holds.get(tag.sign)
        held = failures.holding(self, hold, now_s) if hold else None
        if tag.joined and not held:
            tag.joined = False
            tag.habit.start_over()
        return held

    def _look_for_partners(self, device: Device, alarm: Alarm) -> None:
        now_s = alarm.start_s
        others = [
            a
            for a in (*device.passed, *device.standing.values())
            if a.sign != alarm.sign and a.stands_at(now_s) and a.quiet_until_s < a.start_s
        ]
        if partners := [a for a in others if abs(now_s - a.start_s) <= AT_ONCE_S]:
            self._fail_together(device, [*partners, alarm], now_s)
        elif any(now_s - a.start_s <= BOTH_STAND_S for a in others):
            self.set_timer(device.monitor, now_s + BOTH_STAND_S, device.key, alarm.tag)

    def _fail_together(self, device: Device, alarms: list[Alarm], now_s: float) -> None:
        if not all(alarm.failing for alarm in alarms):
            why = f"{' and '.join(dict.fromkeys(a.sign for a in alarms))} were raised together"
            failures.fail(self, device, alarms, now_s, Reason.TOGETHER, why)

    def _clear_stray(self, device: Device, tag: Tag, limit_s: float, now_s: float) -> None:
        """A clear of what does not stand here."""
        if tag.key in device.standing:
            return  # of an earlier alarm, and late
        if other := self._namesake(device, tag):
            if now_s >= other.standing[tag.key].start_s:
                self._end(other, other.standing[tag.key], now_s)
        elif (since_s := tag.doubt_s) is not None and since_s < now_s:
            # A raise and a clear of one instant were the wrong way round, so it stood all along.
            alarm = Alarm(tag.sign, since_s, since_s, limit_s, tag=tag.key)
            device.standing[tag.key], tag.doubt_s = alarm, None
            self._end(device, alarm, now_s)
        else:
            tag.habit.remember(now_s)
            device.stray_clear_s[tag.key] = now_s
            device.last_clear_s[tag.key] = max(now_s, device.last_clear_s.get(tag.key, now_s))

    def _end(self, device: Device, alarm: Alarm, end_s: float) -> None:
        is_unjudged = end_s > alarm.start_s + alarm.limit_s and not alarm.lasted
        if is_unjudged and end_s > alarm.quiet_until_s:
            self._review(device, alarm, max(alarm.start_s + alarm.limit_s, alarm.quiet_until_s))
        alarm.end_s = device.last_clear_s[alarm.tag] = end_s
        del device.standing[alarm.tag]
        if device.unwell and not device.standing:
            device.unwell.clear()
        if device.passed and device.passed[0].end_s == end_s:
            device.passed.append(alarm)
        else:
            device.passed = [alarm]
        if (tag := device.tags[alarm.tag]).doubt_s != end_s:
            tag.doubt_s = None
        if alarm.incident is not None:
            self.incidents[alarm.incident].standing -= 1
            failures.update(self, device, alarm, end_s)
        is_long_blip = not alarm.lasted and end_s - alarm.start_s > LONG_BLIP_S
        if is_long_blip and alarm.quiet_until_s < alarm.start_s:
            excess_s = min(tag.excess_with(alarm.start_s, end_s), MOSTLY_S)
            tag.excess_s, tag.stood_until_s = excess_s, end_s
            if excess_s == MOSTLY_S and not alarm.failing:
                why = mostly_in_words(alarm.sign)
                failures.fail(self, device, [alarm], end_s, Reason.CHATTER, why)

    def _review(self, device: Device, alarm: Alarm, now_s: float) -> None:
        if now_s < alarm.quiet_until_s:
            return
        if len(device.standing) > 1 and now_s == alarm.start_s + BOTH_STAND_S:
            partners = [
                a
                for a in device.standing.values()
                if a.sign != alarm.sign and 0 < alarm.start_s - a.start_s <= BOTH_STAND_S
            ]
            if partners and all(a.quiet_until_s < a.start_s for a in (*partners, alarm)):
                self._fail_together(device, [*partners, alarm], now_s)
        if not alarm.lasted and now_s >= alarm.start_s + alarm.limit_s:
            failures.last(self, device, alarm, now_s)
        elif alarm.lasted and any(now_s == alarm.since_s + age_s for age_s in (0, *AGES_S)):
            failures.age(self, device, alarm, now_s)


def screen_log(
    events: Iterable[AlarmEvent],
    signs: Signs,
    in_order: bool = False,
    one_railway: bool = False,
    planned: Sequence[PlannedWork] = (),
) -> Iterator[Incident]:
    """A log's incidents, as they are settled. An alarm that never clears counts as lasting."""
    screen = Screen(in_order=in_order, one_railway=one_railway)
    screen.planned = planned
    return screen_batches(in_columns(events), signs, screen)


def screen_batches(batches: Iterable[Columns], signs: Signs, screen: Screen) -> Iterator[Incident]:
    """The same, from a reader that has its events in columns."""
    untidied = 0
    for batch in filter(len, batches):
        screen.take_batch(batch, signs)
        if (untidied := untidied + len(batch)) > 200 * len(screen.devices):
            yield from (i for i in screen.collect() if i.folded_into is None)
            screen.changed.clear()
            untidied = 0
    screen.advance(math.inf)
    yield from (i for i in screen.incidents.values() if i.folded_into is None)
