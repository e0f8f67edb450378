import { expect, test } from "vitest";
import { chance, delay, duration, percent } from "./format";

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

test("nearly all is not all, and an estimate is never certain", () => {
  expect([0.996, 1].map(percent)).toEqual([">99 %", "100 %"]);
  expect([0, 0.2838, 0.996, 1].map(chance)).toEqual(["<1 %", "28 %", ">99 %", ">99 %"]);
});
