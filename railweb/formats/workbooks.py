"""Excel and OpenDocument workbooks, as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO

from detectors.errors import InputError
from railweb.formats.files import MAX_DOCUMENT_BYTES, File, open_bytes, open_zip, read_whole

MAX_CELLS = 20_000_000  # from A1 to the last row and column of a sheet, the empty ones included
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d*)["']""")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d{1,20})""")

Sheet = Sequence[Sequence[object]]


def is_workbook(file: File) -> bool:
    with open_bytes(file) as stream:
        return stream.read(4) in (_ZIP, _OLD_EXCEL)


def read_sheets(file: File) -> dict[str, Sheet]:
    from python_calamine import CalamineWorkbook

    if (content := read_whole(file, MAX_DOCUMENT_BYTES)).startswith(_ZIP):
        with open_zip(file) as archive:
            _check_sizes(file, archive)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in workbook.sheet_names
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # which is what a panic in its Rust comes as
        raise InputError(f"{file}: not a workbook that can be read: {error}") from None


def texts(row: Sequence[object]) -> list[str]:
    return [str(int(c) if isinstance(c, float) and c.is_integer() else c) for c in row]


def _check_sizes(file: File, archive: zipfile.ZipFile) -> None:
    """calamine makes room for every cell up to the furthest, and for every string promised."""
    cells = 0
    for member in archive.infolist():
        if not re.search("worksheets|sharedstrings", member.filename.lower()):
            continue
        rows = columns = 0
        with archive.open(member) as stream:
            for block in _whole_tags(stream):
                if "sharedstrings" in member.filename.lower():
                    cells += sum(map(int, _STRING_COUNT.findall(block)))
                elif found := _CELL.findall(block):
                    letters, numbers = map(set, zip(*found, strict=True))
                    rows = max(rows, *(int(number[:20] or 0) for number in numbers))
                    columns = max(columns, *map(_column_number, letters), 1)
        if (cells := cells + rows * columns) > MAX_CELLS:
            raise InputError(
                f"{file}: its sheets span over {MAX_CELLS} cells; "
                "delete any stray cell far from the table, or save it as CSV"
            )


def _whole_tags(stream: IO[bytes]) -> Iterator[bytes]:
    tail = b""
    while block := stream.read(2**20):
        whole, _, tail = (tail[-4096:] + block).rpartition(b">")
        yield whole


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(letters[:9].upper()[::-1]))
