"""What raw pseudoranges and Doppler say about a hypothesis.

A signal's error comes from one of a few kinds: direct, or reflected and so too long by a little or
by a lot. A weak signal is likelier to be reflected. The update alternates between judging each
signal's kind and solving for the state, and narrows its tolerance as it goes.
"""

import math
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.gnss.observations import CLOCK_OF_SYSTEM, CLOCKS
from detectors.gnss.sighting import Sighting
from detectors.track import earth
from detectors.track.hypothesis import (
    ALONG,
    CLIMB,
    CLOCK,
    DRIFT,
    EAST,
    PLAIN_SIZE,
    RAW_SIZE,
    SLIP,
    SPEED,
    SWAY,
    UP,
    Hypothesis,
)
from detectors.track.network import Network

DIRECT_SIGMA_M, DIFFERENTIAL_SIGMA_M = 1.5, 0.6
GLONASS_SIGMA_M = 4.0  # receivers delay each of its frequencies differently
DOPPLER_SIGMA_MPS = 0.15
# A signal this far under the receiver's strongest is as likely to be reflected as not.
EVEN_ODDS_DB, ODDS_SCALE_DB = 10.0, 3.0
# A reflection holds for about this far or this long, and says nothing new meanwhile.
REFLECTION_M, REFLECTION_S = 15.0, 20.0

# The kinds: direct, direct and noisy, three lengths of reflection, and nonsense.
_SHARES = np.array([0.9, 0.1, 0.33, 0.37, 0.3, 1e-3])  # of the direct, or of the reflected
_PATHS = np.array([[1.0, 1, 0, 0, 0, 1], [0, 0, 1, 1, 1, 1]])  # direct, reflected
_EXCESS_M = np.array([0, 0, 7.0, 24, 60, 0])
_EXCESS_M2 = np.array([0, 0, 6.0, 13, 35, 1000]) ** 2
_NOISE_FACTOR = np.array([1, 3.0, 1, 1, 1, 1]) ** 2
# A reflection's Doppler is that of another direction, so its error grows with the speed.
_DOPPLER_PER_SPEED = np.array([0, 0.01, 0.05, 0.2, 0.6, 0]) ** 2
_DOPPLER_M2PS2 = np.array([0, 0, 0.1, 0.3, 1, 100]) ** 2
_SPEED_MARGIN_MPS = 6.0
# Badly reflected Dopplers lean towards standstill all together, so they are given next to no say.
_DOPPLER_LASTS_S = np.array([0.5, 0.5, 8, 80, 80, 80])

# Signals share more of their error than is modelled, so they judge between hypotheses only softly.
_TEMPER = 0.4
_CLOCK_JUMP_M, _DRIFT_JUMP_MPS = 100.0, 20.0
_MAX_ROUNDS = 12
_PLENTY = 8  # satellites, among which a wrong one stands out
_UNIT = np.eye(RAW_SIZE)


@dataclass(frozen=True)
class Evidence:
    """A sighting as rows: its pseudoranges, and then its Dopplers. Columns are kinds of error."""

    sighting: Sighting
    moving: Ints  # the indices of the satellites that have Doppler
    partner: Ints  # the other row of the same satellite, or -1
    prior: Floats  # of a direct path and of a reflected one
    excess: Floats
    variance: Floats
    share: Floats  # how much of each row is news
    clocks: Floats


@dataclass
class Satellite:
    id: str
    azimuth_deg: float
    elevation_deg: float
    excess_m: float  # how much longer its signal was than the straight way
    trusted: bool


@dataclass(frozen=True)
class Verdicts:
    """By satellite."""

    excess_m: Floats
    direct: Floats  # the probability

    def of(self, sighting: Sighting) -> list[Satellite]:
        angles_deg = np.degrees([sighting.azimuth_rad, sighting.elevation_rad]).round().tolist()
        verdicts = self.excess_m.round(1).tolist(), (self.direct > 0.5).tolist()
        return list(map(Satellite, sighting.satellites, *angles_deg, *verdicts))


