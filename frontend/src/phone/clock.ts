/** When a position was measured, by the server's clock. Neither the phone's nor its stamp is sure. */

const FRESH_MS = 120_000;
const FLOWING_MS = 60_000;
const LEAST_OFFSET_MS = 2000;
const SLOWEST_ANSWER_MS = 4000;

export class Clock {
  private last?: { stamp: number; isOdd: boolean; heardMs: number };

  /** `offsetMs` is how far the server's clock is ahead of the phone's. */
  constructor(public offsetMs = 0) {}

  /** From an answer that told the server's time. A slow one tells too little. */
  set(askedMs: number, serverMs: number, answeredMs: number): void {
    if (answeredMs - askedMs > SLOWEST_ANSWER_MS) return;
    const offsetMs = Math.round(serverMs - (askedMs + answeredMs) / 2);
    if (Math.abs(offsetMs - this.offsetMs) > LEAST_OFFSET_MS) this.offsetMs = offsetMs;
  }

  /** Null for a position that was heard before, or that may be an old one from a cache. */
  measuredMs(stamp: number, phoneMs: number): number | null {
    const before = this.last;
    if (stamp === before?.stamp) return null;
    const nowMs = phoneMs + this.offsetMs;
    // A stamp is by the phone's clock or by the satellites', which the server's agrees with.
    const [byPhone, bySky] = [phoneMs - stamp, nowMs - stamp];
    const ageMs = Math.abs(bySky) < Math.abs(byPhone) ? bySky : byPhone;
    const isOdd = !(Math.abs(ageMs) <= FRESH_MS);
    this.last = { stamp, isOdd, heardMs: phoneMs };
    if (!isOdd) return Math.round(nowMs - Math.max(ageMs, 0));
    // Safari has counted from 2001, and in microseconds. Odd stamps that keep coming are live.
    return before?.isOdd && phoneMs - before.heardMs < FLOWING_MS ? nowMs : null;
  }
}
