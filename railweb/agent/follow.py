"""Reading a table that another program is still writing, and now and then rotates."""

import contextlib
import itertools
import logging
import math
import os
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from detectors.alarms.events import AlarmEvent
from detectors.errors import InputError
from railweb.agent.sensors import Watch
from railweb.formats.alarm_log import Monitor
from railweb.formats.alarm_log.live import LiveLog
from railweb.formats.cells import DateOrder
from railweb.formats.dialect import Dialect
from railweb.formats.files import HeldFile
from railweb.formats.tables import MAX_LINE_CHARS, MAX_TITLE_ROWS, Layout, Row, Table

log = logging.getLogger(__name__)

T = TypeVar("T")

POLL_S = 0.25
MISSING_S = 10.0  # longer than a rotation takes
# Fewer bad rows than this are forgiven in time, as a quiet log may have no good one for days.
STRAY_ROWS, STRAY_ROW_S = 3, 600.0
_BLOCK_BYTES = 2**20
_TAIL_BYTES = 256
_UNSET_CLOCK = re.compile(rb"\b19(69|7\d)(\D{1,3}\d\d?\D|[ T,]\d\d?:)")


class Block(NamedTuple):
    """The events of lines that were read together."""

    events: list[AlarmEvent]
    at_start: bool  # of a file
    is_new: bool  # whether they were added to lines that had all been read


def growing_lines(
    path: Path, pause: Callable[[], None], idle: bool = False
) -> Iterator[tuple[bool, bytes]]:
    """Blocks of whole lines for ever, each with whether it is the start of a file.

    With `idle`, an empty block follows each pause.
    """
    while True:
        try:
            file = path.open("rb", buffering=0)
        except FileNotFoundError:
            pause()  # between the rename and the new file
            continue
        with file:
            at_start, unfinished, tail, rotated = True, b"", b"", False
            # A file that was emptied and has grown again no longer holds what was last read.
            while os.pread(file.fileno(), len(tail), file.tell() - len(tail)) == tail:
                if block := file.read(_BLOCK_BYTES):
                    tail = (tail + block)[-_TAIL_BYTES:]
                    lines, newline, unfinished = (unfinished + block).rpartition(b"\n")
                    if len(unfinished) > MAX_LINE_CHARS:
                        raise InputError(f"{path}: a line is over {MAX_LINE_CHARS} bytes long")
                    if newline:
                        yield at_start, lines + newline
                        at_start = False
                elif rotated:
                    break
                else:
                    # One more read after the rename, for what the writer added meanwhile.
                    rotated = _is_replaced(path, file.fileno())
                    pause()
                    if idle:
                        yield False, b""
            if unfinished:
                yield at_start, unfinished + b"\n"


def _is_replaced(path: Path, descriptor: int) -> bool:
    """Not until the new file has something in it: the writer may still be on the old one."""
    try:
        named = path.stat()
    except FileNotFoundError:
        return False
    return named.st_size > 0 and not os.path.samestat(named, os.fstat(descriptor))


def follow_alarms(
    path: Path,
    dialect: Dialect,
    monitor: Monitor,
    pause: Callable[[], None] = lambda: time.sleep(POLL_S),
    now_s: Callable[[], float] = time.time,
) -> Iterator[AlarmEvent]:
    """An alarm log's events, from the top."""
    for block in alarm_blocks(path, dialect, monitor, Watch(), pause, now_s):
        yield from block.events


def alarm_blocks(
    path: Path,
    dialect: Dialect,
    monitor: Monitor,
    watch: Watch,
    pause: Callable[[], None] = lambda: time.sleep(POLL_S),
    now_s: Callable[[], float] = time.time,
) -> Iterator[Block]:
    health = _LogHealth(path, watch)

    def look_and_pause() -> None:
        health.look()
        pause()

    with contextlib.closing(LiveLog(str(path), dialect, monitor, health.warn)) as live:
        is_fresh = is_new = False
        for at_start, block in growing_lines(path, look_and_pause, idle=True):
            is_fresh |= not block
            is_new = not (at_start or block) or (is_new and not at_start)
            if at_start:
                block = live.begin(block, lambda: _rotated(path))
            events = [e for era in _eras(block) for e in live.read(era, now_s(), is_fresh)]
            health.read(block, bool(events))
            yield Block(events, at_start, is_new)


