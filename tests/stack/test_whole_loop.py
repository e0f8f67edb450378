"""The story of tests/real/test_whole_loop.py, on simulated feeds."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import soundfile

from tests.support.frames import write_csv
from tests.support.whole_loop import (
    Feeds,
    a_conflict_must_be_acknowledged,
    a_repair_teaches_every_screen,
    every_panel_changes,
)

START = datetime(2026, 1, 5, 8, tzinfo=UTC)


def at(seconds):
    return (START + timedelta(seconds=seconds)).isoformat()


def sound(path, rumble, seed):
    random = np.random.default_rng(seed)
    low = np.convolve(random.normal(size=96_000), np.hanning(24), "same")
    soundfile.write(path, rumble * low[:, None] + random.normal(0, 0.004, (96_000, 2)), 16_000)
    return path


def simulated_feeds(folder):
    line = {"type": "LineString", "coordinates": [[139.0, 35.0], [139.0, 35.1]]}
    network = folder / "network.geojson"
    network.write_text(
        json.dumps({"type": "Feature", "properties": {"id": "main"}, "geometry": line})
    )
    fixes = ({"time": at(s), "lat_deg": 35.01 + s * 2e-4, "lon_deg": 139.00001} for s in range(60))
    calls = (
        {
            "service_date": "2026-01-05",
            "trip_id": "1A01",
            "stop_sequence": n,
            "stop_id": f"stop-{n}",
            "scheduled_arrival": at(300 * n),
            "actual_arrival": at(300 * n + 200) if n < 3 else "",
        }
        for n in range(1, 6)
    )
    alarms = [
        {"device": "PM-4", "sign": "overcurrent", "start": at(0), "end": ""},
        {"device": "EC-9", "sign": "encoder", "start": at(200), "end": at(205)},
    ]
    return Feeds(
        network=network,
        fixes=write_csv(folder / "fixes.csv", fixes),
        last_track="main",
        stop_events=[write_csv(folder / "calls.csv", calls)],
        running_trip="1A01",
        alarms=[write_csv(folder / "alarms.csv", alarms)],
        failed_device="PM-4",
        sounds_to_learn={
            sound(folder / "a.wav", 0.05, 1): "train",
            sound(folder / "b.wav", 0, 2): "quiet",
        },
        road_sounds=[sound(folder / "c.wav", 0, 3)],
        train_sounds=[sound(folder / "d.wav", 0.05, 4)],
    )


def test_the_whole_loop_on_simulated_feeds(stack, browser, tmp_path):
    every_panel_changes(stack, browser, simulated_feeds(tmp_path))
    a_repair_teaches_every_screen(stack, browser)
    a_conflict_must_be_acknowledged(stack, browser)
