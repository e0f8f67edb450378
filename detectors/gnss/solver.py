"""Weighted least squares, for many epochs at once and each on its own."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Bools, Floats
from detectors.gnss.observations import CLOCKS
from detectors.gnss.signals import Signals
from detectors.track import earth

ZENITH_SIGMA_M = 1.2
DIFFERENTIAL_SIGMA_M = 0.4
# No reflection is this long: the orbit or the receiver's count of milliseconds is wrong.
BLUNDER_M = 1000.0
_MAX_BLUNDERS = 3
_SIGMAS_99_IN_A_PLANE = 3.04
_SHARED_BOUND_M = 4.0  # from the air and the orbits, which leave no trace in the residuals
_UNKNOWNS = 3 + CLOCKS


@dataclass(frozen=True)
class Solutions:
    """By epoch. NaN where there is no solution."""

    position_m: Floats
    bound_m: Floats  # 99 %, level
    speed_mps: Floats  # from Doppler
    used: Bools  # (epochs, satellites)

    @property
    def solved(self) -> Bools:
        return np.isfinite(self.bound_m)


def rough_positions_m(signals: Signals) -> Floats:
    """To some tens of metres, from nothing, with one clock for all systems."""
    used = np.isfinite(signals.range_m)
    clocks = np.eye(CLOCKS)[np.zeros_like(signals.clock)]
    # The ground under the satellites' mean is near enough to converge from.
    above_m = np.nansum(signals.position_m, axis=1)
    start_m = above_m * earth.RADIUS_M / np.linalg.norm(above_m, axis=1, keepdims=True).clip(1)
    return _fit(signals, clocks, used * 1.0, start_m, steps=4).position_m


def solve(signals: Signals, near_m: Floats) -> Solutions:
    sigma_m = np.where(signals.differential, DIFFERENTIAL_SIGMA_M, ZENITH_SIGMA_M)[:, None]
    variance_m2 = sigma_m**2 * (1 + 1 / np.sin(signals.elevation_rad.clip(0.05)) ** 2) / 2
    weight = np.where(np.isfinite(signals.range_m), 1 / variance_m2, 0)
    fit = _fit(signals, np.eye(CLOCKS)[signals.clock], weight, np.nan_to_num(near_m), steps=2)
    # Residuals larger than expected widen the bound. Their whole sum counts, not their mean,
    # because reflections lengthen many signals at once and much of that hides in the solution.
    excess = np.maximum((fit.weight * fit.residual_m**2).sum(1) - fit.spare, 0)
    level = earth.local_axes(*earth.geodetic(fit.position_m)[:2])[:, :2]
    covariance = level @ np.linalg.inv(fit.normal)[:, :3, :3] @ level.swapaxes(1, 2)
    (east, across), (_, north) = covariance.transpose(1, 2, 0)
    widest_m2 = (east + north) / 2 + np.hypot((east - north) / 2, across)
    unchecked = np.where(fit.spare < 2, 25, 1)
    bound_m = _SIGMAS_99_IN_A_PLANE * np.sqrt(widest_m2 * (unchecked + excess / 2))
    bound_m = np.hypot(bound_m, ~signals.differential * _SHARED_BOUND_M)
    return Solutions(fit.position_m, bound_m, _speed_mps(signals, fit), fit.weight > 0)


@dataclass(frozen=True)
class _Fit:
    position_m: Floats
    design: Floats
    weight: Floats
    normal: Floats
    residual_m: Floats
    spare: Floats  # signals beyond the number of unknowns


def _fit(signals: Signals, clocks: Floats, weight: Floats, start_m: Floats, steps: int) -> _Fit:
    satellite_m, range_m = np.nan_to_num(signals.position_m), np.nan_to_num(signals.range_m)
    design = np.empty((*weight.shape, _UNKNOWNS))
    design[..., 3:] = clocks
    for _ in range(1 + _MAX_BLUNDERS):
        state = np.column_stack([start_m, np.zeros((len(start_m), CLOCKS))])
        spare = (weight > 0).sum(1) - 3 - (weight @ clocks > 0).sum(1)
        for _ in range(steps):
            away_m = state[:, None, :3] - satellite_m
            distance_m = np.sqrt(np.einsum("esk,esk->es", away_m, away_m)).clip(1)
            design[..., :3] = away_m / distance_m[..., None]
            residual_m = range_m - distance_m - state[:, 3:] @ clocks.T
            step, normal = _least_squares(design, weight, residual_m)
            state += step
        residual_m = (residual_m - (design @ step[..., None])[..., 0]) * (weight > 0)
        blundered = np.abs(residual_m).max(1, initial=0) > BLUNDER_M
        mendable = np.flatnonzero(blundered & (spare >= 2))
        if not len(mendable):
            break
        rows = design[mendable]
        leverage = weight[mendable] * (rows @ np.linalg.inv(normal[mendable]) * rows).sum(2)
        surprise = weight[mendable] * residual_m[mendable] ** 2 / (1 - leverage).clip(1e-3)
        weight = weight.copy()
        weight[mendable, surprise.argmax(1)] = 0
    on_earth = np.abs(np.linalg.norm(state[:, :3], axis=1) - earth.RADIUS_M) < 50_000
    position_m = np.where((on_earth & ~blundered & (spare >= 0))[:, None], state[:, :3], np.nan)
    return _Fit(position_m, design, weight, normal, residual_m, spare)


def _least_squares(design: Floats, weight: Floats, residual: Floats) -> tuple[Floats, Floats]:
    weighted = (design * weight[..., None]).swapaxes(1, 2)
    # The small diagonal stands in for a system with no satellite in view.
    normal = weighted @ design + 1e-10 * np.eye(design.shape[-1])
    return np.linalg.solve(normal, weighted @ residual[..., None])[..., 0], normal


def _speed_mps(signals: Signals, fit: _Fit) -> Floats:
    away = fit.design[..., :3]
    rate_mps = signals.rate_mps + np.einsum("esk,esk->es", away, signals.velocity_mps)
    weight = fit.weight * np.isfinite(rate_mps)
    design = np.concatenate([away, np.ones_like(away[..., :1])], axis=-1)
    velocity_mps = _least_squares(design, weight, np.nan_to_num(rate_mps))[0][:, :3]
    return np.where((weight > 0).sum(1) >= 4, np.linalg.norm(velocity_mps, axis=1), np.nan)
