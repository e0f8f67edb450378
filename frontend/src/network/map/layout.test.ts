import { expect, test } from "vitest";
import { ABOVE_FIRST, NAME_PX, Room } from "./layout";

const pairs = <T>(all: T[]) => all.flatMap((a, n) => all.slice(0, n).map((b) => [a, b] as const));

test("forty trains at one station in a corner are all in view, and the first is where it is", () => {
  const room = new Room(400, 300);
  const station = { xPx: 40, yPx: 40, radiusPx: 6 };
  const spots = Array.from({ length: 40 }, () => room.near(station));
  expect(spots[0]).toEqual(station);
  expect(Math.min(...spots.flatMap(({ xPx, yPx }) => [xPx, yPx]))).toBeGreaterThanOrEqual(6);
  const apart = pairs(spots).map(([a, b]) => Math.hypot(a.xPx - b.xPx, a.yPx - b.yPx));
  expect(Math.min(...apart)).toBeGreaterThan(12);
});

test.each([1, 2, 3, 4, 5])("no name overprints another or leaves the map (seed %i)", (seed) => {
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const room = new Room(500, 300);
  const names = Array.from({ length: 150 }).flatMap(() => {
    const widthPx = 20 + 120 * random();
    const spot = { xPx: 500 * random(), yPx: 300 * random(), radiusPx: 6 };
    const at = room.beside(spot, widthPx, ABOVE_FIRST);
    return at ? [{ x: at[0], y: at[1], widthPx }] : [];
  });
  expect(names.length).toBeGreaterThan(30);
  expect(names.filter(({ x, widthPx }) => Math.abs(x - 250) + widthPx / 2 > 250)).toEqual([]);
  const overprinted = pairs(names).filter(
    ([a, b]) => Math.abs(a.x - b.x) < (a.widthPx + b.widthPx) / 2 && Math.abs(a.y - b.y) < NAME_PX,
  );
  expect(overprinted).toEqual([]);
});
