import { expect, test, vi } from "vitest";
import { signInIfNeeded } from "./api";
import { connect } from "./link";

vi.mock("./api", () => ({ signInIfNeeded: vi.fn() }));

/** A link that never fails, so nothing else has cause to ask the server. */
class SteadySocket {
  onmessage?: (event: { data: string }) => void;
  send = vi.fn();

  constructor() {
    const snapshot = { type: "snapshot", number: 0, time: new Date(), topics: {} };
    setInterval(() => this.onmessage?.({ data: JSON.stringify(snapshot) }), 2000);
  }
}

test("a page that only holds its socket renews its cookie each hour", () => {
  vi.useFakeTimers();
  vi.stubGlobal("location", { origin: "http://localhost" });
  vi.stubGlobal("WebSocket", SteadySocket);
  connect();
  vi.advanceTimersByTime(3_599_000);
  expect(signInIfNeeded).not.toHaveBeenCalled();
  vi.advanceTimersByTime(3_601_000);
  expect(signInIfNeeded).toHaveBeenCalledTimes(2);
});
