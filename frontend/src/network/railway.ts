import { computed, effect, signal } from "@preact/signals";
import { askUntilAnswered } from "../live/api";
import { link, liveTopic } from "../live/store";

interface Railway {
  id: number;
  name: string;
  simulated: boolean;
  replay_of: string | null;
  time_zone: string;
  revision: number;
}

export interface Place {
  lat_deg: number;
  lon_deg: number;
}

export type Points = [lon: number, lat: number][];

export interface Network {
  tracks: { id: string; points: Points; length_m: number; surveyed: boolean; from_osm: boolean }[];
  shapes: Points[];
  stations: { id: string; name: string; lat_deg: number; lon_deg: number }[];
  level_crossings: { id: string; name: string; lat_deg: number; lon_deg: number }[];
  credits: { text: string; url: string }[];
  tiles?: { url: string; credit: string };
}

export const railway = computed(() => liveTopic<Railway>("railway").value[0]);
export const network = signal<Network>({
  tracks: [],
  shapes: [],
  stations: [],
  level_crossings: [],
  credits: [],
});
export const hasGround = computed(
  () => network.value.tracks.length + network.value.stations.length > 0,
);

const revision = computed(() => railway.value?.revision);

effect(() => {
  if (revision.value === undefined || link.value !== "live") return;
  return askUntilAnswered<Network>("network", (fetched) => (network.value = fetched));
});
