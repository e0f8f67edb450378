/** What the views read: topics, the server's clock and the state of the link. */
import { computed, type ReadonlySignal, type Signal, signal } from "@preact/signals";
import type { Row } from "./mirror";

const topics = new Map<string, Signal<Row[]>>();
const NO_ROWS: Row[] = [];

/** As it is now, even while the views look back. */
export function liveTopic<T extends Row>(name: string): Signal<T[]> {
  const rows = topics.get(name) ?? signal(NO_ROWS);
  topics.set(name, rows);
  return rows as Signal<T[]>;
}

/** The moment that is being looked back at, if one is. */
export const past = signal<{ ms: number; topics: Record<string, Row[]> } | null>(null);

export function topic<T extends Row>(name: string): ReadonlySignal<T[]> {
  const live = liveTopic(name);
  return computed(() => (past.value ? (past.value.topics[name] ?? NO_ROWS) : live.value) as T[]);
}

export const link = signal<"connecting" | "live" | "lost">("connecting");

/** How many views wait for their first answer. Until then, an empty list proves nothing. */
export const loading = signal(0);

/** The server's time, ticking each second, so that ages are right whatever this clock says. */
export const serverMs = signal(Date.now());

/** The time of what is shown. */
export const nowMs = computed(() => past.value?.ms ?? serverMs.value);
