/** A line drawn in straight rows. `x` runs from 0 at one end to 1 at the other. */
import type { Line, Station } from "../network/lines";
import type { Network, Place } from "../network/railway";

const M_PER_DEG = 111_195;
const NEAR_M = 150;
const MAX_ANCHORS = 100;
const BOW_ROWS = 0.3;

type Placed = Pick<Station, "lat_deg" | "lon_deg">;
export type Spot = Pick<Station, "x" | "row">;

export interface Section<End = Spot> {
  from: End;
  to: End;
  /** In rows. A way that avoids some stations of its own row bows above them. */
  bow: number;
}

export interface Strip {
  id: string;
  name: string;
  /** Null for a strip of track with no timetable. */
  line: Line | null;
  rows: number;
  stations: Station[];
  sections: Section[];
  /** The sections whose place on the ground is known. */
  placed: Section<Spot & Place>[];
}

const hasPlace = ({ lat_deg, lon_deg }: Placed) => lat_deg != null && lon_deg != null;

export function ofLine(line: Line): Strip {
  const { id, name, stations } = line;
  const sections = line.sections.map((ends) => {
    const [from, to] = ends.map((n) => stations[n]) as [Station, Station];
    const avoids = ({ x, row }: Spot) => row === from.row && (x - from.x) * (x - to.x) < 0;
    return { from, to, bow: from.row === to.row && stations.some(avoids) ? BOW_ROWS : 0 };
  });
  const placed = sections.filter(({ from, to }) => hasPlace(from) && hasPlace(to));
  const rows = Math.max(0, ...stations.map((station) => station.row)) + 1;
  return { id, name, line, rows, stations, sections, placed: placed as Strip["placed"] };
}

/** True to scale. */
export function ofTrack(
  track: Pick<Network["tracks"][number], "id" | "points">,
  stations: Network["stations"],
): Strip {
  const every = Math.ceil(track.points.length / MAX_ANCHORS);
  const kept = track.points.filter((_, n) => n % every === 0 || n === track.points.length - 1);
  const anchors = kept.map(([lon_deg, lat_deg]) => ({ x: 0, row: 0, lat_deg, lon_deg }));
  const placed: Strip["placed"] = [];
  anchors.reduce((from, to) => {
    to.x = from.x + apartM(from, to);
    placed.push({ from, to, bow: 0 });
    return to;
  });
  const lengthM = anchors.at(-1)?.x || 1;
  for (const anchor of anchors) anchor.x /= lengthM;
  const sections = [{ from: { x: 0, row: 0 }, to: { x: 1, row: 0 }, bow: 0 }];
  const bare = {
    id: track.id,
    name: track.id,
    line: null,
    rows: 1,
    stations: [],
    sections,
    placed,
  };
  const near = stations.flatMap(({ id, name, ...place }) => {
    const found = locate(bare, place);
    return found ? [{ id, name: name || id, x: found.x, row: 0 }] : [];
  });
  return { ...bare, stations: near.sort((a, b) => a.x - b.x) };
}

function apartM(from: Place, to: Place): number {
  const eastScale = Math.cos((from.lat_deg * Math.PI) / 180);
  return M_PER_DEG * Math.hypot((to.lon_deg - from.lon_deg) * eastScale, to.lat_deg - from.lat_deg);
}

export const along = ({ from, to, bow }: Section, share: number): Spot => ({
  x: from.x + share * (to.x - from.x),
  row: from.row + share * (to.row - from.row) - 4 * bow * share * (1 - share),
});

/** Where a place is on the strip, and the strip's scale there; null if it is not near. */
export function locate({ placed }: Strip, { lat_deg, lon_deg }: Placed) {
  if (lat_deg == null || lon_deg == null) return null;
  let best: (Spot & { perM: number; offM: number }) | null = null;
  // This runs for every train at every update, so it makes no arrays.
  const eastMPerDeg = M_PER_DEG * Math.cos((lat_deg * Math.PI) / 180);
  for (const section of placed) {
    const { from, to } = section;
    const dx = (to.lon_deg - from.lon_deg) * eastMPerDeg;
    const dy = (to.lat_deg - from.lat_deg) * M_PER_DEG;
    const px = (lon_deg - from.lon_deg) * eastMPerDeg;
    const py = (lat_deg - from.lat_deg) * M_PER_DEG;
    const lengthM = Math.sqrt(dx ** 2 + dy ** 2) || 1;
    const share = Math.min(Math.max((px * dx + py * dy) / lengthM ** 2, 0), 1);
    const offM = Math.sqrt((px - share * dx) ** 2 + (py - share * dy) ** 2);
    // The track may curve well away from the straight line between two stations.
    if (offM < NEAR_M + lengthM / 4 && offM < (best?.offM ?? Infinity)) {
      best = { ...along(section, share), perM: Math.abs(to.x - from.x) / lengthM, offM };
    }
  }
  return best;
}

/** The stations that a train passes from one to another, by the fewest; both ends are in it. */
export function wayBetween({ sections }: Strip, start: Spot, end: Spot): Spot[] {
  const ways = new Map([[start, [start]]]);
  for (const [here, way] of ways) {
    if (here === end) return way;
    for (const { from, to } of sections) {
      const there = from === here ? to : to === here ? from : null;
      if (there && !ways.has(there)) ways.set(there, [...way, there]);
    }
  }
  return [start, end];
}
