"""What a person who sets up a crossing's microphones needs to see, with no ear for signals."""

import math
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from detectors.crossing.curves import CURVES_TO_AGREE
from detectors.crossing.listener import Listener
from detectors.crossing.sound_map import MAX_SPACING_M, MIN_SPACING_M
from railweb.core.packing import unpack
from railweb.crossings.models import Crossing
from railweb.crossings.state import SILENT_AFTER
from railweb.crossings.stream import Stream

SPACING_TOLERANCE = 0.05
CheckName = Literal["feed", "two_channels", "hearing", "separate", "level", "polarity", "spacing"]
# The check that each fault fails.
_FAILS: dict[str, CheckName] = {
    "wrong_rate": "feed",
    "dropouts": "feed",
    "repeating": "feed",
    "silent": "hearing",
    "hiss": "hearing",
    "hum": "hearing",
    "dead_channel": "hearing",
    "duplicated_channel": "separate",
    "clipped": "level",
}


class Level(BaseModel):
    level_dbfs: float
    peak_dbfs: float


class Check(BaseModel):
    name: CheckName
    passed: bool | None  # None while it cannot be told
    fault: str | None = None


class FixedSource(BaseModel):
    angle_deg: float | None  # from straight ahead, towards channel 1's side
    is_bell: bool


class Setup(BaseModel):
    channels: list[Level] = []
    checks: list[Check]
    spacing_m: float | None
    inverted: bool
    heard_spacing_m: float | None = None
    heard_inverted: bool | None = None
    cars_measured: int = 0
    cars_needed: int = CURVES_TO_AGREE
    fixed_sources: list[FixedSource] = []


class Choice(BaseModel):
    model_config = ConfigDict(extra="forbid")

    spacing_m: float | None = Field(None, ge=MIN_SPACING_M, le=MAX_SPACING_M)
    inverted: bool = False


def setup_of(crossing: Crossing, now: datetime) -> Setup:
    stream = unpack(crossing.stream, Stream) if crossing.stream else Stream()
    setup = Setup(checks=[], spacing_m=crossing.spacing_m, inverted=crossing.inverted)
    is_live = crossing.heard_until and abs(now - crossing.heard_until) < SILENT_AFTER
    if listener := stream.listener:
        _add_learnt(setup, listener)
        levels = (Level(level_dbfs=level, peak_dbfs=peak) for level, peak in listener.levels_db)
        setup.channels = list(levels) if is_live else []
    setup.checks = _checks(setup, crossing)
    return setup


def _add_learnt(setup: Setup, listener: Listener) -> None:
    curves = listener.road.curves
    heard_m = curves.spacing_m and min(max(curves.spacing_m, MIN_SPACING_M), MAX_SPACING_M)
    setup.heard_spacing_m, setup.cars_measured = heard_m and round(heard_m, 2), len(curves.spans)
    setup.heard_inverted = listener.polarity.inverted
    spans = curves.likely_spans(listener.geometry)
    for source in listener.road.standing.fixed.known:
        sine = min(max(source.line.row / spans[len(spans) // 2], -1), 1)
        angle_deg = round(math.degrees(math.asin(sine))) if heard_m or setup.spacing_m else None
        setup.fixed_sources.append(FixedSource(angle_deg=angle_deg, is_bell=source.is_bell))


def _checks(setup: Setup, crossing: Crossing) -> list[Check]:
    """A check that an earlier failure makes meaningless is not passed either."""
    is_stereo, failed = len(setup.channels) == 2, _FAILS.get(crossing.fault)
    hears = None if failed in ("feed", "hearing") or (crossing.in_doubt and not failed) else True
    given_m, heard_m = setup.spacing_m, setup.heard_spacing_m
    passed: dict[CheckName, bool | None] = {
        "feed": True,
        "two_channels": is_stereo,
        "hearing": hears,
        "separate": hears if is_stereo else None,
        "level": hears,
        "polarity": None
        if setup.heard_inverted is None
        else setup.heard_inverted == setup.inverted,
        "spacing": abs(given_m / heard_m - 1) <= SPACING_TOLERANCE if given_m and heard_m else None,
    }
    if not setup.channels:
        passed, failed = dict.fromkeys(passed), "feed"
    elif not is_stereo or not hears or failed == "separate":
        passed |= {"polarity": None, "spacing": None}
    fault = crossing.fault if setup.channels else "no_feed"
    return [
        Check(name=name, passed=False, fault=fault)
        if name == failed
        else Check(name=name, passed=is_passed)
        for name, is_passed in passed.items()
    ]
