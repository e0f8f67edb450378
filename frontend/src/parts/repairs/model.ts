import { signal } from "@preact/signals";
import { call } from "../../live/api";
import { t } from "../../ui/words";

export type Outcome = "fixed" | "no_effect";

/** One part that was swapped. */
export interface Swap {
  id: number;
  incident_id: number | null;
  time: string | null;
  device: string;
  place: string;
  signs: string[];
  part: string;
  outcome: Outcome;
  note: string;
  visit: string;
  logged_by: string;
}

export interface Repair extends Swap {
  failed_again: string | null;
  failed_again_shown_by: "swap" | "signs" | null;
  failed_again_incident_id: number | null;
}

/** The swaps that were made at once, together. */
export function visits<T extends Swap>(swaps: T[]): [T, ...T[]][] {
  const found = new Map<string, [T, ...T[]]>();
  for (const swap of swaps) {
    const key = swap.visit || `${swap.id}`;
    found.set(key, [swap, ...(found.get(key) ?? [])]);
  }
  return [...found.values()].map((visit) => visit.sort((a, b) => a.id - b.id));
}

/** `parts` are names, and not codes. */
export function whatItDid(parts: string[], outcome: Outcome): string {
  const part = parts.join(" + ");
  return outcome === "fixed" ? t("{part} fixed it", { part }) : t("{part} had no effect", { part });
}

/** Counts what this browser has logged or undone, for the lists to fetch again. */
export const logChanges = signal(0);

export interface Logged {
  id: number;
  device: string;
  parts: string[];
  outcome: Outcome;
  alarmsStand: boolean;
  /** The page that says so. */
  page: string;
}

export const lastLogged = signal<Logged | null>(null);

export function announce(logged: Omit<Logged, "page">): void {
  lastLogged.value = { ...logged, page: location.pathname };
  logChanges.value++;
}

export async function undoVisit(repairId: number): Promise<void> {
  const { ids } = await call<{ ids: number[] }>(`repairs/${repairId}/visit`, "DELETE");
  if (ids.includes(lastLogged.value?.id ?? 0)) lastLogged.value = null;
  logChanges.value++;
}