def evidence(
    sighting: Sighting, strongest_dbhz: float, speed_mps: float, step_s: float
) -> Evidence:
    weaker_db = strongest_dbhz - sighting.cn0_dbhz
    # With no strengths, the low satellites are the suspects.
    weaker_db = np.where(np.isnan(weaker_db), 12 * np.cos(sighting.elevation_rad) ** 2, weaker_db)
    direct = 0.005 + 0.95 / (1 + np.exp((weaker_db - EVEN_ODDS_DB) / ODDS_SCALE_DB))[:, None]
    prior = np.hstack([direct, 1 - direct])
    noise = 1 + 10 ** ((weaker_db[:, None] - EVEN_ODDS_DB) / 10)
    sigma_m = DIFFERENTIAL_SIGMA_M if sighting.differential else DIRECT_SIGMA_M
    glonass = sighting.clock[:, None] == CLOCK_OF_SYSTEM["R"]
    range_m2 = (sigma_m**2 * noise + glonass * GLONASS_SIGMA_M**2) * _NOISE_FACTOR + _EXCESS_M2
    moving = np.flatnonzero(np.isfinite(sighting.rate_mps))
    rate_m2ps2 = DOPPLER_SIGMA_MPS**2 * noise[moving] * _NOISE_FACTOR + _DOPPLER_M2PS2
    rate_m2ps2 += _DOPPLER_PER_SPEED * (speed_mps + _SPEED_MARGIN_MPS) ** 2
    count = len(direct)
    excess, share = np.zeros((2, count + len(moving), len(_EXCESS_M)))
    partner = np.concatenate([np.full(count, -1), moving])
    partner[moving] = np.arange(count, len(partner))
    excess[:count] = _EXCESS_M
    share[:count] = min(step_s / REFLECTION_S + step_s * speed_mps / REFLECTION_M, 1)
    share[count:] = np.minimum(step_s / _DOPPLER_LASTS_S, 1)
    clocks = np.zeros((len(share), RAW_SIZE))
    clocks[:count, CLOCK] = clocks[count:, DRIFT] = 1
    clocks[np.arange(count), CLOCK + 1 + sighting.clock] = 1
    return Evidence(
        sighting,
        moving,
        partner,
        np.concatenate([prior, prior[moving]]),
        excess,
        np.concatenate([range_m2, rate_m2ps2]),
        share,
        clocks,
    )


def with_receiver(hypothesis: Hypothesis, up_m: float, up_sigma_m: float) -> Hypothesis:
    """A copy with the states that raw observations need, as yet unknown."""
    sigmas = np.zeros(RAW_SIZE)
    sigmas[[UP, SWAY, CLIMB, DRIFT, SLIP, CLOCK]] = up_sigma_m, 0.3, 0.2, 1000, 0.1, 100
    sigmas[CLOCK + 2 : CLOCK + 1 + CLOCKS] = 30
    sigmas[CLOCK + 1 + CLOCK_OF_SYSTEM["J"]] = 3  # QZSS keeps GPS time
    grown = hypothesis.copy()
    grown.mean, grown.covariance = np.zeros(RAW_SIZE), np.diag(sigmas**2)
    grown.mean[:PLAIN_SIZE], grown.mean[UP] = hypothesis.mean[:PLAIN_SIZE], up_m
    plain = np.s_[:PLAIN_SIZE, :PLAIN_SIZE]
    grown.covariance[plain] = hypothesis.covariance[plain]
    return grown


def take_ranges(hypothesis: Hypothesis, network: Network, seen: Evidence) -> Verdicts:
    """Update the hypothesis and its weight."""
    track = hypothesis.track_id
    rows, residual = _linearised(network, track, hypothesis.mean, seen)
    residual = residual - rows @ _clock_jump(hypothesis, seen, residual)
    before, covariance = hypothesis.mean, hypothesis.covariance
    doubt = (rows @ covariance * rows).sum(1)
    step, linearised_m, innovation = np.zeros(RAW_SIZE), 0.0, residual
    for round_ in range(_MAX_ROUNDS):
        variance = seen.variance + doubt[:, None]
        kinds = _kinds(seen, residual, variance)[0]
        # While the state is in doubt, no one signal may have all the say.
        precision = (
            kinds
            * seen.share
            / (seen.variance + doubt[:, None] * (doubt > seen.variance[:, 0])[:, None])
        )
        weight = precision.sum(1)
        excess = (precision * seen.excess).sum(1)
        blend = _UNIT + covariance @ (rows.T * weight) @ rows
        after = np.linalg.solve(blend, covariance)
        step = after @ ((weight * innovation - excess) @ rows)
        if abs(step[ALONG] - linearised_m) > 3:
            rows, residual = _linearised(network, track, before + step, seen)
            innovation, linearised_m = residual + rows @ step, step[ALONG]
        residual = innovation - rows @ step
        if round_ and (doubt <= seen.variance[:, 0]).all():
            break
        doubt = np.minimum((rows @ after * rows).sum(1), doubt / 2).clip(doubt / 16)
        if round_ == _MAX_ROUNDS - 2:
            doubt = np.minimum(doubt, seen.variance[:, 0])
    kinds, density = _kinds(seen, residual, seen.variance)
    # A signal of doubtful kind says less than its weight: it would have fitted elsewhere too.
    pull = (residual[:, None] - seen.excess) / seen.variance
    pull -= (kinds * pull).sum(1, keepdims=True)
    firm = (kinds * seen.share * (1 / seen.variance - pull**2)).sum(1).clip(0)
    blend = _UNIT + covariance @ (rows.T * firm) @ rows
    after = np.linalg.solve(blend, covariance)
    hypothesis.log_weight += _TEMPER * float(seen.share[:, 2] @ np.log(density))
    if seen.share[0, 0] == 1:
        strain = step @ ((weight * residual - excess) @ rows)
        hypothesis.log_weight -= _TEMPER * float(strain + np.linalg.slogdet(blend)[1]) / 2
    hypothesis.mean, hypothesis.covariance = before + step, (after + after.T) / 2
    count = len(seen.sighting.range_m)
    return Verdicts(residual[:count], kinds[:count, :2].sum(1))


