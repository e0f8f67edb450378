import { computed, effect, signal } from "@preact/signals";
import { call, type Page } from "../live/api";
import { link, liveTopic, serverMs } from "../live/store";
import { network } from "../network/railway";
import { locate, ofRoute, ofTrack, type Route, type Strip } from "./strips";

const REFRESH_MS = 600_000;
const MAX_TRACKS = 6;

const routes = signal<Route[]>([]);
const trips = liveTopic<{ id: string; route_id: string }>("trips");
const revision = computed(() => {
  const running = [...new Set(trips.value.map((trip) => trip.route_id))].sort();
  return link.value === "live" && `${Math.floor(serverMs.value / REFRESH_MS)} ${running.join()}`;
});

effect(() => {
  if (!revision.value || !network.value) return;
  call<Page<Route>>("routes").then(({ items }) => (routes.value = items), console.warn);
});

/** The longest tracks, less those that run beside one already taken. */
function mainTracks(): Strip[] {
  const { tracks, stops } = network.value;
  const taken: Strip[] = [];
  for (const track of tracks.toSorted((a, b) => b.length_m - a.length_m).slice(0, 50)) {
    const strip = ofTrack(track, stops);
    const isNew = strip.anchors.some((anchor) => !taken.some((other) => locate(other, anchor)));
    if (isNew && taken.length < MAX_TRACKS) taken.push(strip);
  }
  return taken;
}

/** The timetable's routes; and the track itself, if they do not say where their stops are. */
export const strips = computed(() => {
  const timetabled = routes.value.map(ofRoute);
  return timetabled.some((strip) => strip.anchors.length)
    ? timetabled
    : [...timetabled, ...mainTracks()];
});
