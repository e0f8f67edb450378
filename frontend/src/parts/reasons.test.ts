import { expect, test, vi } from "vitest";

async function sayer(lang: string) {
  vi.resetModules();
  vi.stubGlobal("document", { documentElement: { lang } });
  const { inSentences } = await import("./reasons");
  return (reason: string, signs = ["a", "b"], alarms = 0) =>
    inSentences({ reason, signs, alarms }, (sign) => sign.toUpperCase());
}
const [en, ja] = [await sayer("en"), await sayer("ja")];

const FORMS = {
  "a stood past its limit of 0 s": "“A” was raised.",
  "a stood past its limit of 360 s": "“A” lasted longer than 6 min.",
  "a has not cleared in 4 h; came back once": "“A” stood for over 4 h. It has come back once.",
  "a has hardly cleared in 30 min": "“A” stood for over 30 min, with only short breaks.",
  "a and b were raised together; came back 3 times":
    "“A” and “B” were raised together. It has come back 3 times.",
  "chatter: a was raised 12 times in 1.5 h": "“A” came and went 12 times in 1.5 h.",
  "a keeps clearing, but stands for most of the time":
    "“A” keeps clearing, but stands for most of the time.",
  "flood: 7 devices on X, Y raised alarms at once": "7 devices on X, Y raised alarms at once.",
  "flood: 7 devices raised alarms at once": "7 devices raised alarms at once.",
  "still standing after planned work": "It still stands after planned work.",
  "it goes on, at what has become the device's habit":
    "It goes on, at a pace that is now usual for this device.",
  "It now also shows a, b.": "It now also shows “A” and “B”.",
  "Its priority rose.": "Its priority rose.",
};

test.each(Object.entries(FORMS))("%s", (reason, sentence) => {
  expect(en(reason)).toBe(sentence);
  expect(ja(reason)).toMatch(/^[^a-z]+。$/);
});

test("a sign may hold the words that part the clauses", () => {
  const signs = ["oil low; pump and fan off", "x (1"];
  expect(en(`${signs.join(" and ")} were raised together; came back once`, signs)).toBe(
    "“OIL LOW; PUMP AND FAN OFF” and “X (1” were raised together. It has come back once.",
  );
});

test("a count that an earlier release left behind gives way to the incident's own", () => {
  expect(en("chatter: a was raised 4 times in 5 min", ["a"], 60)).toBe(
    "“A” came and went 60 times in all.",
  );
});
