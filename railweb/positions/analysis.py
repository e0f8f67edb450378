"""What `railweb position` reads, and the methods that it can run on that."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Literal

import numpy as np

from detectors.errors import InputError
from detectors.gnss import timescale
from detectors.gnss.differential import MAX_AGE_S, Base
from detectors.gnss.ephemerides import Ephemerides
from detectors.track import earth
from detectors.track.hindsight import settle_route
from detectors.track.network import Network
from detectors.track.position import Position, Status
from detectors.track.scoring import Reference
from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes
from railweb.formats.gnss.recordings import read_orbits, read_recording
from railweb.positions import offline
from railweb.protocol.positions import Fix, Gnss, Odometer, observations
from railweb.terminal.output import progress, say

_TREATMENTS: dict[str, Literal["remove", "adjust"]] = {"remove": "remove", "adjust": "adjust"}


@dataclass
class Analysis:
    """One of `fixes` and `obs` is given."""

    network: Network | None
    odometry: Sequence[tuple[float, Odometer]] = ()
    causal: bool = False
    fixes: Sequence[offline.Timed] = ()
    obs: Path | None = None
    day: date | None = None
    sky: offline.Sky = field(default_factory=lambda: offline.Sky(Ephemerides()))
    epochs_s: list[float] = field(default_factory=list)  # those that the last method was given

    def methods(self) -> list[tuple[str, bool]]:
        """Those that suit the input, and whether each learns its threshold."""
        treated = [(name, learns) for name in _TREATMENTS for learns in (False, True)]
        return [
            ("none", False),
            *treated * bool(self.obs),
            *[("track", False)] * bool(self.network),
        ]

    def run(self, method: str, learns: bool = False) -> Iterator[Position]:
        if method == "track":
            assert self.network
            measured = (
                offline.sighted(self._epochs(), self.sky, self.network)
                if self.obs
                else self._fixes()
            )
            causal = offline.follow_track(
                progress(measured, "Following"), self.network, self.odometry
            )
            yield from causal if self.causal else settle_route(list(causal), self.network)
            return
        positions: Iterable[Position]
        if self.obs:
            treatment = _TREATMENTS.get(method)
            positions = offline.solve_freely(self._epochs(), self.sky, treatment, learns)
        else:
            positions = (
                Position(time_s, Status.FREE, fix.lat_deg, fix.lon_deg, fix.speed_mps)
                for time_s, fix in self._fixes()
                if isinstance(fix, Fix)
            )
        for position in positions:
            yield offline.beside_track(position, self.network) if self.network else position

    def checked(self, positions: Iterator[Position]) -> Iterator[Position]:
        """The same positions, or an error that says why there are none."""
        first = next(positions, None)
        if first is None:
            raise InputError(f"{self.obs}: {self._why_none()}")
        return itertools.chain([first], positions)

    def warn_of_idle_inputs(self) -> None:
        first_s, last_s = self.epochs_s[0], self.epochs_s[-1]
        if self.odometry and not any(first_s <= time_s <= last_s for time_s, _ in self.odometry):
            say(f"The odometry is not used: it has nothing {_span(first_s, last_s)}.")
        if base := self.sky.base:
            base_s = base.observed.gps_s + (first_s - timescale.from_unix(first_s))
            if not ((base_s >= first_s - MAX_AGE_S) & (base_s <= last_s)).any():
                say(f"The base is not used: it has nothing {_span(first_s, last_s)}.")

    def _why_none(self) -> str:
        if not self.epochs_s:
            return "holds no raw observations; a log of fixes goes after --fixes"
        first_s, last_s = self.epochs_s[0], self.epochs_s[-1]
        read = f"{len(self.epochs_s)} epochs were read, {_span(first_s, last_s)}"
        orbits_s = [timescale.to_unix(orbit.toe_gps_s) for orbit in self.sky.ephemerides.all()]
        if not orbits_s:
            return f"{read}, but there are no orbits; give a navigation file with --nav"
        if not any(first_s - 7200 <= orbit_s <= last_s + 7200 for orbit_s in orbits_s):
            return f"{read}, but the orbits are {_span(min(orbits_s), max(orbits_s))}; check --nav"
        return f"{read}, but none has enough satellites with an orbit"

    def _fixes(self) -> Sequence[offline.Timed]:
        self.epochs_s = [time_s for time_s, _ in self.fixes]
        return self.fixes

    def _epochs(self) -> Iterator[Gnss]:
        assert self.obs
        self.epochs_s = []
        for epoch in read_recording(self.obs, self.sky.ephemerides, self.day).epochs:
            self.epochs_s.append(timescale.to_unix(epoch.gps_s))
            yield epoch


def read_sky(
    nav: Sequence[Path],
    base: Path | None,
    base_m: tuple[float, float, float] | None,
    mask_deg: float | None,
    day: date | None,
) -> offline.Sky:
    ephemerides = read_orbits(nav, day)
    if base is None:
        return offline.Sky(ephemerides, None, mask_deg)
    recording = read_recording(base, ephemerides, day, is_base=True)
    if not (base_m := base_m or recording.station_m):
        # The position in a RINEX header is often metres off, and every fix would be too.
        raise InputError(f"{base}: give the base's surveyed position with --base-ecef X Y Z")
    if not earth.is_on_the_ground(base_m):
        raise InputError("--base-ecef is not on the ground; give x, y and z in metres")
    if not (epochs := list(recording.epochs)):
        raise InputError(f"{base}: holds no raw observations")
    return offline.Sky(ephemerides, Base(observations(epochs), np.array(base_m)), mask_deg)


def read_reference(file: Path, dialect: Dialect) -> Reference:
    log = read_fixes(file, dialect)
    rows = [(time.timestamp(), f.lat_deg, f.lon_deg) for time, f in log if isinstance(f, Fix)]
    return Reference(*np.array(rows).T)


def _span(first_s: float, last_s: float) -> str:
    first, last = (datetime.fromtimestamp(round(s), UTC).isoformat() for s in (first_s, last_s))
    return f"from {first} to {last}"
