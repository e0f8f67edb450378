import json
import re

import pytest

from tests.support.scenes import Scene


def lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sounds")
    Scene(70).car(8).car(14, -1).train(35).car(62).save(folder / "learn.wav")
    Scene(42, seed=1).car(8, -1, 12).train(28).save(folder / "new.flac", 44_100)
    return folder


@pytest.mark.parametrize(
    ("method", "table"),
    [
        ("texture", "file;label;start_s;end_s\nlearn.wav;Train;35;41,5\nlearn.wav;road;;25\n"),
        ("paper", "file,label,start_s\nlearn.wav,arrival,35\n"),
    ],
)
def test_a_trained_model_hears_another_recording(railweb, folder, method, table):
    (folder / "labels.csv").write_text(table)
    model = folder / f"{method}.model"
    report = railweb("crossing", "train", folder / "labels.csv", "--out", model, "--method", method)
    assert ("Ten folds" in report.stdout) == (method == "paper")
    geometry = "--spacing-m", 0.5, "--road-m", 7
    car, train = lines(
        railweb("crossing", "detect", folder / "new.flac", "--model", model, *geometry)
    )
    assert (car["kind"], car["direction"], car["file"]) == (
        "vehicle",
        "1to0",
        str(folder / "new.flac"),
    )
    assert car["speed_kmh"] == pytest.approx(43.2, rel=0.1)
    assert (train["kind"], train["direction"]) == ("train", None)
    assert (train["start_s"], train["end_s"]) == pytest.approx(
        (28, 34), abs=5
    )  # it is heard from afar


def test_one_unreadable_file_does_not_hide_the_others(railweb, tmp_path):
    (tmp_path / "bad.wav").write_text("no sound")
    silent = Scene(3, air=0).save(tmp_path / "silent.wav")
    result = railweb("crossing", "detect", tmp_path / "bad.wav", silent, fails=True)
    assert "bad.wav: cannot be read" in result.stderr
    assert [(line["kind"], line["fault"]) for line in lines(result)] == [("fault", "silent")]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("gone.wav,train,,", "row 2: there is no file"),
        ("learn.wav,train,9,4", "row 2: end_s is 4"),
        ("learn.wav,road,0,4\nlearn.wav,train,90,95", "row 3: start_s is 90"),
        ("learn.wav,arrival,,", "row 2: start_s is empty"),
        ("bad.csv,train,,", "row 2: .*cannot be read as sound"),
        ("learn.wav,train,35,40", "anything but a train"),
        ("", "train, tram or arrival"),
    ],
)
def test_bad_labels_are_refused_and_an_old_model_is_kept(railweb, folder, rows, cause):
    (folder / "bad.csv").write_text(f"file,label,start_s,end_s\n{rows}\n")
    (folder / "old.model").write_text("old")
    result = railweb(
        "crossing", "train", folder / "bad.csv", "--out", folder / "old.model", fails=True
    )
    assert re.search(f"bad.csv.*{cause}", result.stderr)
    assert (folder / "old.model").read_text() == "old"
