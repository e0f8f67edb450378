"""An inbox that holds the frames that still wait, and no trace of the others."""

from collections.abc import Callable
from typing import Any

from railweb.stack.inbox_files import raw
from railweb.stack.stored import Cursors

PAGE = 100


def keep_only_waiting(
    client: Any, cursors: Cursors, is_sound: Callable[[bytes], bool] = lambda _: True
) -> int:
    """Returns how many wait. The inbox then goes with the database that `cursors` came from.

    It loses its id, so the cursors start afresh. Otherwise one might be past the inbox's newest
    entry, and with a slow clock new frames would get ids that count as analysed.
    """
    inbox_id, count = (client.getdel("inbox_id") or b"").decode(), 0
    raw.drop_leftovers(client)
    for stream in set(client.scan_iter("inbox:*", _type="stream")):
        shard = stream.decode(errors="replace").removeprefix("inbox:")
        cursor_inbox_id, after = cursors.get(shard, ("", "0-0"))
        if inbox_id and cursor_inbox_id != inbox_id:
            after = "0-0"
        # Copied, as a trimmed stream keeps the bytes of entries that share a node with others.
        client.rename(stream, "copied")
        while page := client.xrange("copied", f"({after}", "+", PAGE):
            pipeline = client.pipeline(transaction=False)
            for entry_id, fields in page:
                if is_sound(fields.get(b"entry", b"")):
                    pipeline.xadd(stream, fields, entry_id)
            count += len(pipeline.execute())
            after = page[-1][0].decode()
        client.delete("copied")
    return count
