"""What each release stored still opens. The samples are of the demo, and so are simulated."""

import json
import tarfile
from pathlib import Path

import pytest

from tests.stored.make import tables
from tests.support.frames import alarm, fix, write_csv
from tests.support.scenes import Scene
from tests.support.stack import Stack
from tests.support.waiting import eventually

KINDS = ["POSITIONS", "CROSSINGS", "MARKERS", "ALARMS", "TRIPS", "HISTORY"]
# The workers read the rest of what is packed: the screen, the timetable and the delay model.
UNPACK = """
from railweb.core.packing import unpack
from railweb.crossings.stream import Features, Stream
from railweb.delays import journal
from railweb.live import history
from railweb.positions.following import Memory
assert [unpack(row.state, Memory) for row in Filter.objects.all()]
assert [unpack(row.stream, Stream) for row in Crossing.objects.all()]
assert [unpack(row.packed, Features) for row in Excerpt.objects.all()]
assert len(journal.stored_runs(0, 4e9)) == Trip.objects.count() > 0
assert history.as_it_was(Train.objects.latest("time").time)
"""


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.tar.xz")), ids=lambda path: path.name)
def sample(request, tmp_path):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path, filter="data")
    return json.loads((tmp_path / "said.json").read_text())


def lost_rows(sample, folder):
    found = tables(folder / "railweb.sqlite3")
    return {name: count for name, count in sample["rows"].items() if found.get(name, 0) < count}


def test_the_folder_opens_whole_and_carries_on_with_its_inbox_and_a_spool(sample, tmp_path):
    stack = Stack(tmp_path)
    stack.env |= {f"RAILWEB_KEEP_{kind}_DAYS": "36500" for kind in KINDS}
    stack.run("shell", "-c", UNPACK)
    assert lost_rows(sample, tmp_path / "data") == {}
    agent = stack.token("agent")
    stack.token = {"viewer": sample["token"], "agent": agent}.get
    with stack:
        (repair,) = sample["repairs"]
        assert stack.items("repairs")[0].items() >= repair.items()
        log = write_csv(
            tmp_path / "log.csv", [alarm("EC-2", "encoder")["data"] | {"time": "2026-01-05T08:00Z"}]
        )
        stack.replay("alarms", log, "--spool", tmp_path / "spool")
        stack.replay("audio", Scene(1).save(tmp_path / "a.wav"), "--source=mill-lane", "--pace=0")
        stack.send(fix("unit-11"))
        eventually(stack.is_idle)
        feeds = {feed["source"]: feed for feed in stack.items("feeds")}
        assert (feeds["waiting"]["processed"], feeds["spooled"]["processed"]) == (5, 3)
        assert stack.items("rejections") == []
        assert stack.items("markers")
    assert "Traceback" not in stack.log()


def test_the_backup_restores_and_the_model_file_hears(sample, tmp_path, railweb):
    (folder := tmp_path / "restored").mkdir()
    Stack(folder).run("restore", tmp_path / "backup.zip")
    assert lost_rows(sample, folder / "data") == {}
    sound = Scene(40).train(20).save(tmp_path / "train.wav")
    heard = railweb("crossing", "detect", sound, "--model", tmp_path / "crossing.model").stdout
    assert '"train"' in heard