def doubt_m2(hypothesis: Hypothesis, satellites: list[Satellite]) -> float:
    """What the bound allows for signals that were misjudged."""
    trusted = sum(satellite.trusted for satellite in satellites)
    share = 1 - trusted / len(satellites)
    suspicion = min(4 * share, 1) if trusted >= _PLENTY else 1
    return 1 + 3 * suspicion * hypothesis.sigma(ALONG) ** 2 + (5 * share) ** 2


def _kinds(seen: Evidence, residual: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """For each row, the probability of each kind, and the density of its residual."""
    exponent = np.minimum((residual[:, None] - seen.excess) ** 2 / (2 * variance), 200)
    density = _SHARES * np.exp(-exponent) / np.sqrt(variance)
    # A satellite's pseudorange and Doppler came the same way, so each tells on the other.
    paths = seen.prior * np.where(seen.partner[:, None] < 0, 1, (density @ _PATHS.T)[seen.partner])
    density *= (paths / paths.sum(1, keepdims=True)) @ _PATHS
    # Beyond every kind, a row is nonsense of so wide a spread that it cannot pull.
    total = density.sum(1) + 1e-12
    return density / total[:, None], total


def _linearised(
    network: Network, track_id: str, mean: Floats, seen: Evidence
) -> tuple[Floats, Floats]:
    """How each row depends on the state, and how much more was measured than the state gives."""
    sighting, pose = seen.sighting, network.tracks[track_id].pose_at(mean.item(ALONG))
    origin_m, axes = earth.frame_at(pose.lat_deg, pose.lon_deg, pose.height_m)
    towards_m = sighting.position_m - (origin_m + mean[EAST : UP + 1] @ axes)
    distance_m = np.sqrt((towards_m**2).sum(1))
    towards = towards_m / distance_m[:, None]
    away = -towards @ axes.T
    ahead, left = (away @ ((pose.east, -pose.north), (pose.north, pose.east), (pose.grade, 0))).T
    count, moving, rows = len(distance_m), seen.moving, seen.clocks.copy()
    rows[:count, ALONG], rows[:count, EAST : UP + 1] = ahead, away
    rows[count:, SPEED], rows[count:, SWAY] = ahead[moving], left[moving]
    rows[count:, CLIMB] = away[moving, 2]
    range_m = distance_m + rows[:count, CLOCK:] @ mean[CLOCK:]
    rate_mps = (towards * sighting.velocity_mps).sum(1)[moving] + rows[count:] @ mean
    # On a curve, the direction of travel tells the place.
    rows[count:, ALONG] = left[moving] * pose.curvature_per_m * mean.item(SPEED)
    return rows, np.concatenate([sighting.range_m - range_m, sighting.rate_mps[moving] - rate_mps])


def _clock_jump(hypothesis: Hypothesis, seen: Evidence, residual: Floats) -> Floats:
    """Put what all signals are grossly off by into the clock, and return that change of state."""
    count, jump = len(seen.sighting.range_m), np.zeros(RAW_SIZE)
    for state, part, limit in (
        (CLOCK, residual[:count], _CLOCK_JUMP_M + 3 * hypothesis.sigma(ALONG)),
        (DRIFT, residual[count:], _DRIFT_JUMP_MPS + 3 * hypothesis.sigma(SPEED)),
    ):
        values = sorted(part.tolist())
        # The lower quartile and the upper must agree that something has happened.
        if values and max(values[len(values) // 4], -values[-1 - len(values) // 4]) > limit:
            common = values[(len(values) - 1) // 2]
            if abs(common) > 3 * hypothesis.sigma(state):
                jump[state] = common
                hypothesis.covariance[state, state] += limit**2
    hypothesis.mean += jump
    return jump


def scan(network: Network, sighting: Sighting, limit: int = 8) -> list[tuple[str, float]]:
    """The places that best suit too few satellites for a fix."""
    found = []
    clocks = np.eye(CLOCKS)[sighting.clock]
    centring = np.eye(len(clocks)) - clocks / clocks.sum(0).clip(1) @ clocks.T
    if len(clocks) - clocks.any(0).sum() < 2:
        return []
    for track in network.tracks.values():
        chainage_m = np.linspace(0, track.length_m, 2 + math.ceil(track.length_m / 50))
        towards_m = sighting.position_m - track.ecef_at(chainage_m)[:, None]
        misfit_m = ((sighting.range_m - np.linalg.norm(towards_m, axis=2)) @ centring).std(1)
        around_m = np.concatenate([[np.inf], misfit_m, [np.inf]])
        dips = (misfit_m < around_m[:-2]) & (misfit_m <= around_m[2:])
        tolerance_m = 50 if track.height_m is not None else 500
        found += [
            (misfit_m[n], track.id, chainage_m[n])
            for n in np.flatnonzero(dips & (misfit_m < tolerance_m))
        ]
    return [(track_id, float(at_m)) for _, track_id, at_m in sorted(found)[:limit]]
