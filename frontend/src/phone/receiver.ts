/** The phone's positions, for as long as they are wanted. */
import type { Clock } from "./clock";
import type { Fix } from "./held";

const OPTIONS = { enableHighAccuracy: true, maximumAge: 0 };
const ASK_AFTER_MS = 5000;
// Long enough for a receiver to find the sky, which a new watch may make it start over.
const RESTART_AFTER_MS = 45_000;

/** Browsers give null, NaN or -1 for what they do not know. */
const known = (value: number | null) =>
  value !== null && value >= 0 ? Math.round(value * 100) / 100 : null;

export class Receiver {
  isDenied = false;
  last?: Fix;
  private watch?: number;
  private heardMs = 0;
  private watchedMs = 0;
  private askedMs = 0;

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
    this.watchedMs = this.askedMs = performance.now();
    this.watch = navigator.geolocation.watchPosition(this.hear, this.fail, OPTIONS);
  }

  stop(): void {
    if (this.watch !== undefined) navigator.geolocation.clearWatch(this.watch);
    this.watch = undefined;
  }

  /** A watch is silent while the phone stands, and may stay so after the page was hidden. */
  prod(): void {
    const since = (ms: number) => performance.now() - Math.max(ms, this.heardMs);
    if (!this.isOn) return;
    if (since(this.watchedMs) > RESTART_AFTER_MS) return this.start();
    if (since(this.askedMs) < ASK_AFTER_MS) return;
    this.askedMs = performance.now();
    const options = { ...OPTIONS, timeout: 2 * ASK_AFTER_MS };
    navigator.geolocation.getCurrentPosition(this.hear, this.fail, options);
  }

  private hear = ({ coords, timestamp }: GeolocationPosition) => {
    const timeMs = this.isOn ? this.clock.measuredMs(Number(timestamp), Date.now()) : null;
    if (timeMs === null) return;
    const [lat, lon] = [+coords.latitude.toFixed(7), +coords.longitude.toFixed(7)];
    this.last = [timeMs, lat, lon, known(coords.accuracy), known(coords.speed)];
    this.heardMs = performance.now();
    this.onChange();
  };

  /** A tunnel is an error too, and the watch outlasts it. */
  private fail = (error: GeolocationPositionError) => {
    if (error.code !== error.PERMISSION_DENIED) return;
    this.stop();
    this.isDenied = true;
    this.onChange();
  };
}
