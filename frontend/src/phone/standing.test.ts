import { expect, test } from "vitest";
import type { Fix } from "./held";
import { stillStands } from "./standing";

const at = (accuracyM: number, speedMps: number | null): Fix => [1000, 50, 8, accuracyM, speedMps];

test("a train that was seen to stand still does, for a while", () => {
  expect(stillStands(at(8, 0), undefined, 60_000)).toBe(true);
  expect(stillStands(at(8, null), [0, 50, 8.000001, 8, null], 60_000)).toBe(true);
  expect(stillStands(at(8, 0), undefined, 3_600_000)).toBe(false);
});

test("one that ran into a tunnel, or was placed by Wi-Fi, may be anywhere", () => {
  expect(stillStands(at(8, 20), undefined, 6000)).toBe(false);
  expect(stillStands(at(8, null), [0, 50, 8.0002, 8, null], 6000)).toBe(false);
  expect(stillStands(at(300, null), undefined, 6000)).toBe(false);
});
