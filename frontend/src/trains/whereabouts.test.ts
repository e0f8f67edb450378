import { expect, test } from "vitest";
import { whereabouts } from "./whereabouts";

const north = (km) => ({ lat_deg: 50 + km / 111.195, lon_deg: 10 });
const stations = ["Alder", "Birch", "Cedar"].map((name, n) => ({
  id: name,
  name,
  ...north(8 * n),
}));

test.each([
  [0.1, {}, [], "At Alder"],
  [0.1, { speed_mps: 20 }, [], "Near Alder"],
  [0.1, { bound_m: 900 }, [], "Near Alder"],
  [3, {}, [], "3 km from Alder"],
  [3, {}, ["Alder", "Birch"], "Alder → Birch"],
  [8, {}, ["Alder", "Birch"], "At Birch"],
  [13, {}, ["Alder", "Birch"], "3 km from Cedar"],
])("%f km along, %o, on %o: %s", (km, more, leg, words) => {
  expect(whereabouts({ ...north(km), speed_mps: 0, bound_m: 9, ...more }, stations, leg)).toBe(
    words,
  );
});

test("with no station there is nothing to say", () => {
  expect(whereabouts(north(0), [])).toBe("");
});
