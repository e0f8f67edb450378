/** What the views read: topics, the server's clock and the state of the link. */
import { type Signal, signal } from "@preact/signals";
import type { Row } from "./mirror";

const topics = new Map<string, Signal<Row[]>>();

export function topic<T extends Row>(name: string): Signal<T[]> {
  const rows = topics.get(name) ?? signal<Row[]>([]);
  topics.set(name, rows);
  return rows as Signal<T[]>;
}

export const link = signal<"connecting" | "live" | "lost">("connecting");

/** The server's time, ticking each second, so that ages are right whatever this clock says. */
export const nowMs = signal(Date.now());
