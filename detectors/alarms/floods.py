"""Many devices on one line failing at once have one cause, such as a power cut."""

from collections import Counter
from collections.abc import Iterable

from detectors.alarms.events import Incident, Reason

ONSET_S = 60.0
DEVICES_WITH_ONE_SIGN = 5
DEVICES_WITH_ANY_SIGNS = 10
_LOOK_BACK_S = 3600.0


def flood_with(incident: Incident, newest_first: Iterable[Incident]) -> list[Incident]:
    """The incidents that make a flood with this one, itself included, oldest first; or none."""
    if not incident.line:
        return []  # nothing ties the devices together
    peers = []
    for other in newest_first:
        if other.opened_s < incident.opened_s - _LOOK_BACK_S:
            break
        at_once = abs(other.start_s - incident.start_s) <= ONSET_S
        if at_once and other.line == incident.line and other.folded_into is None:
            peers.append(other)
    peers.reverse()
    if len(peers) >= DEVICES_WITH_ANY_SIGNS or any(Reason.FLOOD in peer.reasons for peer in peers):
        return peers
    if len(peers) >= DEVICES_WITH_ONE_SIGN:
        sign, count = Counter(sign for peer in peers for sign in peer.signs).most_common(1)[0]
        if count >= DEVICES_WITH_ONE_SIGN:
            return [peer for peer in peers if sign in peer.signs]
    return []


def fold(flood: Incident, member: Incident) -> None:
    member.folded_into = flood.key
    flood.start_s = min(flood.start_s, member.start_s)
    flood.devices += [device for device in member.devices if device not in flood.devices]
    flood.signs += [sign for sign in member.signs if sign not in flood.signs]
    flood.alarms += member.alarms
    flood.standing += member.standing
    flood.cleared_s = max(
        (i.cleared_s for i in (flood, member) if i.cleared_s is not None), default=None
    )
    flood.place = flood.place if flood.place == member.place else ""
    flood.reasons[Reason.FLOOD] = (
        f"flood: {len(flood.devices)} devices on {flood.line} raised alarms at once"
    )
