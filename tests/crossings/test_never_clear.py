"""Whatever befalls the sound on its way, a crossing with something on it is not clear."""

import functools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from railweb.core.packing import pack, unpack
from railweb.crossings.stream import Stream
from railweb.crossings.summary import FRESH_S
from railweb.demo.acoustics import RATE_HZ
from tests.support import microphone_faults as spoil
from tests.support.crossing_models import site_model
from tests.support.scenes import Scene
from tests.support.watched import Watched

LENGTH_S, FRAME_S = 64, 0.5
TRAIN_S, VAN_S = (40, 52), (24, 58)
SPOILERS = {name: how for name, (_, how) in spoil.FAULTS.items()} | {
    "silence": lambda sound: 0 * sound,
    "clipping": lambda sound: np.clip(500 * sound, -1, 1),
    "inverted": lambda sound: sound * [1, -1],
}

times = st.integers(40, 110).map(lambda n: n * FRAME_S)
mishaps = st.one_of(
    st.tuples(st.just("gap"), times, st.sampled_from([0.5, 1, 2, 5, 12])),
    st.tuples(st.just("late frame"), times, st.sampled_from([0.3, 1.1, 2.5, 20])),
    st.tuples(st.just("clock step"), times, st.sampled_from([-3600, -50, -4, 3, 50])),
    st.tuples(st.just("restart"), times, st.just(0)),
    st.tuples(st.sampled_from(sorted(SPOILERS)), times, st.sampled_from([1, 4, 15])),
)


@functools.cache
def scene(subject):
    """No train reports a position, so sound is all there is to go by."""
    made = Scene(LENGTH_S).car(8).car(14, -1)
    if subject == "train":
        return made.train(TRAIN_S[0], length_m=240).sound()
    if subject == "van and train":
        return made.stall(*VAN_S, 0.3).train(TRAIN_S[0] + 2).sound()
    return made.stall(*VAN_S, off_s=34 if subject == "stalled van" else 999).car(44, -1).sound()


def played(watched, sound, troubles):
    """After each frame's turn: the time, and how long it is since a frame came."""
    sound, step_s, came_s = sound.copy(), 0, 0
    for kind, at_s, span_s in troubles:
        part = slice(round(at_s * RATE_HZ), round((at_s + span_s) * RATE_HZ))
        if kind in SPOILERS:
            sound[part] = SPOILERS[kind](sound[part])
    for n, frame in enumerate(sound.reshape(-1, round(FRAME_S * RATE_HZ), 2)):
        start_s, now_s = n * FRAME_S, (n + 1) * FRAME_S
        now = {kind: by_s for kind, at_s, by_s in troubles if at_s == start_s}
        step_s += now.get("clock step", 0)
        if "restart" in now:
            watched.stream.steps[0].waiting = np.zeros((0, 0), "f4")
            watched.stream = unpack(pack(watched.stream), Stream)
        if not any(k == "gap" and at_s <= start_s < at_s + by_s for k, at_s, by_s in troubles):
            watched.hear(frame, start_s + step_s + now.get("late frame", 0), came_s := now_s)
        yield now_s, now_s - came_s


@settings(max_examples=25)
@given(st.lists(mishaps, max_size=4), st.booleans())
def test_it_is_never_clear_while_a_train_passes(troubles, has_model):
    watched = Watched(model=site_model() if has_model else None)
    for now_s, unheard_s in played(watched, scene("train"), troubles):
        state = watched.status(now_s).state
        # Sound that has not come yet is given a few seconds, and a train may begin in those.
        if TRAIN_S[0] <= now_s <= TRAIN_S[1] and (
            now_s - unheard_s > TRAIN_S[0] or unheard_s > FRESH_S
        ):
            assert state != "clear", now_s
        assert now_s != 4 or state == "clear"


@settings(max_examples=25)
@given(st.lists(mishaps, max_size=4), st.sampled_from(["van", "stalled van", "van and train"]))
def test_it_is_never_clear_while_a_vehicle_that_was_found_still_stands(troubles, subject):
    watched, was_found = Watched(), False
    for now_s, _ in played(watched, scene(subject), troubles):
        was_found |= bool(watched.crossing.vehicle_since)
        if was_found and (now_s < VAN_S[1] or subject == "stalled van"):
            assert watched.crossing.vehicle_since, now_s
            assert watched.status(now_s).state != "clear", now_s
    assert was_found or any(at_s < VAN_S[0] + 6 for _, at_s, _ in troubles)
