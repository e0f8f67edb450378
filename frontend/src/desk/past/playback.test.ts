import { expect, test } from "vitest";
import { advance, covers } from "./playback";

const recorded = { askedMs: 11_000, ms: 10_000, nextMs: 15_000, isGap: false };

test("a record serves until the next, but not across a gap", () => {
  expect([9_999, 10_000, 14_999, 15_000].map((ms) => covers(recorded, ms))).toEqual([
    false,
    true,
    true,
    false,
  ]);
  expect([11_000, 12_000].map((ms) => covers({ ...recorded, isGap: true }, ms))).toEqual([
    true,
    false,
  ]);
});

test("playing steps on, but never past the present", () => {
  expect(advance(recorded, 11_000, 500, 99_000)).toEqual({ ms: 11_500, skippedMs: 0 });
  expect(advance(recorded, 11_000, 150_000, 99_000)?.ms).toBe(99_000);
  expect(advance({ ...recorded, nextMs: null }, 11_000, 500, 99_000)).toBeNull();
});

test("a time with no record is stepped over, from before it or from within it", () => {
  const gap = { ...recorded, nextMs: 900_000, isGap: true };
  expect(advance(gap, 11_000, 500, 1e6)).toEqual({ ms: 900_000, skippedMs: 890_000 });
  expect(advance({ ...gap, ms: null }, 400_000, 500, 1e6)).toEqual({
    ms: 900_000,
    skippedMs: 500_000,
  });
});
