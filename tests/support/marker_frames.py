"""Clouds as the agent would send them."""

import base64
from datetime import timedelta

from detectors.markers.cloud import Sensor
from detectors.markers.gate import Gate
from railweb.protocol.markers import Lidar
from tests.support.frames import frame


def after(start, seconds):
    return start + timedelta(seconds=seconds)


def lidar_frames(cloud, start, source="unit-1", **data):
    gate = Gate(Sensor())
    return [
        frame(
            "lidar",
            source,
            after(start, s.start_s),
            span_s=s.span_s,
            points=base64.b64encode(
                Lidar.of(s.cloud, s.start_s, s.span_s, Sensor()).points
            ).decode(),
            **data,
        )
        for s in gate.feed(cloud) + gate.finish()
    ]
