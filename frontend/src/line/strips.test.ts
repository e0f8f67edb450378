import { expect, test } from "vitest";
import { locate, ofRoute, ofTrack, withRoom } from "./strips";

const stop = (name: string, lat_deg: number) => ({ id: name, name, lat_deg, lon_deg: 0 });
const stops = [stop("A", 0), stop("B", 0.01), stop("C", 0.04)];

test("a route's stops are evenly spaced, and a place goes between its neighbours", () => {
  const strip = ofRoute({ id: "R", direction_id: "0", stops });
  expect(locate(strip, { lat_deg: 0.025, lon_deg: 0.001 })?.x).toBeCloseTo(0.75);
  expect(locate(strip, { lat_deg: 0.025, lon_deg: 0.1 })).toBeNull();
  expect(locate(strip, { lat_deg: null, lon_deg: null })).toBeNull();
});

test("a track is true to scale", () => {
  const points = stops.map(({ lat_deg }): [number, number] => [0, lat_deg]);
  const strip = ofTrack({ id: "T", points, length_m: 4448 }, stops);
  expect(strip.stops[1]?.x).toBeCloseTo(0.25);
});

test("a label gives way to a more important one", () => {
  const labels = [10, 25, 50].map((xPx) => ({ xPx, widthPx: 20 }));
  expect([...withRoom(labels)].map(({ xPx }) => xPx)).toEqual([10, 50]);
});
