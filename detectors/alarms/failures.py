"""Which incident a failure belongs to: a new one, or one that its device already has."""

import math

from detectors.alarms import floods
from detectors.alarms.chatter import CHATTER_S, count_in_words
from detectors.alarms.events import AGES_S, Incident, Reason
from detectors.alarms.state import Alarm, Device, Hold, State, Tag

# An incident takes in its device's alarms until this long after its last one cleared,
QUIET_S = 1800.0
# or this long after one that still stands was raised. After that, an alarm is a new failure.
STANDING_S = 2 * 3600.0
# A sign that is new to an incident joins it only while the incident is younger than this.
NEW_SIGN_S = 12 * 3600.0
NEW_SIGN_IN_FLOOD_S = 300.0
# A sign that fails after being clear for this long has failed anew.
ANEW_S = 300.0


def holding(state: State, hold: Hold, time_s: float) -> Incident | None:
    if time_s > hold.until_s:
        return None
    incident = state.incidents[hold.incident]
    if incident.folded_into is None:
        return incident
    # What fails anew is not the flood's.
    has_settled = incident.end_s is not None and (
        incident.is_sealed or time_s - incident.end_s >= ANEW_S
    )
    return None if has_settled else incident


def fail(
    state: State, device: Device, alarms: list[Alarm], now_s: float, reason: Reason, why: str
) -> Incident:
    """These alarms are a failure. The first is the earliest."""
    first = alarms[0]
    onset_s = max(first.start_s, first.quiet_until_s)
    joined = next((a.incident for a in alarms if a.incident is not None), None)
    incident = state.incidents[joined] if joined else _known(state, device, alarms, onset_s)
    if is_new := incident is None:
        incident = state.new_incident(first.start_s, now_s)
        incident.line, incident.place = device.line, device.place
        incident.devices, incident.device_key = [device.name], device.key
    elif onset_s - incident.onset_s >= ANEW_S and any(
        _is_anew(device, incident, a) for a in alarms
    ):
        incident.returns, incident.returned_s = incident.returns + 1, onset_s
    assert incident is not None
    incident.reasons.setdefault(reason, why)
    if device.standing and incident.key not in device.unwell:
        device.unwell.append(incident.key)
    for alarm in alarms:
        alarm.failing = True
        if alarm.incident is None:
            join(state, device, alarm, incident, now_s)
        else:
            update(state, device, alarm, now_s)
    if is_new:
        onset = onset_s, device.key, device.tags[first.tag].cause, incident.key
        floods.note_failure(state, device, incident, onset)
    return incident


def join(state: State, device: Device, alarm: Alarm, incident: Incident, now_s: float) -> None:
    tag = device.tags[alarm.tag]
    alarm.incident, tag.joined = incident.key, True
    incident.start_s = min(incident.start_s, alarm.start_s)
    count(incident, alarm.sign, 1, now_s)
    incident.standing += alarm.end_s is None
    update(state, device, alarm, now_s)


def count(incident: Incident, sign: str, raises: int, now_s: float) -> None:
    """Add to its alarms. A reason that counts them keeps up."""
    incident.alarms += raises
    incident.raises[sign] = incident.raises.get(sign, 0) + raises
    if incident.reasons.get(Reason.CHATTER, "").startswith(begins := count_in_words(sign)):
        # By difference, as an incident that an earlier release opened lacks its first counts.
        own = incident.alarms - sum(incident.raises.values()) + incident.raises[sign]
        within_s = max(now_s - incident.start_s, CHATTER_S)
        step_s = 60 if within_s <= 3600 else 1800
        within = span(math.ceil(within_s / step_s) * step_s)
        incident.reasons[Reason.CHATTER] = f"{begins}{own} times in {within}"


