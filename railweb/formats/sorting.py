"""Sorting more rows than memory should hold."""

import heapq
import itertools
import marshal
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO, TypeVar

T = TypeVar("T", bound=tuple)

RUN_ROWS = 50_000
MAX_OPEN_RUNS = 64
_BLOCK_ROWS = 100


def sorted_on_disk(rows: Iterable[T], run_rows: int = RUN_ROWS) -> Iterator[T]:
    """Sort plain tuples of numbers and text, holding `run_rows` at a time."""
    rows = iter(rows)
    with ExitStack() as stack:
        runs: list[Iterator[T]] = []
        while len(run := sorted(itertools.islice(rows, run_rows))) == run_rows:
            runs.append(_spill(iter(run), stack.enter_context(tempfile.TemporaryFile())))
            run.clear()
            if len(runs) == MAX_OPEN_RUNS:
                runs = [_spill(heapq.merge(*runs), stack.enter_context(tempfile.TemporaryFile()))]
        yield from heapq.merge(*runs, run)


def _spill(rows: Iterator[T], file: IO[bytes]) -> Iterator[T]:
    while block := list(itertools.islice(rows, _BLOCK_ROWS)):
        data = marshal.dumps(block)
        file.write(len(data).to_bytes(4) + data)
    file.seek(0)

    def read_back() -> Iterator[T]:
        with file:
            while size := int.from_bytes(file.read(4)):
                yield from marshal.loads(file.read(size))

    return read_back()
