/** The usual web map tiles, laid on our own flat projection. */
import type { Projection } from "./projection";

const EQUATOR_M = 40_075_017;
const TILE_PX = 256;
const MAX_ZOOM = 19;
const MAX_TILES = 150;
const RADIANS = Math.PI / 180;

export function tilesOf(
  template: string,
  projection: Projection,
  widthPx: number,
  heightPx: number,
) {
  const [first, last] = [projection.toPlace(0, 0), projection.toPlace(widthPx, heightPx)];
  const aroundPx = EQUATOR_M * Math.cos(first.lat_deg * RADIANS) * projection.pxPerM;
  const zoom = Math.max(Math.min(Math.round(Math.log2(aroundPx / TILE_PX)), MAX_ZOOM), 0);
  const count = 2 ** zoom;
  const column = (lon_deg: number) => Math.floor((lon_deg / 360 + 0.5) * count);
  const row = (lat_deg: number) =>
    Math.floor((0.5 - Math.asinh(Math.tan(lat_deg * RADIANS)) / (2 * Math.PI)) * count);
  const corner = (x: number, y: number) =>
    projection.toPx({
      lon_deg: (x / count - 0.5) * 360,
      lat_deg: Math.atan(Math.sinh(Math.PI * (1 - (2 * y) / count))) / RADIANS,
    });
  const tiles = [];
  for (let x = column(first.lon_deg); x <= column(last.lon_deg); x++) {
    for (let y = row(first.lat_deg); y <= row(last.lat_deg) && tiles.length < MAX_TILES; y++) {
      const [[left, top], [right, bottom]] = [corner(x, y), corner(x + 1, y + 1)];
      const href = template.replace("{z}", `${zoom}`).replace("{x}", `${x}`).replace("{y}", `${y}`);
      tiles.push({ href, x: left, y: top, width: right - left, height: bottom - top });
    }
  }
  return tiles;
}
