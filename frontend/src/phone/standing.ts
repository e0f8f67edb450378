/** Whether a position that the browser repeats is still true, or only its last before a tunnel. */
import type { Fix } from "./held";

const STANDING_MPS = 0.5;
const BY_SATELLITE_M = 50;
const TRUSTED_MS = 600_000;
const DEGREE_M = 111_200;

function speedMps([timeMs, lat, lon, , told]: Fix, before?: Fix): number {
  if (told !== null || !before) return told ?? 0;
  const east = (lon - before[2]) * Math.cos((lat * Math.PI) / 180);
  return (1000 * DEGREE_M * Math.hypot(lat - before[1], east)) / Math.abs(timeMs - before[0]);
}

/** A train cannot leave a place under open sky without being seen to move. */
export const stillStands = (last: Fix, before: Fix | undefined, nowMs: number) =>
  nowMs - last[0] < TRUSTED_MS &&
  (last[3] ?? Infinity) <= BY_SATELLITE_M &&
  speedMps(last, before) < STANDING_MPS;
