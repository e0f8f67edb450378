import { expect, test } from "vitest";
import { keepTheSameTime, zoneMeant } from "./zones";

test("a zone is found by its name or its city, and never guessed", () => {
  const zones = ["America/New_York", "Asia/Istanbul", "Asia/Tokyo", "Europe/Istanbul", "UTC"];
  const typed = [" asia/tokyo", "New York", "utc", "Istanbul", "York", ""];
  expect(typed.map((text) => zoneMeant(text, zones))).toEqual([
    ...["Asia/Tokyo", "America/New_York", "UTC"],
    ...[undefined, undefined, undefined],
  ]);
});

test("zones that agree only in winter are not the same", () => {
  const winter = Date.UTC(2026, 0, 5);
  expect(keepTheSameTime("Europe/Berlin", "Europe/Warsaw", winter)).toBe(true);
  expect(keepTheSameTime("Europe/London", "UTC", winter)).toBe(false);
});
