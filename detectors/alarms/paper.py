"""The screen of Hodoshima's thesis: show an alarm if it outlasts its sign's recovery limit."""

import itertools
import math
from collections.abc import Iterable, Iterator

from detectors.alarms.events import AlarmEvent, Incident, Reason, Signs


def spells(events: Iterable[AlarmEvent], signs: Signs) -> Iterator[tuple[AlarmEvent, float]]:
    """Each raise, under its sign's own name, with when it cleared: infinity if it never did."""
    standing: dict[tuple[str, str], AlarmEvent] = {}
    stray_clear_s: dict[tuple[str, str], float] = {}
    for event in events:
        tag = event.device, signs[event.sign].name
        if not event.raised:
            if tag in standing:
                yield standing.pop(tag), event.time_s
            else:
                stray_clear_s[tag] = event.time_s
        elif stray_clear_s.get(tag) == event.time_s:
            yield event._replace(sign=tag[1]), event.time_s
        elif tag not in standing:
            standing[tag] = event._replace(sign=tag[1])
    yield from ((event, math.inf) for event in standing.values())


def screen_log(events: Iterable[AlarmEvent], signs: Signs) -> Iterator[Incident]:
    """One incident for each alarm that is shown."""
    keys = itertools.count(1)
    for alarm, end_s in spells(events, signs):
        limit_s = signs[alarm.sign].limit_s
        if end_s > alarm.time_s + limit_s:
            yield Incident(
                key=next(keys),
                start_s=alarm.time_s,
                opened_s=alarm.time_s + limit_s,
                line=alarm.line,
                place=alarm.place,
                devices=[alarm.device],
                signs=[alarm.sign],
                reasons={Reason.LASTING: f"{alarm.sign} stood past its limit of {limit_s:g} s"},
                alarms=1,
                cleared_s=end_s if end_s < math.inf else None,
            )
