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
export const chosenStrip = computed(() =>
  strips.value.find((strip) => line.value && answersTo(strip, line.value)),
);
const trips = topic<{ id: string; trip_id: string; route_id: string }>("trips");
const routeOfTrip = computed(() => new Map(trips.value.map((t) => [t.trip_id, t.route_id])));

const answersTo = (strip: Strip, id: string) =>
  strip.id === id || !!strip.line?.route_ids.includes(id);

export interface Whereabouts {
  route_id?: string;
  line_id?: string | null;
  trip_id?: string | null;
  lat_deg?: number | null;
  lon_deg?: number | null;
  line?: string;
  place?: string;
}

export function isOn(strip: Strip, row: Whereabouts): boolean {
  const route = row.line_id ?? row.route_id ?? routeOfTrip.value.get(row.trip_id ?? "");
  if (route !== undefined && strip.line) return answersTo(strip, route);
  if (row.line === strip.id || row.line === strip.name) return true;
  return strip.stations.some(({ name }) => name === row.place) || locate(strip, row) !== null;
}

export function isShown(row: Whereabouts, ...texts: (string | null | undefined)[]): boolean {
  const text = words.value.length ? folded(texts.join(" ")) : "";
  const found = words.value.every((word) => text.includes(word));
  return found && (!chosenStrip.value || isOn(chosenStrip.value, row));
}
