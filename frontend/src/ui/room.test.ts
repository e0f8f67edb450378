import { expect, test } from "vitest";
import { abbreviated, widthPx, withoutTown, withRoom } from "./room";

test("a label gives way to a more important one", () => {
  const labels = [10, 25, 50].map((xPx) => ({ xPx, widthPx: 20 }));
  expect([...withRoom(labels)].map(({ xPx }) => xPx)).toEqual([10, 50]);
});

test("labels on different rows do not meet", () => {
  expect(withRoom([0, 40].map((yPx) => ({ xPx: 10, yPx, widthPx: 20 }))).size).toBe(2);
});

test("only a town that most stations share is left out", () => {
  const names = ["Ulm, Messe", "Ulm, Theater", "Neu-Ulm, Bahnhof"];
  expect(names.map(withoutTown(names))).toEqual(["Messe", "Theater", "Neu-Ulm, Bahnhof"]);
  expect(withoutTown(["Ulm, Messe", "Theater"])("Ulm, Messe")).toBe("Ulm, Messe");
});

test("a Japanese name is given its width", () => {
  expect(widthPx("三宮")).toBe(widthPx("Kobe"));
});

test.each([
  ["Wrocław Grabiszyn", 17, "Wrocław Grabiszyn"],
  ["Wrocław Grabiszyn", 12, "W. Grabiszyn"],
  ["Wrocław Nowy Dwór", 12, "W. Nowy Dwór"],
  ["125 St Lenox", 9, "125 St L…"],
  ["Marciszów", 6, "Marci…"],
])("%s in %i letters is %s", (name, letters, brief) => {
  expect(abbreviated(name, (text) => text.length <= letters)).toBe(brief);
});
