"""Whether a conflict can be believed, and how often a crossing is unknown, over simulated hours.

./run bench crossing_hours [SEED...]

Each seed is a site of two hours, from `tests/support/busy_sites.py`. Every other site is not told
its spacing, and none has a train model. Sound goes through the server's own stream and state. The
dispatcher does nothing, except to say that the crossing is empty after a false conflict.

Seeds under 100 use the clips of one half of the recordists, and the rest those of the other.
Both halves have been in view for the detectors' thresholds, so expect less of other engines.
"""

import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import django

from tests.support.places import RECORDINGS

SEEDS = range(400, 425)
SITE_S = 7200
FRAME_S = 0.5
HEARD_TO_LEAVE_S = 10  # a conflict that opens within this of a van's leaving is still that van's


def watch(seed):
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "railweb.settings")
    django.setup()
    from railweb.demo.acoustics import RATE_HZ
    from tests.support.busy_sites import BusySite
    from tests.support.watched import Watched

    site = BusySite(RECORDINGS, seed, SITE_S, half=int(seed >= 100))
    watched = Watched(site.scene.spacing_m if seed % 2 else None, train_length_m=160)
    tally, found, warned, now_s = Counter(), set(), set(), 0.0
    for block in site.scene.blocks():
        for frame in block.reshape(-1, round(FRAME_S * RATE_HZ), 2):
            now_s, was = now_s + FRAME_S, watched.crossing.noted_state
            watched.hear(frame, now_s - FRAME_S, now_s)
            status, crossing = watched.status(now_s, site.trains), watched.crossing
            van = next((van for van in site.vans if van[0] < now_s < van[1]), None)
            found |= (
                {van} if van and crossing.vehicle_since and crossing.standing != "lost" else set()
            )
            warned |= {van} if van and status.state == "conflict" else set()
            tally["unknown"] += FRAME_S * (status.state == "unknown")
            tally["why: " + status.detail] += FRAME_S * (status.state == "unknown")
            tally["fault"] += FRAME_S * bool(status.fault)
            if status.state == "clear":
                tally["clear with a van"] += FRAME_S * (van in found)
                tally["clear with a train"] += FRAME_S * any(
                    0 <= now_s - arrival_s <= length_m / speed_mps
                    for arrival_s, speed_mps, length_m in site.trains
                )
            is_real = any(a < now_s < b + HEARD_TO_LEAVE_S for a, b in site.vans)
            if status.state == "conflict" != was and not is_real:
                tally["false, unsure" if crossing.standing_doubt else "false, sure"] += 1
                watched.see_empty(now_s)
    at_risk = [v for v in site.vans if any(v[1] < s < v[1] + 30 for s, *_ in site.trains)]
    heard_m = watched.stream.listener.road.curves.spacing_m
    tally.update(vans=len(site.vans), found=len(found), trains=len(site.trains))
    tally.update(at_risk=len(at_risk), warned=len(warned & set(at_risk)))
    return tally, abs(heard_m / site.scene.spacing_m - 1) if heard_m else 1.0


def main(seeds):
    with ProcessPoolExecutor(2) as pool:
        tallies, errors = zip(*pool.map(watch, seeds), strict=True)
    total, length_s = sum(tallies, Counter()), len(seeds) * SITE_S
    sure, unsure = total["false, sure"], total["false, unsure"]
    print(f"Simulated: {len(seeds)} sites, {length_s / 3600:g} h, {total['trains']} trains")
    print(f"False conflicts: {sure + unsure}, of which {unsure} said that they were unsure")
    print(
        f"Standing vans found: {total['found']} of {total['vans']} "
        f"({total['found'] / total['vans']:.1%}); "
        f"ahead of a train, {total['warned']} of {total['at_risk']} raised a conflict"
    )
    print(f"Unknown: {total['unknown'] / length_s:.2%} of the time; faults: {total['fault']:g} s")
    for why, span_s in total.most_common():
        if why.startswith("why: "):
            print(f"  {span_s / length_s:.2%} {why.removeprefix('why: ')}")
    print(
        f"Clear while a train passed: {total['clear with a train']:g} s; "
        f"while a van that was found stood: {total['clear with a van']:g} s"
    )
    print(f"The spacing that the traffic showed was out by at most {max(errors):.1%}")


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or SEEDS)
