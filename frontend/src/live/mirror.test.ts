import { expect, test } from "vitest";
import { Mirror } from "./mirror";

const message = (type, number, put, drop = []) => ({
  type,
  number,
  time: "",
  topics: { trains: { put, drop } },
});

test("changes add, replace and drop rows", () => {
  const mirror = new Mirror();
  mirror.apply(message("snapshot", 0, [{ id: 1 }, { id: "b", speed: 1 }]));
  mirror.apply(message("changes", 1, [{ id: "b", speed: 2 }, { id: "c" }], ["1"]));
  expect(mirror.rows("trains")).toEqual([{ id: "b", speed: 2 }, { id: "c" }]);
});

test("a gap changes nothing and asks for a snapshot, which replaces everything", () => {
  const mirror = new Mirror();
  mirror.apply(message("snapshot", 0, [{ id: "a" }]));
  expect(mirror.apply(message("changes", 2, [{ id: "b" }]))).toBeNull();
  expect(mirror.rows("trains")).toEqual([{ id: "a" }]);
  mirror.apply(message("snapshot", 0, [{ id: "c" }]));
  expect(mirror.rows("trains")).toEqual([{ id: "c" }]);
});
