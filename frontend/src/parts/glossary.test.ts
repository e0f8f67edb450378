import { expect, test } from "vitest";
import { type Glossary, namer } from "./glossary";

const label = (name: string, en = "", ja = "", ...aliases: string[]) => ({ name, aliases, en, ja });
const TYPES: Glossary[] = [
  {
    equipment: "ATS-P",
    devices: "",
    signs: [label("repeater", "Repeater fault", "中継器故障", "中継器故障"), label("E1", "Door")],
    parts: [label("CP8", "Encoder module", "モジュール"), label("power", "Power supply")],
  },
  {
    equipment: "Points",
    devices: "PM-*",
    signs: [label("repeater")],
    parts: [label("power", "Motor feed")],
  },
  { equipment: "Odd", devices: "[(", signs: [], parts: [] },
];
const [en, ja] = [namer(TYPES, "en"), namer(TYPES, "ja")];

test("a sign is known by any spelling, and with its unit", () => {
  const spelt = ["REPEATER", "中継器故障", "中継器故障 No.3", "中継器故障3", "repeater 3"];
  expect(spelt.map((sign) => en.sign(sign, { device: "EC-1" }))).toEqual([
    ...Array<string>(2).fill("Repeater fault"),
    ...Array<string>(3).fill("Repeater fault No. 3"),
  ]);
  expect(ja.sign("repeater", {})).toBe("中継器故障");
});

test("what nobody has named is as the monitor wrote it", () => {
  const signs = ["Gear_oil_low", "E12", "_", "constructor"];
  expect(signs.map((sign) => ja.sign(sign, {}))).toEqual([
    "Gear oil low",
    "E12",
    "_",
    "constructor",
  ]);
});

test("a type does not lend its names to another's codes", () => {
  expect(en.sign("repeater", { devices: ["pm-7"] })).toBe("repeater");
  expect(en.part("power", { equipment: "Points" })).toBe("Motor feed");
  expect(en.part("power", { device: "EC-1" })).toBe("Power supply");
});

test("a part keeps the code that is printed on it", () => {
  expect([en.part("CP8", {}), ja.part("CP8", {})]).toEqual([
    "CP8 (Encoder module)",
    "CP8（モジュール）",
  ]);
  expect([en.shortPart("CP8", {}), ja.shortPart("power", {})]).toEqual(["CP8", "Power supply"]);
});
