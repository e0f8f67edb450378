"""Which queue a frame waits in. Frames of one shard are analysed in order, by one worker."""

import zlib
from dataclasses import dataclass

from railweb.core.jobs import Lane
from railweb.protocol import alarms, crossings, delays, markers, positions
from railweb.protocol.base import Data


@dataclass(frozen=True)
class Route:
    """The frames of one processor. Changing `shards` needs an empty inbox."""

    name: str
    kinds: tuple[type[Data], ...]
    lane: Lane
    shards: int  # 1 where frames from different sources act on the same state
    batch: int


ROUTES = (
    Route("positions", positions.KINDS, "fast", shards=2, batch=500),
    Route("crossings", crossings.KINDS, "heavy", shards=2, batch=40),
    Route("markers", markers.KINDS, "heavy", shards=1, batch=100),
    Route("delays", delays.KINDS, "fast", shards=1, batch=500),
    Route("alarms", alarms.KINDS, "fast", shards=1, batch=500),
    Route("strays", (), "fast", shards=1, batch=500),  # rejected frames of no known kind
)
SHARDS = {f"{route.name}.{n}": route for route in ROUTES for n in range(route.shards)}
# Of sound and point clouds, which are not kept once analysed.
RAW_STREAMS = [f"inbox:{shard}" for shard, route in SHARDS.items() if route.lane == "heavy"]
_ROUTE_OF_KIND = {kind.kind: route for route in ROUTES for kind in route.kinds}


def shard_of(kind: str, source: str) -> str:
    route = _ROUTE_OF_KIND.get(kind, ROUTES[-1])
    return f"{route.name}.{zlib.crc32(source.encode()) % route.shards}"
