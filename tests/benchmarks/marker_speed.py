"""Points a second through each stage, on a whole Horizon's scan with a pattern every 50 m."""

import time
import tracemalloc
from dataclasses import replace

import numpy as np

from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.codebook import codebook
from detectors.markers.gate import Gate
from detectors.markers.paper import PaperReader
from detectors.markers.reader import Reader
from detectors.markers.simulation import HORIZON_RATE_HZ, Scene, laid, scan
from railweb.agent.livox.health import Health
from railweb.agent.livox.port import Arrival
from railweb.agent.livox.receiving import BATCH_S, clouds_of
from railweb.agent.sensors import Watch
from railweb.formats.clouds.livox.packets import read_packet
from railweb.protocol.markers import Lidar
from railweb.terminal.output import print_table
from tests.support.clouds import packets, sdk2_packets
from tests.support.marker_passes import GRID, horizon_rays

SPEED_MPS, APART_M, PATTERNS = 130 / 3.6, 50, 12
PERIOD_S = APART_M / SPEED_MPS


def stretch(number):
    """Every ray returns: those that miss the ground meet a wall."""
    fired = np.arange(round(PERIOD_S * HORIZON_RATE_HZ))
    time_s = fired / HORIZON_RATE_HZ
    rays = horizon_rays().take(fired + number * len(fired), axis=0, mode="wrap")
    scene = Scene(laid(codebook(GRID)[number + 1], "up", 30, GRID), SPEED_MPS)
    ground = scan(scene, time_s, rays, np.random.default_rng(number))
    cloud = Cloud(time_s, np.full((len(fired), 3), 20, "f4"), np.full(len(fired), 30, "f4"))
    landed = np.rint(ground.time_s * HORIZON_RATE_HZ).astype(int)
    cloud.xyz_m[landed], cloud.intensity[landed] = ground.xyz_m, ground.intensity
    return replace(cloud, time_s=time_s + number * PERIOD_S)


def reads(reader, clouds):
    return sum(len(reader.feed(cloud, SPEED_MPS)) for cloud in clouds) + len(reader.finish())


def sent(clouds):
    gate = Gate(Sensor())
    slices = (s for cloud in clouds for s in gate.feed(cloud))
    size = sum(len(Lidar.of(s.cloud, s.start_s, s.span_s, gate.sensor).points) for s in slices)
    return f"{size / PATTERNS / 1000:.0f} kB a pattern"


def arrivals(whole, packets_of):
    return [
        [Arrival(packet, "sensor", part.time_s[96 * n + 95]) for n, packet in enumerate(made)]
        for _, part in whole.by_tick(BATCH_S)
        for made in [packets_of(part)]
    ]


def one_by_one(batches):
    return sent(Cloud.joined([read_packet(a.datagram) for a in batch]) for batch in batches)


def in_batches(batches):
    return sent(clouds_of(batches, Health(Watch(), Sensor())))


def main():
    whole = Cloud.joined([stretch(number) for number in range(PATTERNS)])
    clouds = [part for _, part in whole.by_tick(0.1)]
    sdk1, sdk2 = arrivals(whole, packets), arrivals(whole, sdk2_packets)
    rows = []
    for name, work in {
        "default reader": lambda: f"{reads(Reader(), clouds)} of {PATTERNS} read",
        "published method": lambda: f"{reads(PaperReader(), clouds)} of {PATTERNS} read",
        "agent, SDK1 packets": lambda: in_batches(sdk1),
        "agent, SDK2 packets": lambda: in_batches(sdk2),
        "a packet at a time": lambda: one_by_one(sdk1),
    }.items():
        started_s = time.process_time()
        result = work()
        rate_hz = len(whole) / (time.process_time() - started_s)
        rows.append([name, f"{rate_hz:,.0f}", f"{rate_hz / HORIZON_RATE_HZ:.1f}", result])
    print_table(["", "points a CPU second", "times the sensor", ""], rows)
    for count in (len(clouds) // 4, len(clouds)):
        tracemalloc.start()
        reads(Reader(), clouds[:count])
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        print(f"The default reader's peak memory over {count / 10:.0f} s: {peak_mb:.0f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
