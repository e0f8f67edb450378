"""Running each train forward, stop by stop: behind the train ahead, and after its last trip."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Bools, Floats, Ints
from detectors.delays.calls import Calls, Origins, either
from detectors.delays.form import Traffic
from detectors.delays.keyed import Recent, Typical, joined, places

FORM_WORTH = 12  # at most, in recent trains
REOCCUPY_S = 90.0  # from one train leaving a stop to the next arriving, unless planned closer
TURN_ROUND_S = 180.0  # likewise
AHEAD_WITHIN_S = 1800.0
LOST_AFTER_S = 900.0  # a train this overdue holds up no other: its feed has more likely failed
MAX_KNOCK_ONS = 6
WAITS_FROM_S = -45.0


@dataclass(frozen=True)
class Assumptions:
    """By a run's first call."""

    held_s: Mapping[int, float] = field(default_factory=dict)
    # The delay that a train with no actual time is said to have.
    predicted_s: Mapping[int, float] = field(default_factory=dict)
    # For every call, in a row of arrivals and one of departures: when it is expected, or NaN.
    expected_s: Floats | None = None


@dataclass(frozen=True)
class Projection:
    """A row for each origin. Column 0 is its own call, and the others are those ahead of it."""

    calls: Ints
    real: Bools
    in_s: Floats
    out_s: Floats
    run_s: Floats
    knock_on_s: Floats  # how much later it arrives because of other trains
    overdue_s: Floats  # (origins,): how far it is behind what its last report promised
    behind: Ints  # (origins,): the first call of the run that it depends on, or -1
    informed: Bools  # (origins,): whether any stretch ahead has a history


def project(traffic: Traffic, origins: Origins, assumed: Assumptions | None = None) -> Projection:
    calls, count = traffic.calls, len(origins)
    origins, ahead, ahead_call = _with_trains_ahead(traffic, origins)
    way = _Way(traffic, origins, assumed or Assumptions())
    spacing = _Spacing(calls, way, origins, ahead, ahead_call)
    in_s, out_s = alone = way.run(floor_s := np.full(way.grid.shape, -np.inf))
    for _ in range(MAX_KNOCK_ONS):
        floor_s, earlier_s = spacing.floor_s(in_s, out_s), floor_s
        if not np.any((floor_s > earlier_s) & (floor_s > np.c_[out_s[:, 0], in_s[:, 1:]])):
            break
        in_s, out_s = way.run(floor_s)
    width = way.real[:count].sum(axis=1).max(initial=1)
    asked = np.s_[:count, :width]
    return Projection(
        calls=way.grid[asked],
        real=way.real[asked],
        in_s=in_s[asked],
        out_s=out_s[asked],
        run_s=way.run_s[asked],
        knock_on_s=(in_s - alone[0])[asked],
        overdue_s=way.overdue_s[:count],
        behind=np.where(ahead >= 0, calls.first[ahead_call], -1)[:count],
        informed=way.informed[:count],
    )


