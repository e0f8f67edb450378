import { expect, test } from "vitest";
import { fit } from "./projection";
import { tilesOf } from "./tiles";

test("the tiles cover the view, and Tokyo Station is on its known tile", () => {
  const station = { lat_deg: 35.6812, lon_deg: 139.7671 };
  const projection = fit([station, { lat_deg: 35.72, lon_deg: 139.8 }], 600, 600, 10);
  const tiles = tilesOf("{z}/{x}/{y}", projection, 600, 600);
  const [x, y] = projection.toPx(station);
  const under = tiles.find((t) => t.x <= x && x < t.x + t.width && t.y <= y && y < t.y + t.height);
  expect(under?.href).toBe("14/14552/6451");
  expect(Math.max(...tiles.map((tile) => tile.x + tile.width))).toBeGreaterThanOrEqual(600);
});
