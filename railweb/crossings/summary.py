"""What a crossing's stream last heard, as the columns from which its state is read."""

from railweb.core import clock
from railweb.core.rows import instant
from railweb.crossings.models import Crossing
from railweb.crossings.stream import Stream

# Clear is said only of sound this fresh, or within two of its frames if they are long.
FRESH_S = 4.0
LIVE_WITHIN_S = 10.0

HEARD = [
    *("is_listening", "heard_until", "fresh_until", "hears_road", "fault", "in_doubt"),
    *("is_loud", "hears_traffic", "train_probability", "train_passing", "last_vehicle"),
    *("standing_since", "standing", "standing_doubt", "stood_live"),
]


def summarise(crossing: Crossing, stream: Stream) -> None:
    listener, timeline = stream.listener, stream.timeline
    crossing.is_listening = bool(stream.backlog or (listener and not stream.is_closed))
    crossing.train_passing = bool(listener and listener.trains.passing)
    if not listener:
        return
    heard_until_s = stream.zero_s + stream.heard_s
    _note_vehicle(crossing, stream, timeline.analysed_s - heard_until_s < LIVE_WITHIN_S)
    cause = listener.loudness.cause(listener.steps.end_s)
    crossing.is_loud = cause == "unexplained"
    crossing.hears_traffic = cause == "traffic"
    crossing.in_doubt = listener.is_in_doubt or bool(timeline.strays)
    crossing.fault, crossing.hears_road = stream.fault, stream.channels > 1
    crossing.heard_until = instant(heard_until_s)
    crossing.train_probability = listener.train_probability
    if stream.rate.last and timeline.analysed_s > 0:
        # Old frames make no state fresh, but they do tell an old feed from a dead one.
        is_old = timeline.past_s - heard_until_s > LIVE_WITHIN_S
        came_s = timeline.past_s if is_old else timeline.analysed_s
        crossing.fresh_until = instant(came_s + max(FRESH_S, 2 * stream.rate.last[1]))


def _note_vehicle(crossing: Crossing, stream: Stream, is_live: bool) -> None:
    if not (stop := stream.stop):
        crossing.standing_since, crossing.standing, crossing.standing_doubt = None, "", ""
        stream.shown_stop_s = None
        return
    # Its date is its identity, and must not move with the box's clock.
    since = crossing.standing_since
    is_new = stop.vehicle.start_s != stream.shown_stop_s
    if is_new or not since or clock.is_future(since.timestamp()):
        crossing.standing_since = instant(stream.zero_s + stop.vehicle.start_s)
    crossing.stood_live = is_live or (crossing.stood_live and not is_new)
    crossing.standing, stream.shown_stop_s = stop.standing, stop.vehicle.start_s
    crossing.standing_doubt = "" if stop.vehicle.sure else "spacing" if stop.is_plain else "hidden"
