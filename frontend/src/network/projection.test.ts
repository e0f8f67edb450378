import { expect, test } from "vitest";
import { fit } from "./projection";

test("a square on the ground is a square on screen, north up", () => {
  const southWest = { lat_deg: 59.995, lon_deg: 10 };
  const northEast = { lat_deg: 60.005, lon_deg: 10.02 };
  const { toPx } = fit([southWest, northEast], 400, 120, 10);
  expect(toPx(southWest).map(Math.round)).toEqual([150, 110]);
  expect(toPx(northEast).map(Math.round)).toEqual([250, 10]);
});

test("a single place goes in the middle", () => {
  const place = { lat_deg: 1, lon_deg: 2 };
  expect(fit([place], 400, 120, 10).toPx(place)).toEqual([200, 60]);
});
