import { expect, test } from "vitest";
import { type Need, pack } from "./van";

const visits = (count: number, parts: Record<string, number>, equipment = "A"): Need[] =>
  Array.from({ length: count }, (_, n) =>
    Object.entries(parts).map(([part, probability]) => ({
      incident_id: n + equipment.charCodeAt(0) * 1000,
      chance_real: 1,
      equipment,
      part,
      probability,
    })),
  ).flat();
const counts = (needs: Need[]) => pack(needs).packed.map(({ part, count }) => `${count} ${part}`);

test("one visit takes one of each of its spares", () => {
  const needs = visits(1, { a: 0.7, b: 0.25 });
  expect(counts(needs)).toEqual(["1 a", "1 b"]);
  expect(pack(needs).cover).toBeCloseTo(0.95);
});

test("a second of a part is packed only while the cover falls short", () => {
  // With one b, both fail of it on 0.01 of rounds, and one of those two goes without.
  const needs = visits(2, { a: 0.9, b: 0.1 });
  expect(counts(needs)).toEqual(["2 a", "1 b"]);
  expect(pack(needs).cover).toBeCloseTo(1 - 0.01 / 2, 6);
});

test("a long round is covered as well as one visit, with far fewer than a set for each", () => {
  const { packed, cover } = pack(visits(40, { a: 0.5, b: 0.3, c: 0.15 }));
  expect(cover).toBeGreaterThanOrEqual(0.9);
  expect(packed.reduce((all, { count }) => all + count, 0)).toBeLessThan(50);
});

test("two types' parts of one name are two parts, and an unranked visit takes none", () => {
  const unranked = {
    incident_id: 1,
    chance_real: 1,
    equipment: null,
    part: null,
    probability: null,
  };
  expect(counts([...visits(1, { a: 1 }), ...visits(1, { a: 1 }, "B"), unranked])).toEqual([
    "1 a",
    "1 a",
  ]);
  expect(pack([unranked])).toEqual({ packed: [], cover: 0 });
});
