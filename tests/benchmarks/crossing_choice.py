"""Which train model is best for unheard recordists: nested validation on real mono clips.

./run bench crossing_choice

Each recordist of trains has a fold, and the other authors are dealt among them. Whisper takes part
if RAILWEB_TEST_WHISPER names a folder with openai/whisper-tiny's model.safetensors and
preprocessor_config.json. The lineside recordings take no part in any choice.
"""

import functools
import os
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from detectors.crossing import augment, spectra
from detectors.crossing.augment import RATE_HZ
from detectors.crossing.listener import Steps
from detectors.crossing.passages import PassageTracker, Step
from detectors.crossing.scores import Scores
from detectors.crossing.spectra import FRAMES_A_STEP, STEP_S
from detectors.crossing.texture import RISE, WINDOW_S, Texture
from detectors.crossing.texture_model import TextureModel
from detectors.crossing.training import Label, Trainer
from tests.support.clips import scored_clips
from tests.support.nested import best, deal, held_out, nested, resampled_f
from tests.support.places import RECORDINGS
from tests.support.whisper import Whisper

DEALINGS = 3
THRESHOLDS = (0.0, -0.25, 0.25, -0.5, 0.5)
COPIES_EACH = {True: augment.MAX_COPIES_EACH, False: 7}  # about what `crossing train` makes here
STREET = ("car", "truck", "road_background", "car_horn", "engine", "siren")
WINDOW = round(WINDOW_S * RATE_HZ)
SHAPE = 12  # the first features are the spectrum's shape, which a microphone alters most


def svm(features, is_train, first=0, **options):
    fitted = make_pipeline(StandardScaler(), SVC(**options)).fit(features[:, first:RISE], is_train)
    return lambda rows: fitted.decision_function(rows[:, first:RISE])


def chance(classifier, features, is_train, end=RISE):
    fitted = make_pipeline(StandardScaler(), classifier).fit(features[:, :end], is_train)
    return lambda rows: 2 * fitted.predict_proba(rows[:, :end])[:, 1] - 1


# What each hears, and how it is fitted. Scores run from about -1 to 1.
MODELS = {
    "svm": ("texture", lambda *rows: TextureModel.fit(*rows).score),
    "wide svm": ("texture", functools.partial(svm, gamma=0.3 / RISE)),
    "shapeless svm": ("texture", functools.partial(svm, first=SHAPE)),
    "logistic": ("texture", lambda *rows: chance(LogisticRegression(C=0.01), *rows)),
    "trees": ("texture", lambda *rows: chance(ExtraTreesClassifier(random_state=0), *rows)),
    "whisper": ("whisper", lambda *r: chance(LogisticRegression(C=0.01, max_iter=500), *r, None)),
}
MEANS = [("svm", "logistic"), ("svm", "trees"), ("svm", "whisper")]
PRESENT = "svm", 0.0


@dataclass
class Recording:
    steps: list  # those that have features, as yet with no score
    rows: dict  # by what hears them
    is_sound: np.ndarray  # not digital silence

    def passages(self, scores):
        tracker, scores = PassageTracker(), np.where(self.is_sound, scores, -1).tolist()
        steps = (
            Step(s.end_s, x, s.level_db, s.rise_db, np.nan)
            for s, x in zip(self.steps, scores, strict=True)
        )
        return list(filter(None, [*map(tracker.take, steps), tracker.finish()]))


def read(file):
    sound, rate_hz = soundfile.read(file, dtype="float32", always_2d=True)
    return soxr.resample(sound.mean(axis=1), rate_hz, RATE_HZ)


def listen(sound, whisper, spent_s):
    cutter, texture = Steps(RATE_HZ), Texture()
    steps, rows, is_sound = [], defaultdict(list), []
    for piece in cutter.cut(sound[:, None]):
        began_s = time.process_time()
        power = spectra.power_of(spectra.spectra(piece, RATE_HZ, FRAMES_A_STEP))
        [(features, levels_db)] = texture.take([power])
        spent_s.update(sound=STEP_S, texture=time.process_time() - began_s)
        if features is None:
            continue
        steps.append(Step(cutter.end_s, 0, levels_db[-1], features[RISE], np.nan))
        is_sound.append(np.ptp(piece) > 0)
        rows["texture"].append(features)
        if whisper:
            began_s = time.process_time()
            rows["whisper"].append(whisper.describe(sound[: int(cutter.end_s * RATE_HZ)][-WINDOW:]))
            spent_s.update(whisper=time.process_time() - began_s)
    return Recording(steps, {ear: np.array(r) for ear, r in rows.items()}, np.array(is_sound))


def examples(heard, whisper, random):
    """One fold's rows and their labels. Its copies take their noise from that fold alone."""
    found, trainer = defaultdict(list), Trainer()
    for sound, recording, is_train in heard:
        trainer.add([sound[:, None]], RATE_HZ, [Label("train" if is_train else "other")])
        for ear, rows in recording.rows.items():
            found[ear] += [(row, is_train) for row in rows[recording.is_sound]]
    for is_train, pieces in trainer.pieces.items():
        count = COPIES_EACH[is_train] * len(pieces)
        for sound, colour in augment.copies(pieces, count, trainer.pieces[False], random):
            found["texture"] += [(row, is_train) for row in augment.features_of(sound, colour)]
            if whisper:
                start = random.integers(max(len(sound) - WINDOW, 1))
                found["whisper"].append(
                    (whisper.describe(sound[start:][:WINDOW], colour), is_train)
                )
    return found


