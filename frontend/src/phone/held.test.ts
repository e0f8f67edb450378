import { expect, test } from "vitest";
import { type Fix, Held, MAX_HELD } from "./held";

const fix = (timeMs: number): Fix => [timeMs, 50, 8, 5, null];

function storage(text: string | null = null) {
  const one = { getItem: () => text, setItem: (_: string, value: string) => void (text = value) };
  return () => one;
}

test("what another tab added meanwhile is not lost when a batch is sent", () => {
  const shared = storage();
  const [one, other] = [new Held("k", shared), new Held("k", shared)];
  one.add(fix(1));
  const sent = one.all();
  other.add(fix(2));
  one.remove(sent);
  expect(other.all()).toEqual([fix(2)]);
});

test("with storage refused, fixes are held in memory and that is told", () => {
  const held = new Held("k", () => {
    throw new Error("refused");
  });
  held.add(fix(1));
  held.add(fix(2));
  expect([held.all(), held.isSaved]).toEqual([[fix(1), fix(2)], false]);
});

test("when it is full the oldest go, and are counted", () => {
  const full = Array.from({ length: MAX_HELD }, (_, n) => fix(n));
  const held = new Held("k", storage(JSON.stringify(full)));
  held.add(fix(MAX_HELD));
  expect([held.all()[0], held.all().length, held.dropped]).toEqual([fix(1), MAX_HELD, 1]);
});

test.each(["[[1,", "{}", "[null]"])("spoilt storage %s does not stop the page", (text) => {
  const held = new Held("k", storage(text));
  held.add(fix(1));
  expect(held.all()).toEqual([fix(1)]);
});
