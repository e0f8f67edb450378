"""Lines of delimited text into records, whatever became of their quotes."""

import csv
import re
from collections import deque
from collections.abc import Iterator


def read_records(
    lines: Iterator[str], separator: str, number: int, stray_quotes: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its first line. Raises csv.Error, which names the row.

    Spaces may follow a closing quote. With `stray_quotes`, a quote that is not closed, or that
    stands inside a cell, harms at most its own line.
    """
    again, taken = deque[str](), list[str]()

    def supply() -> Iterator[str]:
        while again:
            taken.append(again.popleft())
            yield taken[-1]
        for line in lines:
            taken.append(line)
            yield line

    while True:
        try:
            for row in csv.reader(
                supply(), delimiter=separator, skipinitialspace=True, strict=True
            ):
                yield number, row
                number += len(taken)
                taken.clear()
            return
        except csv.Error as error:
            if (trimmed := _trimmed(taken, separator)) != taken[-1]:
                taken[-1] = trimmed
            elif stray_quotes:
                yield number, _one_line(taken.pop(0), separator)
                number += 1
            else:
                raise csv.Error(f"row {number}: check its quotes ({error})") from None
            again.extendleft(reversed(taken))
            taken.clear()


def _trimmed(record: list[str], separator: str) -> str:
    """Its last line, with no spaces after closing quotes. Every other piece is outside quotes."""
    spaces = re.compile(rf"^ +(?=[{re.escape(separator)}\r\n]|$)")
    pieces = record[-1].split('"')
    is_open = sum(line.count('"') for line in record[:-1]) % 2
    for n in range(2 - is_open, len(pieces), 2):
        pieces[n] = spaces.sub("", pieces[n])
    return '"'.join(pieces)


def _one_line(line: str, separator: str) -> list[str]:
    """A quoted cell ends only at a quote before a separator. Any other quote is text."""
    mark = re.escape(separator)
    cells = re.findall(
        rf'(?:^|{mark}) *(?:"(.{{0,2000}}?)" *(?={mark}|$)|"?([^{mark}]*))', line.rstrip()
    )
    return [quoted.replace('""', '"') or plain for quoted, plain in cells]