class _Way:
    """Each train by itself."""

    def __init__(self, traffic: Traffic, origins: Origins, assumed: Assumptions) -> None:
        calls, form = traffic.calls, traffic.form
        self.grid, self.real = grid, real = calls.onward(origins.call)

        def usual(weeks: Typical, hours: Recent) -> Floats:
            mean, count = (values[grid] for values in weeks[calls.stretch])
            latest, count = hours.latest(grid, origins.now_s[:, None]), count.clip(max=FORM_WORTH)
            total = either(mean, 0) * count + either(hours.means[latest], 0) * hours.counts[latest]
            return total / np.where(
                count + hours.counts[latest], count + hours.counts[latest], np.nan
            )

        run_s = usual(form.run_s, traffic.runs)
        self.informed = (real & ~np.isnan(run_s))[:, 1:].sum(axis=1) > 0
        self.run_s = either(run_s, _planned_runs_s(calls)[grid]).clip(0)
        planned_dwell_s = either(calls.due_out_s - calls.due_in_s, 0)[grid]
        self.dwell_s = either(usual(form.dwell_s, traffic.dwells), planned_dwell_s)
        # Where nothing shows whether trains wait for time, one that has left early does not.
        ran_early = origins.departed & (origins.delay_s(calls) < WAITS_FROM_S)
        leave_s = usual(form.early_leave_s, traffic.early_leaves)
        leave_s = either(leave_s, np.where(ran_early, -np.inf, 0)[:, None])
        self.wait_s = either(calls.due_out_s[grid] + leave_s.clip(max=60), -np.inf)
        self.wait_s[leave_s < WAITS_FROM_S] = -np.inf
        self._start(calls, origins, assumed)
        # A wrong time can make an origin of a stop that the train is known to be well past.
        self.known_s = np.array([calls.in_s[grid], calls.out_s[grid]])
        started = ~np.isnan(origins.time_s)[:, None]
        self.known_s[~((self.known_s < origins.now_s[:, None]) & real & started)] = np.nan
        self.any_known = ~np.isnan(self.known_s).all(axis=(0, 1))

    def _start(self, calls: Calls, origins: Origins, assumed: Assumptions) -> None:
        here, now_s, started = origins.call, origins.now_s, ~np.isnan(origins.time_s)
        ready_s = np.maximum(origins.time_s + self.dwell_s[:, 0], self.wait_s[:, 0])
        start_s = np.where(origins.departed, origins.time_s, either(ready_s, calls.due_out_s[here]))
        first = calls.first[here]
        predicted = np.isin(first, list(assumed.predicted_s)) & ~started
        start_s[predicted] += [assumed.predicted_s[run] for run in first[predicted]]
        # Where along its way such a train is, is not known: so it only keeps to its timetable.
        self.run_s[predicted] = _planned_runs_s(calls)[self.grid[predicted]]
        self.dwell_s[predicted] = either(calls.due_out_s - calls.due_in_s, 0)[self.grid[predicted]]
        # With no departure from a feed that gives them, it is still there. Otherwise it has at
        # least not reached the next stop.
        left_before = (here == first) | (calls.previous(calls.out_s)[here] <= now_s)
        standing = ~origins.departed & left_before
        next_run_s = self.run_s[:, min(1, self.run_s.shape[1] - 1)]
        self.overdue_s = either(now_s - start_s - np.where(standing, 0, next_run_s), 0).clip(0)
        self.overdue_s[predicted] = 0
        self.start_s = start_s + self.overdue_s
        if assumed.expected_s is not None:
            self._keep_to(*assumed.expected_s[:, self.grid])
        for run, held_s in assumed.held_s.items():
            self.start_s[first == run] += held_s

    def _keep_to(self, in_s: Floats, out_s: Floats) -> None:
        """A train that is expected at certain times keeps to them, unless another holds it up."""
        told = ~np.isnan(out_s[:, 0])
        self.run_s[told] = (in_s - np.roll(out_s, 1, axis=1)).clip(0)[told]
        self.dwell_s[told], self.wait_s[told] = (out_s - in_s)[told], -np.inf
        self.start_s[told], self.overdue_s[told] = out_s[told, 0], 0

    def run(self, floor_s: Floats) -> tuple[Floats, Floats]:
        """Arrivals and departures, no earlier than the floor: in column 0, that of leaving."""
        in_s, out_s = np.empty((2, *floor_s.shape))
        in_s[:, 0] = out_s[:, 0] = np.maximum(self.start_s, floor_s[:, 0])
        for n in range(1, floor_s.shape[1]):
            in_s[:, n] = np.maximum(out_s[:, n - 1] + self.run_s[:, n], floor_s[:, n])
            if self.any_known[n]:
                in_s[:, n] = either(self.known_s[0, :, n], in_s[:, n])
            out_s[:, n] = np.maximum(in_s[:, n] + self.dwell_s[:, n], self.wait_s[:, n])
            if self.any_known[n]:
                out_s[:, n] = either(self.known_s[1, :, n], out_s[:, n])
        return in_s, out_s


def _planned_runs_s(calls: Calls) -> Floats:
    """A call with no timetable takes no time, and the next that has one makes up for it."""
    index = np.arange(len(calls))
    timed = np.maximum.accumulate(np.where(np.isnan(calls.due_out_s), calls.first, index))
    return either(calls.due_in_s - calls.previous(calls.due_out_s[timed]), 0)


