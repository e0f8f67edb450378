"""Two stacks take the same frames at the same time. One is left in peace, and the other is not."""

import collections
import contextlib
import itertools
import json
import math
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

from railweb.agent.clock import read_base_s
from railweb.agent.spool import Spool
from tests.faults import faults, field
from tests.faults.lookout import UNREACHABLE, Lookout
from tests.faults.relay import Relay
from tests.support import fleet
from tests.support.clocks import SteppedClock
from tests.support.places import ROOT, SCALED
from tests.support.scaled import new_stack
from tests.support.stack import Stack
from tests.support.waiting import eventually

# What the frames alone decide, with the fields of each that the clock has a say in.
COMPARED = {
    "ingest.feed": ["last_received", "timing", "heartbeat"],
    "positions.train": [],
    "positions.pastposition": [],
    "positions.filter": [],
    "crossings.detection": [],
    "delays.trip": [],
    "maintenance.alarmrecord": [],
    "maintenance.incident": ["screen_key", "closed_at", "asked"],
}

UNSET = field.sensors(0)[0].source  # its times are corrected, so `worst_date_s` judges them

# The periodic jobs that write to those tables. Each stack runs them at moments of its own.
LAST_JOBS = """
from django.utils import timezone
from railweb.crossings.visits import note_visits
from railweb.crossings.watch import CLOSED_AFTER, watch
from railweb.maintenance.diagnosis import diagnose_outdated

later = timezone.now() + 2 * CLOSED_AFTER
watch(later)
note_visits(Crossing.objects.get(), later)
diagnose_outdated()
"""


class Run:
    """A stack, and the agent that feeds it."""

    def __init__(self, stack, server):
        self.stack, self.server, self.card = stack, server, stack.folder / "card"
        stack.run("import", "track", fleet.write_network(stack.folder / "network.geojson"))
        stack.run("import", "site", fleet.write_site(stack.folder / "site.toml", 1, placed=False))
        self.env = {**os.environ, "RAILWEB_TOKEN": stack.token("agent")}
        stack.token("viewer")

    def start_agent(self, start_s):
        command = [sys.executable, "-m", field.__name__, self.server, self.stack.folder, start_s]
        command += [read_base_s()]
        self.agent = subprocess.Popen(list(map(str, command)), env=self.env, cwd=ROOT)

    def end_agent(self):
        self.agent.kill()
        self.agent.wait()

    def finish_at(self, end_s):
        (self.stack.folder / "end").write_text(str(end_s))
        assert self.agent.wait(60) == 0
        (self.stack.folder / "end").unlink()

    def note_measured(self):
        """Before the card is changed. A copy is opened, so that the card stays as it was left."""
        with tempfile.TemporaryDirectory() as copy:
            shutil.copytree(self.card, copy, dirs_exist_ok=True)
            with contextlib.closing(Spool(Path(copy, "spool"))) as spool:
                count = field.measured(self.stack.folder, spool)
        (self.stack.folder / "resume").write_text(str(count))

    def worst_date_s(self, start_s):
        """Of the fixes that the box's clock dated: how far from the truth, and how many."""
        script = (
            f"print([p.time.timestamp() for p in PastPosition.objects.filter(train={UNSET!r})])"
        )
        times_s = sorted(json.loads(self.stack.run("shell", "-v0", "-c", script)))
        return max(abs(time_s - start_s - n) for n, time_s in enumerate(times_s)), len(times_s)

    def has_analysed_up_to(self, time_s):
        times = [feed["last_time"] for feed in self.stack.items("feeds")]
        reached = [time for time in times if datetime.fromisoformat(time).timestamp() >= time_s]
        return len(reached) == len(field.sensors(0)) and self.stack.healthy()

    def counts(self):
        return {feed["source"]: feed["processed"] for feed in self.stack.items("feeds")}

    def end_state(self):
        self.stack.run("shell", "-c", LAST_JOBS)
        found = collections.defaultdict(collections.Counter)
        for row in json.loads(self.stack.run("dumpdata", *COMPARED)):
            fields = {k: v for k, v in row["fields"].items() if k not in COMPARED[row["model"]]}
            if fields.get("reason_kind") == "flood":
                fields = decided_of_flood(fields)
            # Railweb rightly raises an alarm of its own when a crossing falls silent.
            text = json.dumps(fields, sort_keys=True)
            if "microphone_no_feed" not in text and UNSET not in f"{row['pk']} {text}":
                found[row["model"]][text] += 1
        return dict(found)


