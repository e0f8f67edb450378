import { expect, test } from "vitest";
import { byNeed, NO_NEED, within } from "./need";

const strips = Array.from({ length: 30 }, (_, n) => ({ id: `L${n}`, rows: n === 20 ? 4 : 1 }));
const ids = (chosen: { id: string }[]) => chosen.map(({ id }) => id);

test("of 30 lines, those that need looking at are shown", () => {
  const needs = new Map([
    ["L3", { ...NO_NEED, trains: 9 }],
    ["L17", { ...NO_NEED, troubles: 1 }],
    ["L29", { ...NO_NEED, matters: 1 }],
  ]);
  expect(ids(within(byNeed(strips, needs), 3))).toEqual(["L29", "L17", "L3"]);
});

test("a line with more rows than there is room for is shown alone", () => {
  const needs = new Map([["L20", { ...NO_NEED, matters: 1 }]]);
  expect(ids(within(byNeed(strips, needs), 3))).toEqual(["L20"]);
});
