"""Agents and the server's jobs, with no processes and a time that the test moves."""

import itertools

from django.utils import timezone

from celery_app.drain import take_batch
from railweb.core.rows import instant
from railweb.delays import board
from railweb.ingest import heartbeats
from railweb.ingest.shards import SHARDS
from railweb.maintenance.screening import screen_alarms
from tests.support.running import NOON_S


class Lineside:
    def __init__(self, api, monkeypatch):
        self.agent, self.desk = api("agent"), api("dispatcher")
        self.now_s, self.seq = NOON_S, itertools.count(1)
        monkeypatch.setattr(timezone, "now", self.time)
        board._form.cache_clear()

    def time(self, ahead_s=0):
        return instant(self.now_s + ahead_s)

    def send(self, *frames, **more):
        numbered = [{**frame, "seq": next(self.seq)} for frame in frames]
        answer = self.agent.post("frames", {"stream": "s", "frames": numbered, **more})
        assert answer.status_code == 200, answer.content
        self.analyse()
        return answer.json()

    def analyse(self):
        for shard in SHARDS:
            while take_batch(shard):
                pass

    def beat(self, source, kind="alarm", ahead_s=0, sensor=(), **said):
        sensors = [{"source": source, "kind": kind, **dict(sensor)}]
        heartbeat = {"version": "9", "sensors": sensors, "clock": self.time(ahead_s).isoformat()}
        answer = self.send(heartbeat=heartbeat | said)
        heartbeats.record()
        return answer

    def wait(self, span_s, beating=()):
        """These sources' agents live through it."""
        self.now_s += span_s
        for source in beating:
            self.beat(source)
        screen_alarms(self.time())
        board.forecast_all(self.time())
        return self

    def health(self):
        return {row["source"]: row for row in self.desk.items("sources")}

    def matters(self):
        return self.desk.items("attention")

    def attention(self):
        return [(matter["kind"], matter["name"]) for matter in self.matters()]

    def acknowledge_all(self):
        for matter in self.matters():
            assert self.desk.post("attention/acknowledge", matter).json()["acknowledged"]
