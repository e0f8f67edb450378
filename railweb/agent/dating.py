"""Giving spooled frames their true times, as they are sent. See docs/field-box.md."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

import msgspec
from msgspec import Raw, msgpack

from detectors.gnss import timescale
from railweb.agent.clock import EARLIEST_S, Clock, boot_id, correction_s
from railweb.agent.spool import Spool
from railweb.agent.spool.records import Entry, Label, Origin, RowTime
from railweb.protocol.base import Frame
from railweb.protocol.delays import TIMES
from railweb.protocol.heartbeat import CLOCKS_AGREE_S
from railweb.protocol.times import MAX_LEAD

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)

Fields = dict[str, Any]


class Traced(Frame, frozen=True):
    """A frame whose source knows which clock gave its time."""

    origin: Origin
    row_key: int | None = None


class Dater:
    def __init__(self, spool: Spool, clock: Clock) -> None:
        self.spool, self.clock = spool, clock
        self._guessed_bases_s: dict[str, float] = {}
        self._last_row = _EPOCH, _EPOCH  # its time as written, and as sent

    def dated(self, entries: Sequence[Entry]) -> list[Fields]:
        """Each frame's fields, ready to send. Raises ValueError for a body that is no frame."""
        frames, first_sent = [], dict[int, RowTime]()
        for entry in entries:
            fields: Fields = msgpack.decode(entry.body, type=dict[str, Raw])
            if entry.base_s is not None:
                label = Label.of(entry.body)
                shift = timedelta(seconds=self.shift_s(entry, label.time.timestamp()))
                if (key := entry.row_key) is not None:
                    # The server knows a repeated row by its time, so that is settled only once.
                    known = first_sent.get(key) or self.spool.row_time(key)
                    if known and not (entry.origin is Origin.NEW_ROW and entry.seq > known.seq):
                        shift = _EPOCH + known.time_us * _MICROSECOND - label.time
                    elif (time := self._in_order(label.time, shift)).timestamp() >= EARLIEST_S:
                        first_sent[key] = RowTime(key, entry.seq, (time - _EPOCH) // _MICROSECOND)
                        shift = time - label.time
                    self._last_row = label.time, label.time + shift
                if shift:
                    _move(fields, label, shift, entry.origin)
            frames.append(fields)
        self.spool.keep_row_times(first_sent.values())
        return frames

    def _in_order(self, written: datetime, shift: timedelta) -> datetime:
        """A row that is put back must not pass one that was left, as it may be that one's clear."""
        written_before, sent_before = self._last_row
        time = written + shift
        has_passed = shift < timedelta() and written >= written_before and time < sent_before
        return sent_before + (written - written_before) if has_passed else time

    def shift_s(self, entry: Entry, time_s: float) -> float:
        if entry.base_s is None or not (wrong_s := correction_s(entry.base_s, self._base_s(entry))):
            return 0.0
        true_s, age_s = entry.spooled_s + wrong_s, entry.spooled_s - time_s
        if entry.origin is Origin.BOX_DATE and (days := round((true_s - time_s) / timescale.DAY_S)):
            return days * timescale.DAY_S
        # The further out the clock is, the less a time that is near to it can be so by chance.
        is_near = (
            entry.origin in (Origin.LIKELY_BOX, Origin.NEW_ROW) and abs(age_s) < abs(wrong_s) / 4
        )
        is_past_on_box = age_s > -MAX_LEAD.total_seconds()
        is_future = time_s > true_s + CLOCKS_AGREE_S and wrong_s < 0
        is_unset = max(time_s, entry.spooled_s) < EARLIEST_S
        is_boxs = entry.origin is Origin.BOX or is_near
        return wrong_s if is_boxs or (is_past_on_box and (is_future or is_unset)) else 0.0

    def _base_s(self, entry: Entry) -> float | None:
        """The true base of the frame's boot, or None to trust the frame."""
        boot = self.spool.boot_of(entry.seq)
        known_s = self.clock.true_base_s if boot == boot_id() else self.spool.true_base_s(boot)
        if known_s is not None or self._is_plausible(entry, boot):
            return known_s
        return self._likely_base_s(boot)

    def _is_plausible(self, entry: Entry, boot: str) -> bool:
        # With no word from a server, the box's clock cannot show that an earlier reading was fast.
        is_past = entry.spooled_s < self.clock.now_s() + CLOCKS_AGREE_S
        return entry.spooled_s >= EARLIEST_S and (is_past or self.clock.true_base_s is None)

    def _likely_base_s(self, boot: str) -> float:
        """An earlier boot's own, if its clock was set at last; or else the latest it can be."""
        base_s = self.clock.base_s() + self.clock.correction_s()
        if boot == boot_id() or base_s < EARLIEST_S:
            return base_s
        for earlier, last_seq in reversed(self.spool.boots()):
            if earlier != boot_id() and boot not in self._guessed_bases_s:
                last = self.spool.last_entry(last_seq)
                if (known_s := self.spool.true_base_s(earlier)) is not None:
                    base_s = known_s
                elif last and last.base_s is not None and self.spool.boot_of(last.seq) == earlier:
                    latest_s = base_s - (last.spooled_s - last.base_s)
                    base_s = last.base_s if self._is_plausible(last, earlier) else latest_s
                base_s = self._guessed_bases_s.setdefault(earlier, base_s)
        return self._guessed_bases_s.get(boot, base_s)


def _move(fields: Fields, label: Label, shift: timedelta, origin: Origin) -> None:
    fields["time"] = label.time + shift
    if label.kind == "stop_event":
        fields["data"] = call = msgpack.decode(fields["data"])
        for name in filter(call.get, TIMES):
            call[name] = msgspec.convert(call[name], datetime) + shift
        days = timedelta(days=round(shift / timedelta(days=1)))
        call["service_date"] = date.fromisoformat(call["service_date"]) + days
    elif origin is Origin.BOX_DATE and not shift % timedelta(days=1):
        fields["data"] = data = msgpack.decode(fields["data"])
        gps_s = timescale.from_unix(fields["time"].timestamp())
        if data.get("signals"):  # their time is GPS time, and the frame's lacked the leap seconds
            gps_s = timescale.nearest(data["gps_tow_s"], gps_s, timescale.DAY_S)
            fields["time"] = datetime.fromtimestamp(timescale.to_unix(gps_s), UTC)
        if label.kind == "gnss":
            week, data["gps_tow_s"] = divmod(gps_s, timescale.WEEK_S)
            data["gps_week"] = int(week)
        for orbit in data.get("kepler", ()):
            for name in ("toe_gps_s", "toc_gps_s"):
                orbit[name] = timescale.nearest(orbit[name], gps_s)
        for orbit in data.get("glonass", ()):
            unix_s = timescale.to_unix(orbit["toe_gps_s"]) + shift.total_seconds()
            orbit["toe_gps_s"] = timescale.from_unix(unix_s)
