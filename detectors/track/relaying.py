"""Carrying hypotheses over to a network that has changed under them.

A track's id and chainage mean nothing once it is reversed, cut anew or renamed. A place and a
heading on the earth still do.
"""

from detectors.track.fixes import REACH_M
from detectors.track.hypothesis import UP, Hypothesis, keep_likely
from detectors.track.network import JOIN_COSINE, PARALLEL_M, Network, Pose

_SAME_M = 0.5
_PAST_END_M = 2.0


def relaid(hypotheses: list[Hypothesis], poses: list[Pose], network: Network) -> list[Hypothesis]:
    """`poses` are where the hypotheses were. One with no track there any more is dropped."""
    pairs = zip(hypotheses, poses, strict=True)
    return keep_likely([new for old, pose in pairs for new in _on_new_tracks(old, pose, network)])


def _on_new_tracks(old: Hypothesis, was: Pose, network: Network) -> list[Hypothesis]:
    if old.track_id in network.tracks and old.pose(network) == was:
        return [old]
    found: list[tuple[float, Hypothesis]] = []
    for place in network.passes_near(was.lat_deg, was.lon_deg, REACH_M):
        pose = network.tracks[place.track_id].pose_at(place.chainage_m)
        cosine = was.east * pose.east + was.north * pose.north
        along_m, _ = pose.along_and_left_m(was.lat_deg, was.lon_deg)
        if abs(cosine) < JOIN_COSINE or abs(along_m) > _PAST_END_M + place.offset_m / 4:
            continue
        new = old.copy().put_on(place.track_id, place.chainage_m, 1 if cosine > 0 else -1)
        new.mean[UP : UP + 1] += was.height_m - pose.height_m
        if place.offset_m > _SAME_M:
            new.forget_offset()
        found.append((place.offset_m, new))
    # On a map that was drawn afresh, the nearest of several tracks need not be the same one.
    within_m = _SAME_M if not found or found[0][0] <= _SAME_M else found[0][0] + PARALLEL_M
    return [new for offset_m, new in found if offset_m <= within_m]
