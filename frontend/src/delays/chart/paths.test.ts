import { expect, test } from "vitest";
import type { LineRun } from "../model";
import { actual, forecast } from "./paths";

const run: LineRun = {
  id: "d/1",
  trip_id: "1",
  cancelled: false,
  calls: [
    { stop: 0, sequence: 1, scheduled_s: [null, 10], actual_s: [null, 15], forecast_s: null },
    {
      stop: 2,
      sequence: 5,
      scheduled_s: [50, 60],
      actual_s: [null, null],
      forecast_s: [52, 55, 70],
    },
  ],
};

test("a forecast goes on from the last actual time, and a hold moves it", () => {
  expect(actual(run)).toEqual([[15, 0]]);
  expect(forecast(run, 2).flat()).toEqual([15, 0, 70, 2]);
  const hold = { id: "d/1", trip_id: "1", most_s: 300, added_s: { 5: 300 } };
  expect(forecast(run, 1, hold).at(-1)).toEqual([355, 2]);
});
