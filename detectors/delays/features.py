"""What the corrector is told of a train and a stop ahead of it."""

import numpy as np

from detectors.arrays import Floats
from detectors.delays.calls import DAY_S, Origins, either
from detectors.delays.form import Traffic
from detectors.delays.projection import Projection

OWN_CALLS = 3


def features(traffic: Traffic, origins: Origins, way: Projection) -> Floats:
    """Of shape (origins, calls of the projection, features), each of the order of one."""
    calls, legs, form, grid = traffic.calls, traffic.legs, traffic.form, way.calls
    here, now_s = origins.call[:, None], origins.now_s[:, None]

    def so_far(values: Floats) -> Floats:
        """Summed over the stretches from the origin to each call."""
        values = either(values, 0)
        return np.cumsum(values, axis=1) - values[:, :1]

    def before(values: Floats) -> Floats:
        return np.c_[values[:, :1], values[:, :-1]]

    start_s = way.out_s[:, :1] - calls.due_out_s[here]
    projected_s = way.in_s - calls.due_in_s[grid]
    planned_dwell_s = (calls.due_out_s - calls.due_in_s)[grid]
    waited_s = way.out_s - way.in_s
    plan = [
        start_s,
        origins.delay_s(calls)[:, None],
        projected_s,
        projected_s - start_s,
        before(way.out_s - calls.due_out_s[grid]),
        before(projected_s),
        way.knock_on_s,
        (calls.due_in_s[grid] - calls.due_out_s[here]) / 10,
        calls.due_in_s[grid] - before(calls.due_out_s[grid]) - way.run_s,
        so_far(calls.due_in_s[grid] - before(calls.due_out_s[grid]) - way.run_s),
        before(so_far(planned_dwell_s)),
        before(so_far(waited_s)),
        planned_dwell_s[:, :1],
    ]

    usual_run_s = form.run_s[legs.stretch][0]
    service_gain_s, service_count = (v[grid] for v in form.service_gain_s[legs.service])
    service_delay_s = form.service_delay_s[legs.service][0][grid]
    service_leave_s = form.service_leave_s[legs.service][0][grid]
    gain_s = form.gain_s[legs.stretch][0][grid]
    weeks = [
        so_far(form.day_run_s[legs.stretch][0][grid] - usual_run_s[grid]),
        so_far(way.run_s - usual_run_s[grid]),
        so_far(gain_s),
        so_far(either(service_gain_s, gain_s)),
        before(so_far(service_leave_s - service_delay_s)),
        service_delay_s,
        service_leave_s[:, :1],
        service_delay_s - service_leave_s[:, :1],
    ]

    run, delay = traffic.runs.latest(grid, now_s), traffic.delays.latest(grid, now_s)
    run_age_s, delay_age_s = (
        now_s - traffic.runs.times_s[run],
        now_s - traffic.delays.times_s[delay],
    )
    slower_s = traffic.runs.values[run] - usual_run_s[grid]
    last_train = traffic.delays.calls[delay]
    hours = [
        so_far(slower_s),
        so_far(slower_s.clip(-120, 180) * np.exp(-run_age_s / 1800)),
        so_far(traffic.runs.means[run] - usual_run_s[grid]),
        slower_s,
        traffic.delays.values[delay],
        traffic.delays.values[delay[:, :1]],
        traffic.delays.means[delay],
        traffic.delays.means[delay] - traffic.delays.means[delay[:, :1]],
        delay_age_s / 10,
        delay_age_s[:, :1] / 10,
        (way.in_s - now_s + delay_age_s) / 10,
        np.where(delay >= 0, calls.due_in_s[grid] - calls.due_in_s[last_train], np.nan) / 10,
    ]

    back = here - np.arange(OWN_CALLS * 3)
    own = back >= calls.first[here]
    back = back.clip(0)
    came, left = own & (legs.in_s[back] <= now_s), own & (legs.out_s[back] <= now_s)
    left[:, 0] &= origins.departed
    own_slower_s = np.where(came, legs.run_s[back] - usual_run_s[back], np.nan)
    past = [
        *(start_s - np.where(came, legs.delay_s[back], np.nan)).T[:OWN_CALLS, :, None],
        *(start_s - np.where(left, legs.leave_s[back], np.nan)).T[1 : OWN_CALLS + 1, :, None],
        *own_slower_s.T[:OWN_CALLS, :, None],
        np.nansum(own_slower_s.clip(-90, 90), axis=1, keepdims=True),
    ]

    day_rad = either(calls.clock_s[here], 0) * 2 * np.pi / DAY_S
    plain = [
        origins.departed[:, None],
        np.log1p(grid - here),
        np.log1p(here - calls.first[here]),
        np.log1p(service_count),
        grid == calls.last[grid],
        delay < 0,
        came[:, :1],
        calls.weekday[here] == 5,
        calls.weekday[here] == 6,
        *(wave(n * day_rad) for n in (1, 2, 3) for wave in (np.sin, np.cos)),
    ]
    times = np.stack(np.broadcast_arrays(*plan, *weeks, *hours, *past), axis=-1, dtype=np.float32)
    rest = np.stack(np.broadcast_arrays(grid, *plain)[1:], axis=-1, dtype=np.float32)
    return np.concatenate([np.arcsinh(np.nan_to_num(times) / 60), rest], axis=-1)
