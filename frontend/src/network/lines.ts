/** The railway's lines, each with its stations laid out by the server. */
import { computed, effect, signal } from "@preact/signals";
import { askUntilAnswered, type Page } from "../live/api";
import { link, liveTopic, serverMs } from "../live/store";
import { network } from "./railway";

const REFRESH_MS = 600_000;

export interface Station {
  id: string;
  name: string;
  lat_deg?: number | null;
  lon_deg?: number | null;
  /** From 0 at the left to 1 at the right. */
  x: number;
  row: number;
}

export interface Line {
  id: string;
  name: string;
  description: string;
  /** Such as #0072b2, or empty. */
  colour: string;
  agency: string;
  route_ids: string[];
  stations: Station[];
  sections: [number, number][];
  ways: { origin: string; towards: string; via: string | null }[];
}

/** The busiest first. */
export const lines = signal<Line[]>([]);
export const linesById = computed(() => new Map(lines.value.map((line) => [line.id, line])));

const trips = liveTopic<{ id: string; line_id: string }>("trips");
const revision = computed(() => {
  const running = [...new Set(trips.value.map((trip) => trip.line_id))].sort();
  return link.value === "live" && `${Math.floor(serverMs.value / REFRESH_MS)} ${running.join()}`;
});

effect(() => {
  if (!revision.value || !network.value) return;
  const path = "schematics?limit=1000";
  return askUntilAnswered<Page<Line>>(path, ({ items }) => (lines.value = items));
});

/** For a list to choose from, where two lines may have one name. */
export function fullName(line: Pick<Line, "id" | "name">): string {
  const found = linesById.value.get(line.id);
  const hasNamesake = lines.value.some(({ id, name }) => id !== line.id && name === line.name);
  if (!found || !hasNamesake) return line.name;
  return `${line.name} (${found.description || found.ways[0]?.towards})`;
}
