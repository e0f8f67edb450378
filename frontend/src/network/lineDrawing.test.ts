import { expect, test } from "vitest";
import { cornersOf, drawable, pathOf } from "./lineDrawing";
import { fit } from "./projection";

const near = drawable(Array.from({ length: 10_001 }, (_, n) => [10 + n / 1e6, 50]));
const far = drawable([
  [11, 51],
  [11.1, 51],
]);
const projection = fit(cornersOf([near], []), 200, 100, 0);

test("a line keeps its ends, and no more points than can be seen", () => {
  const points = pathOf([near], projection, 200, 100).slice(1).split("L");
  expect([points[0], points.at(-1)]).toEqual(["0,50", "200,50"]);
  expect(points.length).toBeLessThanOrEqual(201);
});

test("a line out of view is not drawn, but one that only crosses it is", () => {
  const across = drawable([
    [9, 50],
    [11, 50],
  ]);
  expect(pathOf([far], projection, 200, 100)).toBe("");
  expect(pathOf([across], projection, 200, 100)).toMatch(/^M-\d+,50L\d+,50$/);
});

test("the corners hold lines and stations", () => {
  expect(cornersOf([], [])).toEqual([]);
  expect(cornersOf([near, far], [{ lon_deg: 9, lat_deg: 50.5 }])).toEqual([
    { lon_deg: 9, lat_deg: 50 },
    { lon_deg: 11.1, lat_deg: 51 },
  ]);
});
