"""A simulated site teaches itself, and is then scored on hours that it has not heard.

./run bench crossing_site [SEED...]

The scenes are simulated from real clips and noise. The site learns from 20 passages, labelled only
by their arrival times, which are up to a second out. The scored hours use other clips for
everything but the trains: once with the rolling stock that the site knows, and once with trains by
recordists that it has never heard.
"""

import sys

import numpy as np

from detectors.crossing import paper, teaching
from detectors.crossing.listener import Listener, Steps
from detectors.crossing.scores import Scores
from detectors.crossing.sound_map import Geometry
from detectors.crossing.spectra import STEP_S
from detectors.crossing.training import Label, Trainer
from railweb.demo.acoustics import RATE_HZ
from tests.support.busy_sites import ROAD, loop_of
from tests.support.clips import scored_clips
from tests.support.places import RECORDINGS
from tests.support.scenes import LANES_M, Scene, trains_in, vehicle_scores, vehicles_in

PASSAGES = 20
HEADWAY_S = 180
GEOMETRY = Geometry(0.5, (LANES_M[1], LANES_M[-1]))


def palettes(random):
    """The sounds to learn from, those to score on, and trains by other recordists."""
    clips = [clip for clip in scored_clips(RECORDINGS) if clip["label"] != "road_background"]
    authors = sorted({clip["author"] for clip in clips if clip["label"] == "train"})
    known = set(random.permutation(authors)[:4])
    learnt, scored, strangers = ({"train": [], "road": [], "other": []} for _ in range(3))
    for clip in clips:
        if clip["label"] == "train":
            for side in (learnt, scored) if clip["author"] in known else (strangers,):
                side["train"].append(loop_of(clip))
        else:
            side = learnt if random.random() < 0.5 else scored
            side["road" if clip["label"] in ROAD else "other"].append(loop_of(clip))
    return learnt, scored, scored | {"train": strangers["train"]}


def scene_of(sounds, seed):
    """An hour: 20 trains, a vehicle every 10 s while the road is open, and other sounds."""
    scene = Scene(PASSAGES * HEADWAY_S + 60, seed=seed)
    random = scene.random

    def pick(kind):
        return sounds[kind][random.integers(len(sounds[kind]))]

    def around(gain, spread_db):
        return gain * 10 ** (random.uniform(-spread_db, spread_db) / 20)

    for n in range(PASSAGES):
        speed_mps = random.uniform(14, 25)
        arrival_s = (n + 0.8) * HEADWAY_S + random.uniform(-20, 20)
        length_m = speed_mps * random.uniform(5, 10)
        scene.train(arrival_s, speed_mps, length_m, around(0.6, 4), pick("train"))
    for way in (1, -1):
        time_s = 10.0
        while (time_s := time_s + 2 + random.exponential(18)) < scene.length_s - 10:
            if all(not -15 < time_s - arrival_s < 20 for arrival_s in scene.arrivals_s):
                scene.car(time_s, way, random.uniform(6, 15), around(0.1, 5), pick("road"))
    for start_s in random.uniform(0, scene.length_s, 60):  # rain, aircraft, thunder, engines...
        end_s = start_s + random.uniform(5, 30)
        scene.fixed(pick("other"), around(0.01, 10), start_s, end_s, random.uniform(-80, 80))
    return scene


def self_taught(scene):
    """The steps of the server's job, in order, with the model in use after each passage."""
    listener, features = Listener(Steps(RATE_HZ), GEOMETRY), {}
    for block in scene.blocks():
        features |= listener.hear(block, None).features
    times_s, rows = np.array(list(features)), np.array(list(features.values()))
    arrivals_s = [arrival_s + scene.random.uniform(-1, 1) for arrival_s in scene.arrivals_s]
    model, lessons, new = None, [], 0
    for arrival_s in arrivals_s:
        if lesson := teaching.lesson_from(times_s, rows, arrival_s, arrivals_s):
            lessons, new = [*lessons, lesson], new + 1
        if teaching.contest_is_due(len(lessons), new):
            contest, new = teaching.contest(lessons, model), 0
            model = contest.model if contest.won else model
    trainer = Trainer("paper")
    trainer.add(scene.blocks(), RATE_HZ, [Label("arrival", s) for s in arrivals_s])
    return model, trainer.fit()


def score(scene, runs):
    listeners = {name: Listener(Steps(RATE_HZ), GEOMETRY) for name in runs}
    events, shown_s = {name: [] for name in runs}, {name: [] for name in runs}
    for step in (step for block in scene.blocks() for step in block.reshape(-1, RATE_HZ // 2, 2)):
        for name, (model, gain) in runs.items():
            events[name] += listeners[name].hear(step * gain, model).events
            shown_s[name] += [listeners[name].steps.end_s] * bool(listeners[name].trains.passing)
    times_s = np.arange(STEP_S / 2, scene.length_s, STEP_S)
    is_train, is_other = paper.label(times_s, scene.arrivals_s)
    for name, heard in events.items():
        trains, shown = trains_in(heard), np.array([*shown_s[name], np.inf])
        said = np.array([any(p.start_s <= t <= p.end_s for p in trains) for t in times_s])
        frames = Scores.of(said[is_train | is_other], is_train[is_train | is_other])
        false = sum(
            all(not p.start_s - 10 < s < p.end_s + 10 for s in scene.arrivals_s) for p in trains
        )
        late_s = [shown[shown > s - 10][0] - s for s in scene.arrivals_s]
        vehicles, errors = vehicle_scores(scene.vehicles, vehicles_in(heard))
        print(
            f"  {name:22} frame F {frames.f:.3f}, {false} false trains, {len(trains) - false} of "
            f"{PASSAGES} counted, {sum(s <= 2 for s in late_s)} shown within 2 s; "
            f"{len(scene.vehicles)} cars: {vehicles}, speeds out by {np.nanmedian(errors):.0%}; "
            f"{sum(v.stopped for v in vehicles_in(heard))} false stops",
            flush=True,
        )


def main(seeds):
    for seed in seeds:
        print(f"Simulated site {seed}, an hour for each line")
        learnt, scored, strangers = palettes(np.random.default_rng(seed))
        model, papers = self_taught(scene_of(learnt, 10 * seed))
        runs = {"self-taught": (model, 1), "at -12 dB": (model, 0.25), "paper": (papers, 1)}
        score(scene_of(scored, 10 * seed + 1), runs)
        score(scene_of(strangers, 10 * seed + 2), {"other rolling stock": (model, 1)})


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or [101, 102])