class Harness:
    def __init__(self, folder, seed):
        self.folder, self.chance = folder, random.Random(seed)
        self.long_stops = self.longest_s = 0

    def __enter__(self):
        with contextlib.ExitStack() as cleanup:
            for name in ("calm", "troubled"):
                (self.folder / name / "data").mkdir(parents=True)
            folder = self.folder / "troubled"
            self.faults = faults.kinds(
                not SCALED and cleanup.enter_context(small_disk(folder / "data"))
            )
            self.servers_clock = SteppedClock(self.folder / "server-clock")
            self.boxs_clock = SteppedClock(self.folder / "box-clock")
            self.stack = cleanup.enter_context(new_stack(folder, self.servers_clock))
            calm = cleanup.enter_context(Stack(self.folder / "calm"))
            self.relay = cleanup.enter_context(Relay(self.stack.port))
            self.calm, self.troubled = Run(calm, calm.url), Run(self.stack, self.relay.url)
            self.troubled.env |= self.boxs_clock.env
            self.start_s = round(time.time())
            for run in (self.calm, self.troubled):
                run.start_agent(self.start_s)
                cleanup.callback(run.end_agent)
            self.recover()
            self.lookout = cleanup.enter_context(Lookout(self.stack))
            self.cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_):
        self.cleanup.close()

    def strike(self, count):
        """Each kind of fault in turn, in a seeded order. Yields it and the time to recover."""
        kinds = (self.chance.sample(list(self.faults), len(self.faults)) for _ in range(count))
        for kind in itertools.islice(itertools.chain.from_iterable(kinds), count):
            time.sleep(self.chance.random())
            self.longest_s = 0
            self.recover(self.faults[kind](self))
            yield kind, self.longest_s

    def recover(self, over_s=None):
        now_s = time.time()
        eventually(lambda: self.troubled.has_analysed_up_to(now_s), ignoring=UNREACHABLE)
        self.longest_s = max(self.longest_s, time.time() - (over_s or now_s))

    def await_item(self, *kinds):
        eventually(lambda: any(m["kind"] in kinds for m in self.stack.items("attention")))

    def finish(self):
        """Returns the frames that were sent, and the calm and the troubled state."""
        cycles = math.ceil((time.time() + 1 - self.start_s) / field.CYCLE_S)
        end_s, sensors = self.start_s + cycles * field.CYCLE_S, field.sensors(self.start_s)
        due = itertools.takewhile(lambda frame: frame[0] < end_s, field.schedule(self.start_s))
        sent = collections.Counter(sensors[place].source for _, place, _ in due)
        runs = self.calm, self.troubled
        self.lookout.stop()
        for run in runs:
            (run.stack.folder / "end").write_text(str(end_s))
        for run in runs:
            run.finish_at(end_s)
            eventually(lambda run=run: run.stack.is_idle())
        return sent, *(run.end_state() for run in runs)


def decided_of_flood(fields):
    """The monitor's failures that are in it.

    A timer counts the devices with only short alarms, and a silent crossing may join it.
    """
    failed = sorted(name for name in fields["devices"] if name.startswith("EC-"))
    return {"failed": failed, "closure": fields["closure"]}


@contextlib.contextmanager
def small_disk(folder):
    """Whether the folder is now a disk of its own, which only root can arrange."""
    mount = ["mount", "-t", "tmpfs", "-o", "size=300m", "tmpfs", folder]
    is_mounted = subprocess.run(mount, capture_output=True).returncode == 0
    try:
        yield is_mounted
    finally:
        if is_mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)
