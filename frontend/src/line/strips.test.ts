import { expect, test } from "vitest";
import type { Line, Station } from "../network/lines";
import { along, locate, ofLine, ofTrack, wayBetween } from "./strips";

const station = (id: string, lat_deg: number, lon_deg: number, x: number, row = 0) => ({
  ...{ id, name: id },
  ...{ lat_deg, lon_deg, x, row },
});
const [a, b, c] = [station("A", 0, 0, 0), station("B", 0.01, 0, 0.5), station("C", 0.04, 0, 1)];
const branch = station("D", 0.01, 0.03, 1, 1);

const strip = (stations: Station[], ...sections: Line["sections"]) =>
  ofLine({ id: "R", name: "R", stations, sections } as Line);
const forked = strip([a, b, c, branch], [0, 1], [1, 2], [1, 3]);

test("a place goes between its neighbours, on its own branch", () => {
  expect(locate(forked, { lat_deg: 0.025, lon_deg: 0.001 })).toMatchObject({ x: 0.75, row: 0 });
  expect(locate(forked, { lat_deg: 0.01, lon_deg: 0.015 })).toMatchObject({ x: 0.75, row: 0.5 });
  expect(locate(forked, { lat_deg: 0.025, lon_deg: 0.1 })).toBeNull();
  expect(locate(forked, { lat_deg: null, lon_deg: null })).toBeNull();
});

test("the way from one branch to another is by their fork", () => {
  expect(wayBetween(forked, c, branch)).toEqual([c, b, branch]);
});

test("a way that avoids a station is not drawn through it", () => {
  const rows = strip([a, b, c], [0, 1], [1, 2], [0, 2]).sections.map((s) => along(s, 0.5).row);
  expect(rows.map(Math.sign)).toEqual([0, 0, -1]);
});

test("a track is true to scale", () => {
  const points = [a, b, c].map(({ lat_deg }): [number, number] => [0, lat_deg]);
  expect(ofTrack({ id: "T", points }, [a, b, c]).stations[1]?.x).toBeCloseTo(0.25);
});