def _with_trains_ahead(traffic: Traffic, origins: Origins) -> tuple[Origins, Ints, Ints]:
    """Add the trains that these depend on, and theirs in turn, as known at the same moments.

    With them, for each: the row of the train ahead or -1, and that train's call at the same place.
    """
    calls, rows, links = traffic.calls, origins, []
    for _ in range(MAX_KNOCK_ONS):
        links.append(call := _call_ahead(traffic, origins))
        needed = np.column_stack([calls.first[call], origins.now_s])[call >= 0]
        unique, inverse = np.unique(needed, axis=0, return_inverse=True)
        ahead = np.full(len(call), -1)
        ahead[call >= 0] = len(rows) + inverse
        links.append(ahead)
        origins = Origins.latest(calls, unique[:, 0].astype(int), unique[:, 1], strict=True)
        if not len(origins):
            break
        rows += origins
    none = np.full(len(origins), -1)
    return rows, np.concatenate([*links[1::2], none]), np.concatenate([*links[::2], none])


def _call_ahead(traffic: Traffic, origins: Origins) -> Ints:
    """For a running train, the call from which the last train left on to the same stretch. For
    one that has not started, the last call of its vehicle's trip before."""
    calls, entries, here = traffic.calls, traffic.entries, origins.call
    by_s = np.where(origins.departed, origins.time_s, origins.now_s)
    latest = entries.latest(np.minimum(here + 1, calls.last[here]), by_s)
    ahead = entries.calls[latest] - 1
    near = (entries.times_s[latest] > by_s - AHEAD_WITHIN_S) & (here < calls.last[here])
    ahead = np.where(near & (calls.run[ahead] != calls.run[here]), ahead, -1)
    unstarted = np.isnan(origins.time_s)
    return np.where(unstarted, trip_before(calls)[here], ahead) if unstarted.any() else ahead


def trip_before(calls: Calls) -> Ints:
    """At a run's first call, the last call of the run before it in its block; otherwise -1."""
    firsts = np.unique(calls.first[calls.block != 0])
    firsts = firsts[np.lexsort((calls.due_out_s[firsts], calls.block[firsts]))]
    same = calls.block[firsts[1:]] == calls.block[firsts[:-1]]
    before = np.full(len(calls), -1)
    before[firsts[1:][same]] = calls.last[firsts[:-1][same]]
    return before


class _Spacing:
    """The earliest that each train can be at each stop, given the train that it depends on."""

    def __init__(
        self, calls: Calls, way: _Way, origins: Origins, ahead: Ints, ahead_call: Ints
    ) -> None:
        unstarted = np.isnan(origins.time_s)
        # The other train's call at each of these stops; on a loop, its first.
        visits, first_visit = np.unique(joined(calls.run, calls.stop), return_index=True)
        found = places(visits, joined(calls.run[ahead_call][:, None], calls.stop[way.grid]))
        theirs = np.where(found >= 0, first_visit[found], -1)
        theirs[unstarted], theirs[:, 0] = -1, np.where(unstarted, ahead_call, -1)

        planned_s = calls.due_in_s[way.grid] - calls.due_out_s[theirs]
        planned_behind = calls.due_out_s[origins.call] >= calls.due_out_s[ahead_call]
        overtakes = (theirs >= 0) & (planned_s < 0) & planned_behind[:, None]
        self.gap_s = np.where(planned_s >= 0, planned_s.clip(max=REOCCUPY_S), REOCCUPY_S)
        layover_s = calls.due_out_s[origins.call] - calls.due_in_s[ahead_call]
        self.gap_s[:, 0] = either(layover_s, 0).clip(0, TURN_ROUND_S)

        self.rows, self.columns = ahead[:, None], theirs - origins.call[ahead][:, None]
        alive = (ahead >= 0) & (way.overdue_s[ahead] < LOST_AFTER_S)
        self.binds = alive[:, None] & (theirs >= ahead_call[:, None]) & way.real
        self.binds[:, 1:] &= ~np.logical_or.accumulate(overtakes[:, 1:], axis=1)
        self.ends_there = theirs == calls.last[theirs]
        # Where the other train has been already, what it did is known and need not be projected.
        done_s = np.where(self.ends_there, calls.in_s[theirs], calls.out_s[theirs])
        self.done_s = np.where(done_s < origins.now_s[:, None], done_s, np.nan)

    def floor_s(self, in_s: Floats, out_s: Floats) -> Floats:
        place = self.rows, self.columns.clip(0, in_s.shape[1] - 1)
        projected_s = np.where(self.ends_there, in_s[place], out_s[place])
        clear_s = either(self.done_s, np.where(self.columns >= 0, projected_s, np.nan))
        return np.where(self.binds, either(clear_s + self.gap_s, -np.inf), -np.inf)
