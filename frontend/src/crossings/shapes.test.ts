import { expect, test } from "vitest";
import { spans, tracePath } from "./shapes";

const at = (seconds: number) => new Date(seconds * 1000).toISOString();

test("the trace is not drawn across a gap in the sound", () => {
  const points: [string, number][] = [
    [at(1), 0],
    [at(2), 1],
    [at(9), 0.5],
  ];
  expect(tracePath(points, 0)).toBe("M1.0 1.000L2.0 0.000M9.0 0.500");
});

test("states are cut to the time shown, and the last one lasts until now", () => {
  const changes: [string, string][] = [
    [at(0), "gone"],
    [at(5), "clear"],
    [at(15), "conflict"],
  ];
  expect(spans(changes, 10_000, 20_000).map(({ state, from, to }) => [state, from, to])).toEqual([
    ["clear", 0, 0.5],
    ["conflict", 0.5, 1],
  ]);
});
