import { expect, test } from "vitest";
import { JA } from "./ja";

const sources = import.meta.glob<string>(["../**/*.{ts,tsx}", "!**/*.test.ts", "!**/ja/*"], {
  query: "?raw",
  import: "default",
  eager: true,
});
const names = (text: string) => (text.match(/\{\w+\}/g) ?? []).sort();

test("every text has its Japanese, with the same values in it", () => {
  const texts = Object.values(sources).flatMap((source) =>
    [...source.matchAll(/\bt\(\s*"([^"]+)"/g)].map((match) => match[1] ?? ""),
  );
  expect(texts.length).toBeGreaterThan(200);
  expect([...new Set(texts)].filter((text) => !(text in JA))).toEqual([]);
  for (const [english, japanese] of Object.entries(JA)) {
    expect(names(japanese), english).toEqual(names(english));
  }
});
