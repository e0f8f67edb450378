/** A line drawn straight. `x` runs from 0 at one end to 1 at the other. */
import type { Network } from "../network/railway";

const M_PER_DEG = 111_195;
const NEAR_M = 150;
const MAX_ANCHORS = 100;

interface Placed {
  lat_deg?: number | null;
  lon_deg?: number | null;
}

interface Anchor {
  x: number;
  lat_deg: number;
  lon_deg: number;
}

export interface Route {
  id: string;
  direction_id: string;
  stops: ({ id: string; name: string } & Placed)[];
}

export interface Strip {
  id: string;
  /** Of the trips that run left to right; null for a strip of track with no timetable. */
  direction_id: string | null;
  stops: { name: string; x: number }[];
  anchors: Anchor[];
}

/** Its stops are evenly spaced. */
export function ofRoute({ id, direction_id, stops }: Route): Strip {
  const spaced = stops.map((stop, n) => ({ ...stop, x: n / Math.max(stops.length - 1, 1) }));
  const anchors = spaced.filter((stop) => stop.lat_deg != null && stop.lon_deg != null);
  return { id, direction_id, stops: spaced, anchors: anchors as Anchor[] };
}

/** True to scale. */
export function ofTrack(track: Network["tracks"][number], stops: Network["stops"]): Strip {
  const every = Math.ceil(track.points.length / MAX_ANCHORS);
  const kept = track.points.filter((_, n) => n % every === 0 || n === track.points.length - 1);
  const anchors = kept.map(([lon_deg, lat_deg]) => ({ x: 0, lat_deg, lon_deg }));
  anchors.reduce((before, anchor) => {
    anchor.x = before.x + Math.hypot(...offsetM(before, anchor));
    return anchor;
  });
  const lengthM = anchors.at(-1)?.x || 1;
  for (const anchor of anchors) anchor.x /= lengthM;
  const bare = { id: track.id, direction_id: null, stops: [], anchors };
  const near = stops.flatMap((stop) => {
    const found = locate(bare, stop);
    return found ? [{ name: stop.name || stop.id, x: found.x }] : [];
  });
  return { ...bare, stops: near.sort((a, b) => a.x - b.x) };
}

function offsetM(from: Omit<Anchor, "x">, to: Omit<Anchor, "x">): [east: number, north: number] {
  const eastScale = Math.cos((from.lat_deg * Math.PI) / 180);
  return [
    (to.lon_deg - from.lon_deg) * M_PER_DEG * eastScale,
    (to.lat_deg - from.lat_deg) * M_PER_DEG,
  ];
}

/** Where a place is on the strip, and the strip's scale there; null if it is not near. */
export function locate({ anchors }: Strip, { lat_deg, lon_deg }: Placed) {
  if (lat_deg == null || lon_deg == null) return null;
  let best: { x: number; perM: number; offM: number } | null = null;
  // This runs for every train at every update, so it makes no arrays.
  const eastMPerDeg = M_PER_DEG * Math.cos((lat_deg * Math.PI) / 180);
  for (let n = 1; n < anchors.length; n++) {
    const from = anchors[n - 1] as Anchor;
    const to = anchors[n] as Anchor;
    const dx = (to.lon_deg - from.lon_deg) * eastMPerDeg;
    const dy = (to.lat_deg - from.lat_deg) * M_PER_DEG;
    const px = (lon_deg - from.lon_deg) * eastMPerDeg;
    const py = (lat_deg - from.lat_deg) * M_PER_DEG;
    const lengthM = Math.sqrt(dx ** 2 + dy ** 2) || 1;
    const share = Math.min(Math.max((px * dx + py * dy) / lengthM ** 2, 0), 1);
    const offM = Math.sqrt((px - share * dx) ** 2 + (py - share * dy) ** 2);
    // The track may curve well away from the straight line between two stops.
    if (offM < NEAR_M + lengthM / 4 && offM < (best?.offM ?? Infinity)) {
      best = { x: from.x + share * (to.x - from.x), perM: (to.x - from.x) / lengthM, offM };
    }
  }
  return best;
}

/** Which of these labels, in order of priority, can be drawn without overlapping. */
export function withRoom<T extends { xPx: number; widthPx: number }>(labels: T[]): Set<T> {
  const kept: T[] = [];
  for (const label of labels) {
    const clear = (other: T) =>
      Math.abs(other.xPx - label.xPx) > (other.widthPx + label.widthPx) / 2;
    if (kept.every(clear)) kept.push(label);
  }
  return new Set(kept);
}
