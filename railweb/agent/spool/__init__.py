"""Frames on disk, from the moment they are measured until the server acknowledges them.

A frame that must outlive a power cut is synced to the database at once. The others are added to the
journal and held in memory, and those still unacknowledged move to the database, many at a time.
"""

import bisect
import collections
import contextlib
import operator
import sqlite3
import threading
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from railweb.agent.clock import STEP_S, boot_id
from railweb.agent.notices import Notices
from railweb.agent.spool.card import MEMORY_BYTES, Card
from railweb.agent.spool.database import VERSION, DamageError
from railweb.agent.spool.records import (
    Done,
    Entry,
    Label,
    RowTime,
    Spooled,
    Stream,
    StreamState,
    is_frame,
    is_raw,
)
from railweb.protocol.codec import MAX_SEQ

__all__ = ["DEFAULT_MAX_BYTES", "VERSION", "Label", "Spool", "Spooled", "Stream"]

DEFAULT_MAX_BYTES = 2**30
SYNC_S = 10.0  # how long an unacknowledged frame waits to be synced
WIPE_S = 30.0  # how long delivered sound and point clouds stay on the card
JOURNAL_BYTES = 2**20


class Spool:
    """Safe to share between threads. Past `max_bytes` the oldest frames are dropped."""

    def __init__(self, path: Path, max_bytes: int = DEFAULT_MAX_BYTES) -> None:
        self.path, self.max_bytes = path, max_bytes
        self.changed = threading.Condition()
        self.notices = Notices()
        self.newest_entry: Entry | None = None  # the last that this process appended
        self.begun_here: set[str] = set()  # the ids of this process's streams
        self._card = Card(path, self.notices)
        self._recent = self._card.found  # unacknowledged, and later than all in the database
        self._states = self._card.streams
        self._row_times: dict[int, RowTime] = {}  # not yet in the database
        self._unsynced: tuple[int, float] | None = None  # since which frame, and when
        self._unsaved_s: float | None = None  # when the database fell behind
        self._dead_bytes = 0  # of frames that are done with, and still in the database
        self._appended_s, self._is_closed = 0.0, False
        self._has_sent_raw = False
        self._unwiped_s: float | None = None  # since when delivered sound may be on the card
        self._dropped = 0
        self.last_seq: int = max(
            self._card.ask(lambda database: database.last_seq()),
            *(entry.seq for entry in self._recent),
            *(state.done_seq for state in self._states),
            0,
        )
        if not self._states:
            # Frames whose stream was lost with the damage may be of any boot.
            self._states.append(StreamState(0, _new_id()) if self.last_seq else self._begun(0))
        self._recent = [entry for span in self._spans() for entry in self._recent_in(*span)]
        self._count()
        self._save_and_wipe()  # an agent that was killed may have left delivered sound

    @property
    def db(self) -> sqlite3.Connection:
        return self._card.database.db

    @property
    def newest(self) -> bytes | None:
        return self.newest_entry.body if self.newest_entry else None

    def append(self, bodies: Iterable[bytes]) -> None:
        """Frames that are synced at once, and are sent with the times that they have."""
        self.keep((Entry(body, time.time()) for body in bodies), must_sync=True)

    def keep(self, entries: Iterable[Entry], must_sync: bool) -> None:
        with self._working():
            if not (new := list(entries)):
                return
            self.own_stream()
            for entry in new:
                entry.seq = self.last_seq = self.last_seq + 1
                self.size_bytes += len(entry.body)
            self._recent += new
            self.size_frames += len(new)
            self.newest_entry, self._appended_s = new[-1], time.monotonic()
            if not (must_sync and self._save()):
                self._note(new)
                self._unsynced = self._unsynced or (new[0].seq, time.monotonic())
                if must_sync:
                    self._card.sync()
            self._keep_to_size()
            self.changed.notify_all()

    @contextlib.contextmanager
    def _working(self) -> Iterator[None]:
        with self.changed:
            if self._is_closed:
                raise sqlite3.ProgrammingError("it is closed")
            rebuilds = self._card.rebuilds
            yield
            if self._card.rebuilds != rebuilds:
                self._count()
                self._save()

    def _count(self) -> None:
        sizes = [self._measure(*span) for span in self._spans()]
        self.size_frames: int = sum(frames for frames, _ in sizes)
        self.size_bytes: int = sum(size_bytes for _, size_bytes in sizes)

    def _measure(self, after_seq: int, last_seq: int) -> tuple[int, int]:
        frames, size_bytes = self._card.ask(lambda database: database.measure(after_seq, last_seq))
        recent = self._recent_in(after_seq, last_seq)
        return frames + len(recent), size_bytes + sum(len(entry.body) for entry in recent)

    def _ends(self) -> list[tuple[StreamState, int]]:
        ends = [state.after_seq for state in self._states[1:]]
        return list(zip(self._states, [*ends, MAX_SEQ], strict=True))

    def _spans(self, after_seq: int = 0, last_seq: int = MAX_SEQ) -> list[tuple[int, int]]:
        """The numbers between these that are not done with."""
        spans = ((max(s.done_seq, after_seq), min(end, last_seq)) for s, end in self._ends())
        return [(after, last) for after, last in spans if after < last]

    def _place(self, seq: int) -> int:
        return bisect.bisect(self._recent, seq, key=lambda entry: entry.seq)

    def _recent_in(self, after_seq: int, last_seq: int) -> list[Entry]:
        return self._recent[self._place(after_seq) : self._place(last_seq)]

    def _note(self, records: Sequence[Entry | Done]) -> None:
        self._card.note(records)
        self._unsaved_s = self._unsaved_s or time.monotonic()

    def _save(self) -> bool:
        while len(self._states) > 1 and self._states[0].done_seq >= self._states[1].after_seq:
            del self._states[0]
        if not self._card.save(self._recent, self._row_times.values()):
            self._unsaved_s = time.monotonic()
            return False
        self._recent, self._row_times = [], {}
        self._unsynced = self._unsaved_s = None
        self._dead_bytes = 0
        return True

    def _save_and_wipe(self) -> None:
        self._unwiped_s = None if self._save() and self._card.wipe() else time.monotonic()

    def tend(self) -> None:
        """Call this often: it syncs what is waiting, and clears what is done with."""
        with self._working():
            now_s, journal = time.monotonic(), self._card.journal
            if self._unwiped_s is not None and now_s - self._unwiped_s > WIPE_S:
                self._save_and_wipe()
            if self._unsaved_s is None:
                return
            # Sound is private, so what was delivered does not stay once no more comes.
            is_stale = self._dead_bytes or now_s - self._appended_s > SYNC_S
            is_due = now_s - self._unsaved_s > SYNC_S and (is_stale or self._card.is_refusing)
            is_long = self._dead_bytes + (journal.size_bytes if journal else 0) > JOURNAL_BYTES
            if is_due or (is_long and not self._card.is_refusing):
                self._save()
            elif self._unsynced and now_s - self._unsynced[1] > SYNC_S:
                self._card.sync()
                self._unsynced = None

    def _keep_to_size(self) -> None:
        is_in_memory = not self._card.journal
        max_bytes = min(self.max_bytes, MEMORY_BYTES) if is_in_memory else self.max_bytes
        if self.size_bytes > max_bytes:
            last_seq = self._report_dropped(self._all(), self.size_bytes - 0.95 * max_bytes)
            self.acknowledge(Stream("", 0), last_seq)
            self._save()
        # What the card has is safe there, and dropping it would free no memory.
        held_bytes = sum(len(entry.body) for entry in self._recent) if self._card.is_refusing else 0
        if held_bytes > MEMORY_BYTES:
            last_seq = self._report_dropped(self._recent, held_bytes - 0.95 * MEMORY_BYTES)
            del self._recent[: self._place(last_seq)]
            self._count()

    def _all(self) -> Iterator[Entry]:
        seq = 0
        while entries := self.entries(Stream("", 0), seq, 64):
            yield from entries
            seq = entries[-1].seq

    def _report_dropped(self, oldest_first: Iterable[Entry], excess_bytes: float) -> int:
        """Returns the number of the last that must go."""
        kinds, times, last_seq = collections.Counter[str](), list[str](), 0
        for entry in oldest_first:
            if excess_bytes <= 0:
                break
            excess_bytes, last_seq = excess_bytes - len(entry.body), entry.seq
            with contextlib.suppress(ValueError):
                kinds[(label := Label.of(entry.body)).kind] += 1
                times[1:] = [label.time.isoformat(timespec="seconds")]  # the first and the last
        self._dropped += kinds.total()
        counts = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
        self.notices.tell(
            "dropped",
            f"the spool is full: dropped its oldest frames ({counts}), measured from "
            f"{' to '.join(times)}; {self._dropped} so far",
        )
        return last_seq

    def streams(self) -> list[Stream]:
        """Oldest first. New frames join the last; the others still have frames to deliver."""
        with self._working():
            *ended, live = (Stream(state.id, state.after_seq, end) for state, end in self._ends())
            return [stream for stream in ended if self.entries(stream, 0, 1)] + [live]

    def begin_stream(self) -> None:
        """Frames from now on need not wait for those before them."""
        with self._working():
            self._insert(self._begun(self.last_seq))

    def own_stream(self) -> None:
        """A process adds to no stream that it did not begin.

        The card may be an old image or a clone, whose next numbers the server has had already.
        """
        with self._working():
            if self._states[-1].id not in self.begun_here:
                self.begin_stream()

    def split(self, stream: Stream) -> None:
        """Move a stream's unacknowledged frames to a new one."""
        with self._working():
            for state, end in self._ends():
                if state.id == stream.id and state.done_seq < end:
                    self._insert(self._begun(state.done_seq))

    def _begun(self, after_seq: int) -> StreamState:
        self.begun_here.add(id := _new_id())
        return StreamState(after_seq, id, after_seq, boot_id(), self.true_base_s(boot_id()))

    def _insert(self, new: StreamState) -> None:
        others = [state for state in self._states if state.after_seq != new.after_seq]
        self._states[:] = sorted([*others, new], key=lambda state: state.after_seq)
        if not self._save():
            self._card.note([new])

    def entries(self, stream: Stream, after_seq: int, count: int) -> list[Entry]:
        with self._working():
            found: list[Entry] = []
            for after, last in self._spans(max(after_seq, stream.after_seq), stream.last_seq):
                if room := count - len(found):
                    found += self._card.ask(operator.methodcaller("entries", after, last, room))
                    start = self._place(after)
                    found += self._recent[start : min(start + room, self._place(last))]
                    del found[count:]
            self._has_sent_raw = self._has_sent_raw or any(is_raw(entry.body) for entry in found)
            return found

    def waiting(self, stream: Stream, after_seq: int, count: int) -> list[Spooled]:
        return [Spooled(e.seq, e.spooled_s, e.body) for e in self.entries(stream, after_seq, count)]

    def acknowledge(self, stream: Stream, seq: int) -> None:
        with self._working():
            last_seq = min(seq, stream.last_seq, self.last_seq)
            for state, end in self._ends():
                after, last = state.done_seq, min(end, last_seq)
                if state.after_seq >= stream.after_seq and after < last:
                    frames, size_bytes = self._measure(after, last)
                    self.size_frames -= frames
                    self.size_bytes -= size_bytes
                    recent = self._recent_in(after, last)
                    self._dead_bytes += size_bytes - sum(len(entry.body) for entry in recent)
                    del self._recent[self._place(after) : self._place(last)]
                    state.done_seq = last
                    self._note([Done(state.after_seq, last)])
                    if self._has_sent_raw:
                        self._unwiped_s = self._unwiped_s or time.monotonic()
            if self._unsynced and not self._recent_in(self._unsynced[0] - 1, MAX_SEQ):
                self._unsynced = None

    def set_aside(self, cause: str) -> None:
        """For a reader that finds a frame spoilt. All that are whole are kept."""
        with self._working():
            self._recent = [entry for entry in self._recent if is_frame(entry.body)]
            self._card.rebuild(DamageError(cause))

    def boots(self) -> list[tuple[str, int]]:
        """Oldest first, each with the number of its last frame."""
        with self.changed:
            return list({state.boot: end for state, end in self._ends()}.items())

    def boot_of(self, seq: int) -> str:
        with self.changed:
            return next(state.boot for state, end in self._ends() if seq <= end)

    def last_entry(self, last_seq: int) -> Entry | None:
        with self._working():
            stored = self._card.ask(lambda database: database.entries(0, last_seq, 1, "DESC"))
            return next(reversed(stored + self._recent_in(0, last_seq)), None)

    def true_base_s(self, boot: str) -> float | None:
        with self.changed:
            return next((s.true_base_s for s in reversed(self._states) if s.boot == boot), None)

    def learn(self, true_base_s: float) -> None:
        """Remember what the true time was at this boot, for frames that outlast it."""
        with self._working():
            known_s = self.true_base_s(boot_id())
            if known_s is None or abs(known_s - true_base_s) > STEP_S:
                for state in self._states:
                    if state.boot == boot_id():
                        state.true_base_s = true_base_s
                self._save()

    def row_time(self, row_key: int) -> RowTime | None:
        with self._working():
            return self._row_times.get(row_key) or self._card.ask(lambda d: d.row_time(row_key))

    def keep_row_times(self, row_times: Iterable[RowTime]) -> None:
        with self._working():
            if new := {row.row_key: row for row in row_times}:
                self._row_times |= new
                self._save()

    def wait_for_frames(self, after_seq: int, timeout_s: float) -> None:
        with self.changed:
            self.changed.wait_for(lambda: self.last_seq > after_seq, timeout_s)

    def close(self) -> None:
        with self.changed:
            if not self._is_closed:
                self._save()
                self._is_closed = True
                self._card.database.close()
                self._card.close_journal()


def _new_id() -> str:
    return str(uuid.uuid4())
