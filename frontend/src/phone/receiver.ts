/** The phone's positions, for as long as they are wanted. */
import type { Clock } from "./clock";
import type { Fix } from "./held";
import { stillStands } from "./standing";

const OPTIONS = { enableHighAccuracy: true, maximumAge: 0 };
// The wait grows with the silence, as a new watch may make a receiver seek the sky all over again.
const [LEAST_WAIT_MS, MOST_WAIT_MS] = [5000, 45_000];

interface Measured {
  fix: Fix;
  before?: Fix;
  stamp: number;
}

/** Browsers give null, NaN or -1 for what they do not know. */
const known = (value: number | null) =>
  value !== null && value >= 0 ? Math.round(value * 100) / 100 : null;

export class Receiver {
  isDenied = false;
  last?: Fix;
  private watch?: number;
  private measured?: Measured;
  private heardMs = -Infinity; // so that the question of permission is not asked anew too soon
  private watchedMs = 0;

  constructor(
    private clock: Clock,
    private onChange: () => void,
  ) {}

  get isOn(): boolean {
    return this.watch !== undefined;
  }

  start(): void {
    this.stop();
    this.isDenied = false;
    this.watchedMs = performance.now();
    this.watch = navigator.geolocation.watchPosition(this.hear, this.fail, OPTIONS);
  }

  stop(): void {
    if (this.watch !== undefined) navigator.geolocation.clearWatch(this.watch);
    this.watch = undefined;
  }

  /**
   * A watch is silent while the phone stands, and a new one answers at once. getCurrentPosition
   * does not: beside a watch, Chromium lets it wait for the same silence.
   */
  prod(): void {
    const waitMs = Math.min(Math.max(this.watchedMs - this.heardMs, LEAST_WAIT_MS), MOST_WAIT_MS);
    const silentMs = performance.now() - Math.max(this.watchedMs, this.heardMs);
    if (this.isOn && silentMs > waitMs) this.start();
  }

  private hear = ({ coords, timestamp }: GeolocationPosition) => {
    if (Number(timestamp) === this.measured?.stamp) return this.hearAgain(this.measured);
    const timeMs = this.clock.measuredMs(Number(timestamp), Date.now());
    if (this.heardMs < 0) this.heardMs = performance.now();
    if (timeMs === null) return;
    const [lat, lon] = [+coords.latitude.toFixed(7), +coords.longitude.toFixed(7)];
    const fix: Fix = [timeMs, lat, lon, known(coords.accuracy), known(coords.speed)];
    this.measured = { fix, before: this.measured?.fix, stamp: Number(timestamp) };
    this.take(fix);
  };

  /** Asked for a new position, a browser may give its last again, old stamp and all. */
  private hearAgain({ fix, before }: Measured): void {
    const [nowMs, [, ...place]] = [Date.now() + this.clock.offsetMs, fix];
    if (stillStands(fix, before, nowMs)) this.take([nowMs, ...place]);
  }

  private take(fix: Fix): void {
    this.last = fix;
    this.heardMs = performance.now();
    this.onChange();
  }

  /** A tunnel is an error too, and the watch outlasts it. */
  private fail = (error: GeolocationPositionError) => {
    if (error.code !== error.PERMISSION_DENIED) return;
    this.stop();
    this.isDenied = true;
    this.onChange();
  };
}