def fit(folds):
    """Each model that has examples in these folds."""
    rows = {
        ear: [np.array(a) for a in zip(*(row for fold in folds for row in fold[ear]), strict=True)]
        for ear in folds[0]
    }
    return {name: (ear, make(*rows[ear])) for name, (ear, make) in MODELS.items() if ear in rows}


def passages(models, recordings):
    """By candidate, which is a name and a threshold: the passages in each recording."""
    scores = {
        name: score(np.vstack([recording.rows[ear] for recording in recordings]))
        for name, (ear, score) in models.items()
    }
    scores |= {f"{a} + {b}": (scores[a] + scores[b]) / 2 for a, b in MEANS if b in scores}
    ends = np.cumsum([len(recording.steps) for recording in recordings])[:-1]
    return {
        (name, threshold): list(map(Recording.passages, recordings, np.split(x - threshold, ends)))
        for name, x in scores.items()
        for threshold in THRESHOLDS
    }


def judge(taught, folds, recordings):
    """A function from the folds that are left out to each candidate's verdict on their clips."""

    @functools.cache
    def said_without(barred):
        models = fit([rows for fold, rows in enumerate(taught) if fold not in barred])
        tested = np.flatnonzero(np.isin(folds, list(barred)))
        said = defaultdict(lambda: np.zeros(len(folds), bool))
        for candidate, found in passages(models, [recordings[n] for n in tested]).items():
            said[candidate][tested] = list(map(bool, found))
        return said

    return said_without


def report(dealings, labels, authors):
    """Returns the candidate that all the clips would choose, for each line."""
    is_train, outers = labels == "train", [held_out(*dealing) for dealing in dealings]
    outer = {candidate: np.hstack([said[candidate] for said in outers]) for candidate in outers[0]}
    choices = {"svm at 0": [PRESENT]}
    choices |= {name: [c for c in outer if c[0] == name] for name, _ in outer}
    choices["any on texture"] = [c for c in outer if "whisper" not in c[0]]
    choices["any"] = list(outer)
    labels, authors, truth = (np.tile(a, len(dealings)) for a in (labels, authors, is_train))
    kinds = truth, ~truth, labels == "wind", np.isin(labels, STREET)
    present_f = resampled_f(outer[PRESENT], truth, authors)

    def counts(said):
        return "".join(f"{(said & kind).sum() / len(dealings):7.1f}" for kind in kinds)

    print(f"{'chosen among':16}{'F':21}{'gain on the first':17} trains others   wind street")
    for title, candidates in choices.items():
        said, chosen = zip(*(nested(*d, is_train, candidates) for d in dealings), strict=True)
        said = np.hstack(said)
        f = resampled_f(said, truth, authors)
        (low, high), (least, most) = np.percentile([f, f - present_f], [2.5, 97.5], axis=1).T
        print(
            f"{title:16}{Scores.of(said, truth).f:.2f} ({low:.2f} to {high:.2f})  "
            f"{least:+.2f} to {most:+.2f}   {counts(said)}"
        )
        if title.startswith("any"):
            tally = Counter(name for names in chosen for name, _ in names)
            print("  chose", ", ".join(f"{name}: {n}" for name, n in tally.most_common()))
    print(f"{'out of':54}{counts(True)}")
    return list(dict.fromkeys(best(outer, truth, candidates) for candidates in choices.values()))


def check_lineside(models, candidates, whisper):
    files = sorted(f for f in (RECORDINGS / "audio/lineside").iterdir() if f.suffix != ".json")
    recordings = [listen(read(file), whisper, Counter()) for file in files]
    heard = passages(models, recordings)
    print(f"\n{'seconds of train in':26}", *(f"{file.stem[:8]:>8}" for file in files))
    print(f"{'  which lasts':26}", *(f"{r.steps[-1].end_s:8.0f}" for r in recordings))
    for name, at in candidates:
        seconds = (sum(p.end_s - p.start_s for p in found) for found in heard[name, at])
        print(f"{f'{name} at {at:g}':26}", *(f"{s:8.0f}" for s in seconds))


def main():
    folder = os.environ.get("RAILWEB_TEST_WHISPER")
    whisper, spent_s, clips = folder and Whisper(Path(folder)), Counter(), scored_clips(RECORDINGS)
    labels, authors = (np.array([clip[key] for clip in clips]) for key in ("label", "author"))
    truth, sounds = labels == "train", [read(clip["file"]) for clip in clips]
    recordings, dealings = [listen(sound, whisper, spent_s) for sound in sounds], []
    for seed in range(DEALINGS):
        folds, taught = deal(authors, truth, seed), []
        for own in (np.flatnonzero(folds == fold) for fold in np.unique(folds)):
            heard = [(sounds[n], recordings[n], truth[n]) for n in own]
            taught.append(examples(heard, whisper, np.random.default_rng(seed)))
        dealings.append((judge(taught, folds, recordings), folds))
    favourites = report(dealings, labels, authors)
    check_lineside(fit(taught), favourites, whisper)
    heard_s = spent_s.pop("sound")
    print("\nTimes real time:", ", ".join(f"{ear} {heard_s / s:.0f}" for ear, s in spent_s.items()))


if __name__ == "__main__":
    main()
