import { expect, test, vi } from "vitest";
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

test("what an agent or the server says is put into Japanese, with its units and kinds", async () => {
  vi.stubGlobal("document", { documentElement: { lang: "ja" } });
  const { said } = await import("./words");
  for (const text of [
    "its clock is 10 min ahead, by the server's; times are corrected",
    "the spool is full: dropped its oldest frames (3 stop_event, 2 fix), measured from 1 to 2; 5 so far",
    "the sound card has overflowed 2 times, and 1.5 s of sound is lost",
    "the broker is away; jobs do not run",
    "row 1 column 2 missing; 900 MB free",
    "the LiDAR at 192.168.1.112 is warming up (40 %)",
    "the LiDAR's voltage is wrong (code 116); the LiDAR's window is dirty or blocked",
    "COM1: cannot be opened: there is no such file or port; this box shows no serial port at all",
    "No corrections from 10.0.0.1:2101/A: it refuses this user and password",
  ]) {
    expect(said(text).replaceAll("LiDAR", "")).not.toMatch(/[a-z]/);
  }
});

test("no subject's file overrules another's Japanese", () => {
  const subjects = import.meta.glob<Record<string, string>>(["./ja/*.ts", "!./ja/index.ts"], {
    import: "default",
    eager: true,
  });
  const all = Object.values(subjects).flatMap((words) => Object.entries(words));
  expect(all.filter(([english, japanese]) => JA[english] !== japanese)).toEqual([]);
});
