/** The search and the line that narrow the lists. What needs attention is never narrowed. */
import { computed } from "@preact/signals";
import { strips } from "../line/routes";
import { locate, type Strip } from "../line/strips";
import { topic } from "../live/store";
import { parameter } from "../ui/router";

export const search = parameter("q");
export const line = parameter("line");

const folded = (text: string) => text.normalize("NFKC").toLowerCase();
const words = computed(() => folded(search.value).split(/\s+/).filter(Boolean));
// Trips that name no route make a strip with an empty id, which is not the one that was chosen.
const strip = computed(() => line.value && strips.value.find(({ id }) => id === line.value));
const trips = topic<{ id: string; trip_id: string; route_id: string }>("trips");
const routeOfTrip = computed(() => new Map(trips.value.map((t) => [t.trip_id, t.route_id])));

export interface Whereabouts {
  route_id?: string;
  trip_id?: string | null;
  lat_deg?: number | null;
  lon_deg?: number | null;
  line?: string;
  place?: string;
}

export function isOn(strip: Strip, row: Whereabouts): boolean {
  const route = row.route_id ?? routeOfTrip.value.get(row.trip_id ?? "");
  if (route !== undefined && strip.direction_id !== null) return route === strip.id;
  if (row.line === strip.id || strip.stops.some(({ name }) => name === row.place)) return true;
  return locate(strip, row) !== null;
}

export function isShown(row: Whereabouts, ...texts: (string | null)[]): boolean {
  const text = words.value.length ? folded(texts.join(" ")) : "";
  const found = words.value.every((word) => text.includes(word));
  return found && (!strip.value || isOn(strip.value, row));
}
