import { expect, test } from "vitest";
import { Clock } from "./clock";

const NOW = Date.UTC(2026, 5, 15, 8);
const MINUTE = 60_000;

test("a position keeps its own time, and counts once", () => {
  const clock = new Clock();
  expect(clock.measuredMs(NOW - 20_000, NOW)).toBe(NOW - 20_000);
  expect(clock.measuredMs(NOW - 20_000, NOW + 3000)).toBeNull();
});

test("an old position from the cache is not where the train is", () => {
  const clock = new Clock();
  expect(clock.measuredMs(NOW - 60 * MINUTE, NOW)).toBeNull();
  expect(clock.measuredMs(NOW + 1000, NOW + 1000)).toBe(NOW + 1000);
  // The page comes back to the front, and hears what was measured as it left.
  expect(clock.measuredMs(NOW + 2000, NOW + 10 * MINUTE)).toBeNull();
});

test.each([
  ["from 2001", (ms: number) => ms - Date.UTC(2001, 0)],
  ["in seconds from 2001", (ms: number) => (ms - Date.UTC(2001, 0)) / 1000],
  ["in microseconds", (ms: number) => ms * 1000],
  ["1024 weeks behind", (ms: number) => ms - 1024 * 7 * 24 * 60 * MINUTE],
])("stamps counted %s are live once they flow", (_, stamp) => {
  const clock = new Clock();
  const heard = [0, 1000, 2000].map((ms) => clock.measuredMs(stamp(NOW + ms), NOW + ms));
  expect(heard).toEqual([null, NOW + 1000, NOW + 2000]);
});

test.each([7 * MINUTE, -MINUTE, -600 * MINUTE])("a phone %i ms fast is put right", (fastMs) => {
  const clock = new Clock();
  clock.set(NOW + fastMs - 100, NOW, NOW + fastMs + 100);
  expect(clock.measuredMs(NOW + fastMs - 500, NOW + fastMs)).toBe(NOW - 500);
  expect(clock.measuredMs(NOW + 500, NOW + fastMs + 1000)).toBe(NOW + 500);
});

test("a slow answer does not move a good clock", () => {
  const clock = new Clock();
  clock.set(NOW, NOW + 100, NOW + 14_000);
  clock.set(NOW, NOW + 100, NOW + 3000);
  expect(clock.offsetMs).toBe(0);
});
