"""`./run bench load [PART [SECONDS]]`: one of the parts below, or all in turn."""

import asyncio
import sys
import tempfile
from pathlib import Path

import uvloop

from tests.benchmarks.load import month, overload, steady, throughput

PARTS = {"throughput": throughput, "steady": steady, "overload": overload, "month": month}

asyncio.set_event_loop_policy(uvloop.EventLoopPolicy())
for name in sys.argv[1:2] or PARTS:
    print(f"\n{PARTS[name].__doc__}\n", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        PARTS[name].main(Path(folder), *map(float, sys.argv[2:]))
