"""A table of points, such as Livox Viewer's CSV."""

import itertools
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from detectors.arrays import Floats
from detectors.markers.cloud import Cloud
from railweb.formats.clouds.columns import BLOCK_POINTS, COLUMNS, Columns, as_clouds, no_intensity
from railweb.formats.clouds.livox import PPS, UTC_FORM, utc_form_ns
from railweb.formats.dialect import Dialect
from railweb.formats.files import File, open_text
from railweb.formats.tables import MAX_LINE_CHARS, Layout, Row, Table

LAYOUT = Layout({**COLUMNS, "timestamp_type": []}, [["x", "y", "z"]], decimals=list(COLUMNS))


def read_table(file: File, dialect: Dialect) -> Iterator[Cloud]:
    table = Table(file, LAYOUT, dialect)
    if (first := next(iter(table), None)) is None:
        return
    if not first.has("intensity"):
        raise no_intensity(file, "no such column; --column intensity=HEADING names one")
    names = list(table.places)
    blocks = (dict(zip(names, block.T, strict=True)) for block in _blocks(table, first.number))
    is_livox = first.has("timestamp_type") and first.has("time")
    yield from as_clouds(file, _with_livox_times(blocks) if is_livox else blocks)


def _blocks(table: Table, number: int) -> Iterator[Floats]:
    """Plain numbers are read ten times faster in bulk. From the first other thing, row by row."""
    if table.separator:
        with open_text(table.file, table.encoding) as stream:
            lines = iter(lambda: stream.readline(MAX_LINE_CHARS), "")
            body = itertools.islice(lines, number - 1, None)
            while True:
                if not (text := list(itertools.islice(body, BLOCK_POINTS))):
                    return
                if (block := _plain_numbers(text, table)) is None:
                    break
                yield block
                number += len(text)
    names = list(table.places)
    rows = (_numbers(row, names) for row in table if row.number >= number)
    while points := list(itertools.islice(rows, BLOCK_POINTS)):
        yield np.array(points, float)


def _plain_numbers(lines: list[str], table: Table) -> Floats | None:
    places, text = list(table.places.values()), "".join(lines)
    if text.count(table.separator) != (len(table.header) - 1) * sum(
        map(bool, map(str.strip, lines))
    ):
        return None
    if table.separator != "," and "," in text and "." not in text:
        lines = [line.replace(",", ".") for line in lines]
    try:
        with warnings.catch_warnings(action="error"):
            block = np.loadtxt(
                lines, delimiter=table.separator, comments=None, usecols=places, ndmin=2
            )
    except (ValueError, UserWarning):
        return None
    returned = ~np.isnan(block[:, :3]).any(axis=1)
    return block if np.isfinite(block[returned]).all() else None


def _numbers(row: Row, names: Sequence[str]) -> list[float | None]:
    """A ray with no return may have empty cells."""
    xyz_m = [row.optional_real(axis) for axis in names[:3]]
    return xyz_m + [None if None in xyz_m else row.real(name) for name in names[3:]]


def _with_livox_times(blocks: Iterator[Columns]) -> Iterator[Columns]:
    wraps, last_ns = 0, 0.0
    for block in blocks:
        time_ns, kind = block["time"], block["timestamp_type"][0]
        wrap_ns = 1e9 if kind == PPS else 0
        if kind == UTC_FORM and time_ns.max() > 2**53:
            # A float has lost the date in the low bytes, but not the time in the high ones.
            time_ns = utc_form_ns(np.nan_to_num(time_ns).astype(np.uint64) >> 32 << 32)
            wrap_ns = 3.6e12  # and the hour with it
        if wrap_ns:
            passed = wraps + np.cumsum(np.diff(time_ns, prepend=last_ns) < -wrap_ns / 2)
            wraps, last_ns = passed[-1], time_ns[-1]
            time_ns = time_ns + wrap_ns * passed
        yield {**block, "time_ns": time_ns}
