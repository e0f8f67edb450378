"""Ten times the steady load: 1,000 trains, 200 crossings, 100 alarms a second, 500 browsers."""

import asyncio
import resource

from railweb.terminal.output import print_table
from tests.benchmarks.load import crowd, steady
from tests.support.waiting import eventually

TIMES = 10


def main(folder, seconds=90):
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    with crowd.railway(folder, TIMES * steady.CROSSINGS) as stack:
        start_s, everyone = steady.sensors(TIMES)
        agents = list(map(crowd.Agent, everyone))
        browsers = [crowd.Browser(everyone * (n == 0)) for n in range(TIMES * steady.BROWSERS)]

        async def run():
            loading = crowd.gather(stack, agents, browsers, start_s + seconds)
            await asyncio.gather(loading, steady.watch(stack, start_s, seconds))

        asyncio.run(run())
        steady.print_lateness(browsers, ["incidents"])
        eventually(lambda: not crowd.waiting(stack), patience_s=900)
        analysed = {feed["source"]: feed["processed"] for feed in stack.items("feeds?limit=5000")}
        rows = []
        for kind in ("train", "crossing", "monitor"):
            own = [agent for agent in agents if agent.sensor.source.startswith(kind)]
            due = sum(seconds / agent.sensor.every_s for agent in own)
            done = sum(analysed.get(agent.sensor.source, 0) for agent in own)
            rows.append([kind, round(due), sum(agent.acked for agent in own), done])
        print_table(["agents", "frames due", "acknowledged", "analysed"], rows)
