import { expect, test } from "vitest";
import { linear, ticks } from "./scales";

test("a scale may run backwards, and an empty span does not divide by zero", () => {
  expect(linear([0, 10], [100, 0])(2.5)).toBe(75);
  expect(linear([5, 5], [10, 20])(5)).toBe(10);
});

test("ticks are round and inside the span", () => {
  expect(ticks([0, 0.35], 4)).toEqual([0, 0.1, 0.2, 0.3]);
  expect(ticks([7, 130], 3, [15, 60])).toEqual([60, 120]);
  expect(ticks([3, 3], 4)).toEqual([3]);
});
