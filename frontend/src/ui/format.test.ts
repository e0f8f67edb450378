import { expect, test } from "vitest";
import { delay, duration, percent } from "./format";

test("a duration takes the unit that suits it, and is never negative", () => {
  expect([-2, 99, 100, 7200, 3 * 86400].map(duration)).toEqual([
    "0 s",
    "99 s",
    "2 min",
    "2 h",
    "3 d",
  ]);
});

test("a delay carries its sign, and rounds before it splits", () => {
  expect([185, -61, 0.2, 119.7].map(delay)).toEqual(["+3:05", "−1:01", "0:00", "+2:00"]);
});

test("a small share is not shown as none", () => {
  expect([0, 0.001, 0.227].map(percent)).toEqual(["0 %", "<1 %", "23 %"]);
});
