/** A city's tracks as one path, of only what is in view and large enough to see. */
import type { Place, Projection } from "./projection";
import type { Points } from "./railway";

const FINEST_PX = 1;
const BEYOND_PX = 10;

export interface Drawable {
  points: Points;
  west: number;
  south: number;
  east: number;
  north: number;
}

export function drawable(points: Points): Drawable {
  const line = { points, west: Infinity, south: Infinity, east: -Infinity, north: -Infinity };
  for (const [lon_deg, lat_deg] of points) {
    line.west = Math.min(line.west, lon_deg);
    line.east = Math.max(line.east, lon_deg);
    line.south = Math.min(line.south, lat_deg);
    line.north = Math.max(line.north, lat_deg);
  }
  return line;
}

/** Of the box around them all; none if there is nothing. */
export function cornersOf(lines: Drawable[], places: Place[]): Place[] {
  const { points, west, south, east, north } = drawable([
    ...lines.flatMap((line): Points => [
      [line.west, line.south],
      [line.east, line.north],
    ]),
    ...places.map(({ lon_deg, lat_deg }): Points[number] => [lon_deg, lat_deg]),
  ]);
  const corners = [
    { lon_deg: west, lat_deg: south },
    { lon_deg: east, lat_deg: north },
  ];
  return points.length ? corners : [];
}

export function pathOf(
  lines: Drawable[],
  projection: Projection,
  widthPx: number,
  heightPx: number,
) {
  const first = projection.toPlace(-BEYOND_PX, -BEYOND_PX);
  const last = projection.toPlace(widthPx + BEYOND_PX, heightPx + BEYOND_PX);
  const xPerDeg = (widthPx + 2 * BEYOND_PX) / (last.lon_deg - first.lon_deg);
  const yPerDeg = (heightPx + 2 * BEYOND_PX) / (last.lat_deg - first.lat_deg);
  const tenths = (px: number) => Math.round((px - BEYOND_PX) * 10) / 10;
  let path = "";
  for (const { points, west, south, east, north } of lines) {
    if (east < first.lon_deg || west > last.lon_deg) continue;
    if (north < last.lat_deg || south > first.lat_deg) continue;
    let [lastX, lastY] = [NaN, NaN];
    points.forEach((point, n) => {
      const x = (point[0] - first.lon_deg) * xPerDeg;
      const y = (point[1] - first.lat_deg) * yPerDeg;
      if (n < points.length - 1 && Math.abs(x - lastX) + Math.abs(y - lastY) < FINEST_PX) return;
      path += `${n ? "L" : "M"}${tenths(x)},${tenths(y)}`;
      [lastX, lastY] = [x, y];
    });
  }
  return path;
}
