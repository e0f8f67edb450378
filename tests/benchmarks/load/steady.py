"""100 trains at 5 Hz, 20 stereo crossings at 48 kHz, 10 alarms a second and 50 browsers."""

import asyncio
import contextlib
import random
import time

import numpy as np
import psutil

from railweb.terminal.output import print_table
from tests.benchmarks.load import crowd
from tests.support import fleet
from tests.support.waiting import eventually

TRAINS, CROSSINGS, BROWSERS, RATE_HZ = 100, 20, 50, 48_000
TIMED_BROWSERS = 5  # reading every message would take a tenth of the machine
CONNECTING_S, WARMING_S = 5, 20


def sensors(times=1):
    """They start once all have had time to connect, each at its own moment."""
    fleet.Crossing(0, 0, rate_hz=RATE_HZ).data(0)
    start_s, chance = time.time() + CONNECTING_S * times**0.5, random.Random(0)
    return start_s, [
        *(fleet.Train(n, start_s + chance.random(), 0.2) for n in range(TRAINS * times)),
        *(
            fleet.Crossing(n, start_s + chance.random(), rate_hz=RATE_HZ)
            for n in range(CROSSINGS * times)
        ),
        *(fleet.Monitor(n, start_s, 0.1, cycles_a_failure=10 * times) for n in range(times)),
    ]


def usage(stack):
    """The stack's CPU seconds, and its memory in MB with shared pages counted once."""
    cpu_s = memory_mb = 0
    for process in stack.processes():
        with contextlib.suppress(psutil.NoSuchProcess):
            cpu_s += sum(process.cpu_times()[:2])
            memory_mb += process.memory_full_info().pss / 2**20
    return cpu_s, memory_mb


async def watch(stack, from_s, seconds, looks=5):
    rows, last = [], None
    for look in range(looks + 1):
        await asyncio.sleep(from_s + look * seconds / looks - time.time())
        waiting = await asyncio.to_thread(crowd.waiting, stack)
        cpu_s, memory_mb = await asyncio.to_thread(usage, stack)
        after_s = time.time() - from_s
        cores = f"{(cpu_s - last[0]) / (after_s - last[1]):.2f}" if last else ""
        rows.append([round(after_s), waiting, round(memory_mb), cores])
        last = cpu_s, after_s
    print_table(["after, s", "frames waiting", "memory, MB", "cores used"], rows)


def print_lateness(browsers, kinds):
    rows = []
    for kind in kinds:
        late_ms = 1000 * np.array(
            [late_s for b in browsers for late_s in b.late_s[kind]] or [np.nan]
        )
        rows.append([kind, len(late_ms), *np.percentile(late_ms, [50, 99, 100]).round()])
    print_table(["to the browser", "timed", "median, ms", "p99, ms", "longest, ms"], rows)


def main(folder, seconds=600):
    with crowd.railway(folder, CROSSINGS) as stack:
        start_s, everyone = sensors()
        agents, from_s = list(map(crowd.Agent, everyone)), start_s + WARMING_S
        browsers = [
            crowd.Browser(everyone if n % (BROWSERS // TIMED_BROWSERS) == 0 else (), from_s)
            for n in range(1, BROWSERS + 1)
        ]

        async def run():
            loading = crowd.gather(stack, agents, browsers, from_s + seconds)
            await asyncio.gather(loading, watch(stack, from_s, seconds))

        asyncio.run(run())
        print_lateness(browsers, ["trains", "crossings", "incidents"])
        eventually(lambda: not crowd.waiting(stack))
        print(f"{sum(a.sent for a in agents)} frames sent, {crowd.processed(stack)} analysed.")