def _eras(block: bytes) -> list[bytes]:
    """Lines that are read together are sorted, but only their place shows when 1970 was."""
    if not _UNSET_CLOCK.search(block):
        return [block]
    lines = block.splitlines(keepends=True)
    eras = itertools.groupby(lines, lambda line: bool(_UNSET_CLOCK.search(line)))
    return [b"".join(era) for _, era in eras]


class _LogHealth:
    """A log may be quiet for ever, but not missing, nor have lines that cannot be read."""

    def __init__(self, path: Path, watch: Watch) -> None:
        self._path, self._watch = path, watch
        self._seen_s, self._is_missing = time.monotonic(), False
        self._refusals: list[str] = []
        self._bad_rows = 0  # since the last good one

    def look(self) -> None:
        if self._path.exists():
            if self._is_missing:
                self._watch.understood()
            self._seen_s, self._is_missing = time.monotonic(), False
        elif time.monotonic() - self._seen_s > MISSING_S:
            self._is_missing = True
            self._watch.failed("silent", f"{self._path.name} is missing")

    def warn(self, message: str) -> None:
        log.warning("%s", message)
        if message.startswith("left out of "):
            self._refusals.append(message.removeprefix(f"left out of {self._path}, "))

    def read(self, block: bytes, has_events: bool) -> None:
        refusals, self._refusals = self._refusals, []
        last_line = block.rstrip().rpartition(b"\n")[2].decode(errors="replace").strip()
        if has_events or self._watch.is_starting:
            self._bad_rows = 0
            self._watch.understood()
        if refusals and (not has_events or f"{last_line!r:.200}" in refusals[-1]):
            self._bad_rows += len(refusals)
            for_s = STRAY_ROW_S if self._bad_rows < STRAY_ROWS else math.inf
            self._watch.failed("garbled", f"it cannot read {refusals[-1]}", for_s)


def _rotated(path: Path) -> list[Path]:
    """What rotation has made of a log, such as log.csv.1 or log-0105.csv.gz; the newest first."""
    name = re.compile(
        rf"{re.escape(path.stem)}([-_.\d]*|\.old|\.bak){re.escape(path.suffix)}"
        r"[-_.\d]*(old|bak)?(\.?gz)?"
    )
    with contextlib.suppress(OSError):
        others = [p for p in path.parent.iterdir() if p != path and name.fullmatch(p.name)]
        return sorted(filter(Path.is_file, others), key=lambda p: -p.stat().st_mtime)
    return []


def follow_table(
    path: Path,
    layout: Layout,
    dialect: Dialect,
    read: Callable[[Row], T],
    pause: Callable[[], None] = lambda: time.sleep(POLL_S),
) -> Iterator[T]:
    """Any table, from the top. Once one row has been understood, a bad row is only reported."""
    header, understood = b"", False
    for at_start, block in growing_lines(path, pause):
        if at_start:
            header, block = _split_header(path, block, layout, dialect, header)
        if not dialect.date_order:
            table = Table(HeldFile(str(path), header + block), layout, dialect)
            dialect = replace(dialect, date_order=_date_order(table))
        # Line by line, so that a stray quote spoils only its own row.
        for line in block.splitlines(keepends=True):
            try:
                table = Table(HeldFile(str(path), header + line), layout, dialect)
                found = [read(row) for row in table]
            except InputError as error:
                cause = str(error).removeprefix(str(path)).partition(": ")[2]
                message = f"{path}, the row {line.decode(errors='replace').strip()!r:.200}: {cause}"
                if not understood:
                    raise InputError(message) from None
                log.warning("left out of %s", message)
                continue
            understood = understood or bool(found)
            yield from found


def _date_order(table: Table) -> DateOrder | None:
    try:
        return table.date_order
    except InputError:
        return None  # the row at fault is reported by itself


def _split_header(
    path: Path, block: bytes, layout: Layout, dialect: Dialect, earlier: bytes
) -> tuple[bytes, bytes]:
    """A file with no header of its own goes on under that of the file before it."""
    if b"\0" in block[:100]:
        raise InputError(f"{path}: only a plain text file, not UTF-16 or packed, can be followed")
    lines = block.splitlines(keepends=True)
    for number, line in enumerate(lines[:MAX_TITLE_ROWS]):
        with contextlib.suppress(InputError):
            list(Table(HeldFile(str(path), line), layout, dialect))
            return line, b"".join(lines[number + 1 :])
    if not earlier:
        list(Table(HeldFile(str(path), block), layout, dialect))  # says which column is missing
    return earlier, block
