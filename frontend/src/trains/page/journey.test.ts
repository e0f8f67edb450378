import { expect, test } from "vitest";
import { delayOf, eventsOf, type JourneyCall, type Times } from "./journey";

const at = (minute?: number) =>
  minute === undefined ? null : new Date(minute * 60_000).toISOString();
const times = (planned?: number, actual?: number, forecast?: number) =>
  ({ planned: at(planned), actual: at(actual), forecast: at(forecast) }) as Times;
const shown = (arrival: Times, departure: Times, n = 1) =>
  eventsOf({ arrival, departure } as JourneyCall, n, 3).map(([kind]) => kind);

test("a short stop is one line, and a wait is two", () => {
  expect(shown(times(5, 6), times(5, 6.5))).toEqual(["arrives"]);
  expect(shown(times(5), times(5, 6))).toEqual(["leaves"]);
  expect(shown(times(5, undefined, 5), times(5, undefined, 12))).toEqual(["arrives", "leaves"]);
  expect(shown(times(5, 5), times(5, undefined, 5.5))).toEqual(["arrives", "leaves"]);
  expect(shown(times(5), times(9))).toEqual(["arrives", "leaves"]);
  expect([0, 2].map((n) => shown(times(5), times(9), n))).toEqual([["leaves"], ["arrives"]]);
});

test("with no plan or no news there is no delay", () => {
  expect([times(5, 7), times(5), times(undefined, 7)].map(delayOf)).toEqual([120, null, null]);
});
