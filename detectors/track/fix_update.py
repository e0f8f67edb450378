"""One step of the filter on a receiver's own fix, by what kind of fix it is."""

from dataclasses import dataclass, replace

from detectors.track import earth, fixes, motion, search, wheels
from detectors.track.belief import MAX_GAP_S, Belief
from detectors.track.hypothesis import ALONG, Hypothesis, likeliest
from detectors.track.lag import FROZEN_M, FROZEN_S, HOLD_S, Lag
from detectors.track.network import Network
from detectors.track.news import Kind, News, Report
from detectors.track.position import Position, Status, position_near, position_of

_KNOWN_MPS = 2.0  # the sigma of a speed by which a slip can be told


@dataclass(slots=True)
class FixUpdate:
    network: Network
    belief: Belief  # already moved on to the time of the fix
    quality: fixes.Quality
    news: News
    lag: Lag
    report: Report
    step_s: float  # since the receiver was last heard
    has_wheels: bool
    before_deg: tuple[float, float] | None  # the fix before this
    kind: Kind = Kind.NEW
    is_rtk: bool = False  # so fine a fix is the same again merely because the train stands

    def run(self) -> Position | None:
        """None if the train is off the network."""
        self.kind, known_s = self._kind(), max(self.belief.agreed_s, self.belief.found_s)
        self.news.doubt(self.kind, self.belief.time_s, self.report, known_s)
        if self.kind is Kind.NEW or self.kind is Kind.HELD:
            return self._measured()
        if not self.belief.hypotheses or self.belief.gave_up:
            return None if self.kind is Kind.ESTIMATED else self._near_the_fix()
        if self.kind is Kind.ESTIMATED and self._follow_estimate():
            position = self._position()
            is_trusted = self.news.trusts_reckoning(self.belief.time_s)
            return position if is_trusted else replace(position, status=Status.COASTING)
        if self.kind is Kind.STALE and self.news.is_vague:
            return self._near_the_fix()  # which is where it is, if it has stopped
        return self._coasted()

    @property
    def _age_s(self) -> float:
        return self.belief.time_s - self.news.time_s

    def _kind(self) -> Kind:
        belief, report = self.belief, self.report
        if report.estimated:
            return Kind.ESTIMATED
        if report.is_coarse:
            return Kind.COARSE
        if not report.repeats(self.before_deg):
            return Kind.NEW
        if self.has_wheels:
            return Kind.STALE if belief.rolling else Kind.HELD
        # A fix that was not believed gains nothing by being said again, at least for a while.
        is_doubted = belief.contradicted_s is not None and not belief.gave_up
        is_stale = self.news.may_be_moving(belief.time_s) or (is_doubted and self._age_s < FROZEN_S)
        return Kind.STALE if is_stale else Kind.HELD

    def _measured(self) -> Position | None:
        belief, news, network, age_s = self.belief, self.news, self.network, self._age_s
        if self.kind is Kind.HELD and self.report.speed_mps:
            self.report = self.report._replace(speed_mps=0.0)
        before = belief.hypotheses[0] if belief.hypotheses else None
        if news.reckoning and before:
            news.check_reckoning(before.pose(network).along_and_left_m(*self.report.place_deg)[0])
        is_on_network = belief.weigh(network, self._take, self._find)
        if self.kind is Kind.NEW:
            best = belief.hypotheses[0] if is_on_network else None
            news.renew(belief.time_s, self.report.speed_mps, best)
        if not is_on_network:
            return None
        belief.admit_rivals(network)
        self._allow_for_lag(before, age_s)
        return self._position()

    def _allow_for_lag(self, before: Hypothesis | None, age_s: float) -> None:
        lag, step_s, place_deg = self.lag, self.step_s, self.report.place_deg
        # After a long gap the filter only guessed, and is no rival to the fixes that overturn it.
        if before and self.belief.found_s == self.belief.time_s and before.sigma(ALONG) < FROZEN_M:
            lag.jump(earth.apart_m(*before.pose(self.network)[:2], *place_deg))
        if self.kind is Kind.NEW and self.before_deg and age_s == step_s:
            known_mps = self.news.speed_mps if self.news.sigma_mps < _KNOWN_MPS else 0
            run_m = earth.apart_m(*self.before_deg, *place_deg)
            if lag.slip.note(self.belief.time_s, step_s, run_m, known_mps):
                lag.jump(known_mps)
        if self.has_wheels or self.is_rtk:
            return
        if self.kind is Kind.HELD:
            lag.hold(age_s, step_s)
        elif self.report.may_be_held and step_s < MAX_GAP_S:
            lag.hold(step_s, step_s)  # between sparse fixes, a hold would not have been seen

    def _follow_estimate(self) -> bool:
        """Dead reckoning is followed for as long as it keeps to the track, and never sought."""
        belief, news = self.belief, self.news
        if belief.contradicted_s is not None or self.has_wheels or not news.may_follow_reckoning:
            return False
        run_m = abs(belief.hypotheses[0].speed_mps) * self.step_s
        if not belief.lean(self._take):
            news.drop_reckoning()
            return False
        self.quality.drift(run_m)
        news.reckon(self.report.place_deg, run_m)
        belief.led_m = news.doubt_m
        return True

    def _coasted(self) -> Position | None:
        belief = self.belief
        belief.own_up()
        is_fresh = self.kind is Kind.STALE and self._age_s <= HOLD_S
        coasting = belief.contradicted_s is not None or not is_fresh
        doubt_m2 = self.quality.doubt_m2(None, abs(belief.hypotheses[0].speed_mps), 0)
        lag_m = self.lag.allowed_m
        rival_deg = self.report.place_deg if self.kind is Kind.ESTIMATED else None
        position = position_of(
            belief.hypotheses, self.network, belief.time_s, doubt_m2, coasting, rival_deg, lag_m
        )
        is_outdone = self.kind is Kind.COARSE and (position.bound_m or 0) > self.news.doubt_m
        return self._near_the_fix() if is_outdone else position

    def _near_the_fix(self) -> Position | None:
        place_deg = self.report.place_deg
        return position_near(self.network, self.belief.time_s, place_deg, self.news.doubt_m)

    def _find(self) -> list[Hypothesis]:
        reach_m = fixes.reach_m(self.report.accuracy_m)
        return search.near_fix(self.network, *self.report.place_deg, reach_m)

    def _take(self, hypotheses: list[Hypothesis], fresh: bool) -> list[Hypothesis]:
        network, quality, step_s = self.network, self.quality, self.step_s
        place_deg, speed_mps, accuracy_m, _ = self.report
        if fresh and self.belief.gave_up:
            quality.forget()
        repeats = 1 if fresh else max(fixes.ERROR_LASTS_S / step_s, 1)
        variance_m2, reach_m = quality.variance_m2(accuracy_m) * repeats, fixes.reach_m(accuracy_m)
        starts_m = [one.chainage_m for one in hypotheses]
        misses = [
            fixes.take_fix(one, network, *place_deg, variance_m2, reach_m, self.lag.allowed_m)
            for one in hypotheses
        ]
        if fresh:
            quality.begin(min(misses, key=lambda miss: abs(miss.left_m)), accuracy_m)
        fits = any(miss.fits for miss in misses)
        if fits and len(hypotheses) > 1:
            fixes.weigh(hypotheses, misses, quality.blur_m2(accuracy_m))
        if fits and speed_mps is not None:
            for one in hypotheses:
                wheels.take_speed(one, speed_mps, of_wheels=False)
        teaches = self.kind is Kind.NEW or (fits and self.kind is Kind.ESTIMATED)
        if teaches and step_s < MAX_GAP_S:
            miss = misses[likeliest(hypotheses)]
            quality.learn(miss, accuracy_m, step_s)
            if fits:
                self.lag.note(self.belief.time_s, step_s, miss.along_m)
        return motion.on_the_network(hypotheses, network, starts_m) if fits else []

    def _position(self) -> Position:
        belief, (place_deg, speed_mps, accuracy_m, _) = self.belief, self.report
        coasting, own_mps = belief.contradicted_s is not None, abs(belief.hypotheses[0].speed_mps)
        return position_of(
            belief.hypotheses,
            self.network,
            belief.time_s,
            self.quality.doubt_m2(accuracy_m, own_mps, self.step_s),
            coasting,
            place_deg,
            self.lag.bound_m(own_mps) + belief.led_m,
            None if coasting else speed_mps,
        )
