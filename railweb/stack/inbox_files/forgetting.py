"""Having the broker's files let go of raw sound and point clouds soon after they are analysed."""

from railweb.core.broker import broker
from railweb.ingest.shards import SHARDS

EVERY_S = 30.0
_RAW = [f"inbox:{shard}" for shard, route in SHARDS.items() if route.lane == "heavy"]


class Forgetting:
    """A rewrite leaves out what has left the inbox. With no such frames, none is asked for."""

    def __init__(self) -> None:
        self.forgotten: tuple[str, int] | None = None

    def tend(self) -> None:
        streams = [broker().xinfo_stream(name) for name in _RAW if broker().exists(name)]
        gone = sum(stream["entries-added"] - stream["length"] for stream in streams)
        state = broker().info()
        # The broker's run counts too, as one that was killed may not have finished its rewrite.
        reached = state["run_id"], gone
        is_due = reached != self.forgotten or state["aof_last_bgrewrite_status"] != "ok"
        if gone and is_due and not state["aof_rewrite_in_progress"]:
            broker().bgrewriteaof()
            self.forgotten = reached
