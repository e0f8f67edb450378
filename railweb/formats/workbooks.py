"""Excel and OpenDocument workbooks, as rows of text."""

import marshal
import subprocess
import sys

from detectors.errors import InputError
from railweb.formats import workbook_process
from railweb.formats.files import MAX_DOCUMENT_BYTES, File, open_bytes, open_zip, read_whole

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Sheet = list[list[str]]


def is_workbook(file: File) -> bool:
    with open_bytes(file) as stream:
        return stream.read(4) in (_ZIP, _OLD_EXCEL)


def read_sheets(file: File) -> dict[str, Sheet]:
    if (content := read_whole(file, MAX_DOCUMENT_BYTES)).startswith(_ZIP):
        with open_zip(file):  # for its limits
            pass
    command = [sys.executable, "-P", workbook_process.__file__]
    done = subprocess.run(command, input=content, capture_output=True, check=False)
    if done.returncode:
        raise InputError(
            f"{file}: the workbook is damaged, or spans over {workbook_process.MAX_CELLS} cells; "
            "delete any stray cell far from the table, or save it as CSV"
        )
    if isinstance(sheets := marshal.loads(done.stdout), str):
        raise InputError(f"{file}: not a workbook that can be read: {sheets}")
    return sheets