def update(state: State, device: Device, alarm: Alarm, now_s: float) -> None:
    """Tell an alarm's incident what has become of it."""
    assert alarm.incident is not None
    incident, end_s = state.incidents[alarm.incident], alarm.end_s
    if end_s is not None and (incident.cleared_s is None or end_s > incident.cleared_s):
        incident.cleared_s = end_s
    tag = device.tags[alarm.tag]
    if alarm.failing:
        until_s = max(alarm.start_s, alarm.quiet_until_s) + STANDING_S
        if alarm.sign not in incident.signs:
            incident.signs.append(alarm.sign)
        if tag.unit and (unit := _unit(tag)) not in incident.units:
            incident.units += (unit,)
        if end_s is not None:
            until_s = end_s + (QUIET_S if end_s <= until_s else ANEW_S)
            tag.failed_until_s = end_s
            tag.lasted_until_s = end_s if alarm.lasted else tag.lasted_until_s
        device.holds[alarm.sign] = Hold(incident.key, until_s)
    elif end_s is not None and (hold := device.holds.get(alarm.sign)):
        # Blips keep an incident going, but not for ever: they may be the device's habit.
        hold.until_s = max(hold.until_s, min(end_s + QUIET_S, tag.failed_until_s + STANDING_S))
    state.changed.add(incident.key)
    if incident.folded_into is not None:
        floods.note_change(state, incident, now_s)


def age(state: State, device: Device, alarm: Alarm, now_s: float) -> None:
    """Note how long a failure has stood, and when to look again."""
    assert alarm.incident is not None
    incident = state.incidents[alarm.incident]
    for age_s in AGES_S:
        if now_s < alarm.since_s + age_s:
            state.set_timer(device.monitor, alarm.since_s + age_s, device.key, alarm.tag)
            return
        if age_s > incident.stood_s:
            how = "not" if alarm.since_s >= alarm.start_s else "hardly"
            incident.reasons[Reason.PERSISTENT] = f"{alarm.sign} has {how} cleared in {span(age_s)}"
            incident.stood_s = age_s
            update(state, device, alarm, now_s)


def last(state: State, device: Device, alarm: Alarm, now_s: float) -> None:
    """An alarm has outlasted its limit. A short break since the last one does not make it young."""
    tag = device.tags[alarm.tag]
    if alarm.start_s - tag.lasted_until_s >= ANEW_S:
        tag.lasted_from_s = alarm.start_s
    why = f"{alarm.sign} stood past its limit of {alarm.limit_s:g} s"
    incident = fail(state, device, [alarm], now_s, Reason.LASTING, why)
    if alarm.quiet_until_s > alarm.start_s:
        incident.remark = "still standing after planned work"
    alarm.lasted = True
    alarm.since_s = tag.lasted_from_s = max(
        tag.lasted_from_s, incident.start_s, alarm.quiet_until_s
    )
    age(state, device, alarm, now_s)


def span(time_s: float) -> str:
    return f"{time_s / 60:g} min" if time_s < 3600 else f"{time_s / 3600:g} h"


def _is_anew(device: Device, incident: Incident, alarm: Alarm) -> bool:
    tag = device.tags[alarm.tag]
    has_failed = _unit(tag) in incident.units if tag.unit else alarm.sign in incident.signs
    return has_failed and not alarm.lasted and alarm.start_s - tag.failed_until_s >= ANEW_S


def _unit(tag: Tag) -> str:
    return f"{tag.sign} {tag.unit}"


def _known(state: State, device: Device, alarms: list[Alarm], onset_s: float) -> Incident | None:
    holds = [hold for hold in device.holds.values() if onset_s <= hold.until_s]
    if not (holds or device.unwell):
        return None
    held = {i.key: i for hold in holds if (i := holding(state, hold, onset_s))}
    for _, incident in sorted(held.items(), reverse=True):
        if onset_s - incident.onset_s <= (NEW_SIGN_S if _is_own(incident) else NEW_SIGN_IN_FLOOD_S):
            return incident
    for incident in map(state.incidents.__getitem__, reversed(device.unwell)):
        if _is_own(incident) and all(alarm.sign in incident.signs for alarm in alarms):
            return incident
    return None


def _is_own(incident: Incident) -> bool:
    return incident.folded_into is None and Reason.FLOOD not in incident.reasons
