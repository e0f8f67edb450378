import { expect, test } from "vitest";
import { placeText, readPlace, sourceFor } from "./places";

test.each([
  ["35.3003, 139.4527", "35.300300, 139.452700"],
  ["(-23.55 -46.63)", "-23.550000, -46.630000"],
  ["48,2047; 15,6256", "48.204700, 15.625600"],
  ["48,2047, 15,6256", "48.204700, 15.625600"],
  ["３５．３，１３９．４", "35.300000, 139.400000"],
  [`40°45'00.0"N 73°59'24"W`, "40.750000, -73.990000"],
  ["33°30′S, 151°12′36″E", "-33.500000, 151.210000"],
])("%s is read", (typed, meant) => {
  const place = readPlace(typed);
  expect(place && placeText(place)).toBe(meant);
});

test.each(["", "35.3", "48,2047", "139.45, 35.30", "35°75′N 139°E", "here", "1, 2, 3"])(
  "%s is no place",
  (typed) => expect(readPlace(typed)).toBeUndefined(),
);

test("a box is named after its crossing, in any script", () => {
  expect(["Mill Lane (north)", "第2踏切"].map(sourceFor)).toEqual(["mill-lane-north", "第2踏切"]);
});
