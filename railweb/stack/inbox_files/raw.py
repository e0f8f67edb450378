"""Raw sound and point clouds in the broker's files, which no copy of them may keep."""

import mmap
from pathlib import Path
from typing import Any

from railweb.ingest.forgetting import LEFTOVERS
from railweb.ingest.shards import RAW_STREAMS
from railweb.stack.inbox_files.manifest import FOLDER
from railweb.stack.stored import Cursors


def may_be_in(broker_folder: Path) -> bool:
    """Whether the files name a stream of such frames. It needs none of them to be whole."""
    try:
        return any(map(_names_a_stream, (broker_folder / FOLDER).glob("*")))
    except FileNotFoundError:  # a rewrite has just ended
        return True


def _names_a_stream(file: Path) -> bool:
    if not file.stat().st_size:
        return False
    with file.open("rb") as opened, mmap.mmap(opened.fileno(), 0, prot=mmap.PROT_READ) as data:
        # A snapshot compresses no name as short as these.
        return any(data.find(stream.encode()) >= 0 for stream in RAW_STREAMS)


def drop_all(client: Any) -> int:
    """Returns how many frames that was."""
    count = sum(map(client.xlen, RAW_STREAMS))
    client.delete(*RAW_STREAMS)
    drop_leftovers(client)
    return count


def drop_analysed(client: Any, cursors: Cursors) -> None:
    """With no worker running. One may have been stopped between its commit and its tidying up."""
    inbox_id = (client.get("inbox_id") or b"").decode()
    for shard, (cursor_inbox_id, entry_id) in cursors.items():
        if (stream := f"inbox:{shard}") in RAW_STREAMS and cursor_inbox_id == inbox_id:
            milliseconds, number = entry_id.split("-")
            client.xtrim(stream, minid=f"{milliseconds}-{int(number) + 1}", approximate=False)
    drop_leftovers(client)


def drop_leftovers(client: Any) -> None:
    for key in set(client.scan_iter(LEFTOVERS, 1000)):
        client.delete(key)
