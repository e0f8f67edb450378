"""What raw pseudoranges and Doppler say about a hypothesis.

A signal's error comes from one of a few kinds: direct, or reflected and so too long by a little or
by a lot. A weak signal is likelier to be reflected. The update alternates between judging each
signal's kind and solving for the state, and narrows its tolerance as it goes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgesv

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


def _by_kind(*values: float) -> Floats:
    """Direct, direct and noisy, three lengths of reflection, and nonsense."""
    return np.array(values, dtype=float)[:, None]


_SHARES_OF_PATHS = np.hstack(
    [_by_kind(0.9, 0.1, 0, 0, 0, 1e-3), _by_kind(0, 0, 0.33, 0.37, 0.3, 1e-3)]
).T
_EXCESS_M = _by_kind(0, 0, 7, 24, 60, 0)
_EXCESS_M2 = _by_kind(0, 0, 6, 13, 35, 1000) ** 2
_NOISE_FACTOR = _by_kind(1, 3, 1, 1, 1, 1) ** 2
# A reflection's Doppler is that of another direction, so its error grows with the speed.
_DOPPLER_PER_SPEED = _by_kind(0, 0.01, 0.05, 0.2, 0.6, 0) ** 2
_DOPPLER_M2PS2 = _by_kind(0, 0, 0.1, 0.3, 1, 100) ** 2
_SPEED_MARGIN_MPS = 6.0
# Badly reflected Dopplers lean towards standstill all together, so they are given next to no say.
_DOPPLER_LASTS_S = _by_kind(0.5, 0.5, 8, 80, 80, 80)

# Signals share more of their error than is modelled, so they judge between hypotheses only softly.
_TEMPER = 0.4
_CLOCK_JUMP_M, _SYSTEM_JUMP_M, _DRIFT_JUMP_MPS = 100.0, 150.0, 20.0
_MAX_ROUNDS, _NARROWING, _SETTLED = 16, 3.0, 3.0
_STRAIGHT_M = 3.0  # how far the track may be taken to run straight on
_UNIT = np.eye(RAW_SIZE)


@dataclass(frozen=True)
class Evidence:
    """A sighting as rows: its pseudoranges, and then its Dopplers. Tables are (kinds, rows)."""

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
    count, moving = len(sighting.range_m), np.flatnonzero(np.isfinite(sighting.rate_mps))
    satellite = np.concatenate([np.arange(count), moving])
    weaker_db = strongest_dbhz - sighting.cn0_dbhz
    # With no strengths, the low satellites are the suspects.
    weaker_db = np.where(np.isnan(weaker_db), 12 * np.cos(sighting.elevation_rad) ** 2, weaker_db)
    margin_db = weaker_db[satellite] - EVEN_ODDS_DB
    direct = 0.005 + 0.95 / (1 + np.exp(margin_db / ODDS_SCALE_DB))
    noise = 1 + 10 ** (margin_db / 10)
    noise[:count] *= (DIFFERENTIAL_SIGMA_M if sighting.differential else DIRECT_SIGMA_M) ** 2
    noise[:count] += (sighting.clock == CLOCK_OF_SYSTEM["R"]) * GLONASS_SIGMA_M**2
    noise[count:] *= DOPPLER_SIGMA_MPS**2
    variance = _NOISE_FACTOR * noise
    variance[:, :count] += _EXCESS_M2
    variance[:, count:] += (
        _DOPPLER_M2PS2 + _DOPPLER_PER_SPEED * (speed_mps + _SPEED_MARGIN_MPS) ** 2
    )
    excess, share = np.zeros((2, *variance.shape))
    excess[:, :count] = _EXCESS_M
    share[:, :count] = min(step_s / REFLECTION_S + step_s * speed_mps / REFLECTION_M, 1)
    share[:, count:] = np.minimum(step_s / _DOPPLER_LASTS_S, 1)
    partner = np.concatenate([np.full(count, -1), moving])
    partner[moving] = np.arange(count, len(partner))
    clocks = np.zeros((len(partner), RAW_SIZE))
    clocks[:count, CLOCK] = clocks[count:, DRIFT] = 1
    clocks[satellite[:count], CLOCK + 1 + sighting.clock] = 1
    prior = np.array([direct, 1 - direct])
    return Evidence(sighting, moving, partner, prior, excess, variance, share, clocks)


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
    rows, innovation = _linearised(network, track, hypothesis.mean, seen)
    innovation -= rows @ _clock_jump(hypothesis, seen, innovation)
    before, covariance = hypothesis.mean, hypothesis.covariance
    shared, residual, linearised_m = covariance @ rows.T, innovation, 0.0
    # What the state's own uncertainty adds to each row. It is narrowed round by round.
    doubt, finest = (rows * shared.T).sum(1), seen.variance[0]
    for round_ in range(_MAX_ROUNDS):
        widest = (doubt / finest).max()
        # While the state is in much doubt, no one signal may have all the say.
        variance = seen.variance + doubt
        precision = _kinds(seen, residual, variance)[0] * seen.share
        precision /= variance if widest > _SETTLED else seen.variance
        weight, excess = precision.sum(0), (precision * seen.excess).sum(0)
        blend = _UNIT + shared * weight @ rows
        step = _solve(blend, shared @ (weight * innovation - excess))
        if abs(step[ALONG] - linearised_m) > _STRAIGHT_M:
            rows, residual = _linearised(network, track, before + step, seen)
            innovation, linearised_m = residual + rows @ step, step[ALONG]
            shared = covariance @ rows.T
        residual = innovation - rows @ step
        if round_ and widest <= _SETTLED:
            break
        doubt = doubt / (_NARROWING if widest < 1000 else _NARROWING**2)
    kinds, density = _kinds(seen, residual, seen.variance)
    # A signal of doubtful kind says less than its weight: it would have fitted elsewhere too.
    pull = (residual - seen.excess) / seen.variance
    pull -= (kinds * pull).sum(0)
    firm = np.maximum((kinds * seen.share * (1 / seen.variance - pull**2)).sum(0), 0)
    blend = _UNIT + shared * firm @ rows
    after = _solve(blend, covariance)
    hypothesis.log_weight += _TEMPER * float(seen.share[2] @ np.log(density))
    if seen.share[0, 0] == 1:  # so new a hypothesis pays for how freely it could choose its state
        strain = step @ ((weight * residual - excess) @ rows)
        hypothesis.log_weight -= _TEMPER * float(strain + np.linalg.slogdet(blend)[1]) / 2
    hypothesis.mean, hypothesis.covariance = before + step, (after + after.T) / 2
    count = len(seen.sighting.range_m)
    return Verdicts(residual[:count], kinds[0, :count] + kinds[1, :count])


def _solve(matrix: Floats, right: Floats) -> Floats:
    """At this size numpy's checks take longer than the solving."""
    return dgesv(matrix, right)[2]


