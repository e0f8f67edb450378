"""Fixes of 100 trains as fast as they are taken, beside simpler servers in the same run."""

import asyncio
import contextlib
import os
import socket
import subprocess
import time

import redis

from railweb.stack import children
from railweb.terminal.output import print_table
from tests.benchmarks.load import crowd
from tests.support import fleet
from tests.support.places import ROOT
from tests.support.servers import Redis, free_port
from tests.support.waiting import eventually

TRAINS, EVERY_S, WARMING_S = 100, 0.2, 8
WEB, BASELINES = "railweb.stack.web", "tests.benchmarks.load.baselines"


class Flood(crowd.Agent):
    """Its frames are all overdue, and its share of them is made beforehand."""

    def __init__(self, sensor, count):
        super().__init__(sensor)
        self.messages = [super(Flood, self).message(n) for n in range(count)]

    def message(self, n):
        return self.messages[n] if n < len(self.messages) else super().message(n)


def rate_hz(port, token, done, seconds, most_hz):
    """How fast `done` rises while the flood lasts."""
    count = round(most_hz * (WARMING_S + seconds) / TRAINS) + crowd.WINDOW
    start_s = time.time() - 86_400
    agents = [Flood(fleet.Train(n, start_s, EVERY_S), count) for n in range(TRAINS)]

    async def run():
        flooding = asyncio.gather(*(agent.run(port, token, float("inf")) for agent in agents))
        looks = []
        for wait_s in (WARMING_S, seconds):
            await asyncio.sleep(wait_s)
            looks.append((await asyncio.to_thread(done, agents), time.monotonic()))
        if flooding.done():
            await flooding
        flooding.cancel()
        await asyncio.gather(flooding, return_exceptions=True)
        return (looks[1][0] - looks[0][0]) / (looks[1][1] - looks[0][1])

    return asyncio.run(run())


@contextlib.contextmanager
def baseline(env, task):
    """Daphne as Railweb runs it, and three workers if there is a task. Yields the port."""
    commands = [[*children.PYTHON, WEB, "-v0", f"-p{(port := free_port())}", f"{BASELINES}:web"]]
    worker = ["worker", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    worker += ["--concurrency=3"]
    commands += [[*children.PYTHON, "celery", "-q", f"-A{BASELINES}:app", *worker]] * bool(task)
    env = env | {"BASELINE_TASK": task, "PYTHONPATH": str(ROOT), "PYTHONWARNINGS": "ignore"}
    started = [subprocess.Popen(command, env=env, start_new_session=True) for command in commands]
    try:
        eventually(lambda: not socket.create_connection(("127.0.0.1", port)).close(), OSError)
        time.sleep(5)  # for the workers
        yield port
    finally:
        for process in started:
            os.killpg(process.pid, 9)
            process.wait()


def main(folder, seconds=20):
    with crowd.railway(folder, crossings=0) as stack:
        ours_hz = rate_hz(
            stack.port, stack.token("agent"), lambda _: crowd.processed(stack), seconds, 5000
        )
    rates_hz = {"Railweb: stored and analysed": ours_hz}
    with Redis() as broker, redis.from_url(broker.url) as client:
        env = stack.env | {"REDIS_URL": broker.url, "RAILWEB_DATA": str(folder / "baseline")}
        stack.env = env = {name: value for name, value in env.items() if name != "DATABASE_URL"}
        stack.run("import", "track", folder / "network.geojson")
        for name, task in (("stored and analysed", "analyse"), ("dropped", "drop")):
            client.flushall()
            with baseline(env, task) as port:
                done_hz = rate_hz(port, "", lambda _: int(client.get("done") or 0), seconds, 2000)
                rates_hz[f"One Celery task a frame: {name}"] = done_hz
        with baseline(env, "") as port:
            acked_hz = rate_hz(port, "", lambda all: sum(a.acked for a in all), seconds, 20_000)
            rates_hz["Bare Daphne: acknowledged and dropped"] = acked_hz
    print_table(
        ["server", "fixes a second", "Railweb's ratio to it"],
        ([name, round(hz), f"{ours_hz / hz:.2f}"] for name, hz in rates_hz.items()),
    )
