import { computed, effect, signal } from "@preact/signals";
import { call } from "../live/api";
import { link, topic } from "../live/store";

interface Railway {
  id: number;
  name: string;
  simulated: boolean;
  time_zone: string;
  revision: number;
}

export interface Network {
  tracks: { id: string; points: [lon: number, lat: number][]; length_m: number }[];
  stops: { id: string; name: string; lat_deg: number; lon_deg: number }[];
}

export const railway = computed(() => topic<Railway>("railway").value[0]);
export const network = signal<Network>({ tracks: [], stops: [] });

const revision = computed(() => railway.value?.revision);

effect(() => {
  if (revision.value === undefined || link.value !== "live") return;
  call<Network>("network").then((fetched) => (network.value = fetched), console.warn);
});
