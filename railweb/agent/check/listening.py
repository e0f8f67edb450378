"""Listening to a source for some seconds, with no spool and no link."""

import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from detectors.errors import InputError
from railweb.agent.check.findings import Finding, fault, ok
from railweb.agent.check.sound import Sound
from railweb.agent.check.summaries import BY_KIND, Summary
from railweb.agent.clock import correction_s
from railweb.agent.running import Source
from railweb.agent.sensors import FAULTS, Watched
from railweb.protocol.crossings import Audio

LOOK_EVERY_S = 0.05
SUMMARIES = BY_KIND | {Audio: Sound}


@dataclass
class Listening:
    """`ahead_s` is how far the server's clock is ahead of the box's, if that is known."""

    source: Watched
    ahead_s: float | None
    summaries: dict[type[Summary], Summary] = field(default_factory=dict)
    error: str = ""
    _lock: threading.Lock = field(default_factory=threading.Lock)
    _ended: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def begin(cls, source: Source, ahead_s: float | None) -> "Listening":
        listening = cls(source if isinstance(source, Watched) else Watched(source), ahead_s)
        listening.source.watch.now_s = listening._now_s
        threading.Thread(target=listening._listen, daemon=True).start()
        return listening

    def _now_s(self) -> float:
        """As a running agent would have it."""
        return time.time() + correction_s(0, self.ahead_s)

    def _listen(self) -> None:
        try:
            for frame in self.source:
                kind, arrived_s = SUMMARIES.get(type(frame.data), Summary), self._now_s()
                with self._lock:
                    self.summaries.setdefault(kind, kind(not self.source.is_file))
                    self.summaries[kind].take(frame, arrived_s)
        except Exception as error:
            self.error = str(error) if isinstance(error, InputError | OSError) else repr(error)
        self._ended.set()

    def wait_until(self, end_s: float) -> None:
        """And on, while it is too soon to say. A file is read to its end."""
        while not self._ended.wait(LOOK_EVERY_S):
            is_early = self.source.is_file or self.source.watch.is_starting
            if time.monotonic() > end_s and not is_early:
                return

    def findings(self) -> Iterator[Finding]:
        watch = self.source.watch
        (state, detail), found, doubts = watch.state(), watch.found.copy(), watch.doubts.copy()
        if self.error:
            yield fault("File" if self.source.is_file else "Sensor", self.error)
        elif state != "working":
            if not any(detail in doubt for doubt in doubts.values()):
                yield fault("Sensor", f"{FAULTS[state]}: {detail}", watch.advice)
        elif not self.source.is_file:
            yield ok("Sensor", "it is understood")
        elif self.summaries:
            yield ok("File", "it is understood")
        yield from (Finding(topic, words) for topic, words in found.items() if topic not in doubts)
        with self._lock:
            summed = [f for summary in self.summaries.values() for f in summary.findings()]
        yield from (f for f in summed if f.topic not in found | doubts)
        for topic, doubt in doubts.items():
            words = found.get(topic, "")
            yield fault(topic, doubt) if words in doubt else fault(topic, words, doubt)
        for notice in watch.notices.standing(but=doubts):
            if not any(notice in doubt for doubt in doubts.values()):
                yield fault("Notice", notice)