def _kinds(seen: Evidence, residual: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """For each row, the probability of each kind, and the density of its residual."""
    exponent = np.maximum((residual - seen.excess) ** 2 / variance * -0.5, -200)
    density = np.exp(exponent) / np.sqrt(variance)
    # A satellite's pseudorange and Doppler came the same way, so each tells on the other.
    told = (_SHARES_OF_PATHS @ density).take(seen.partner, axis=1)
    paths = seen.prior * np.where(seen.partner < 0, 1, told)
    density *= _SHARES_OF_PATHS.T @ (paths / (paths[0] + paths[1]))
    # Beyond every kind, a row is nonsense of so wide a spread that it cannot pull.
    total = density.sum(0) + 1e-12
    return density / total, total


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
    # Some receivers keep the clocks of their systems far apart.
    rest_m = residual[:count] - jump[CLOCK]
    far = np.abs(rest_m) > _SYSTEM_JUMP_M + 3 * hypothesis.sigma(ALONG)
    for clock in set(seen.sighting.clock[far].tolist()):
        own = seen.sighting.clock == clock
        if own.sum() >= 3 and far[own].all() and np.ptp(np.sign(rest_m[own])) == 0:
            state = CLOCK + 1 + clock
            jump[state] = np.median(rest_m[own])
            hypothesis.covariance[state, state] += _CLOCK_JUMP_M**2
    hypothesis.mean += jump
    return jump
