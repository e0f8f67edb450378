import { topic } from "../live/store";
import type { Tone } from "../ui/Badge";

export const STATES = {
  clear: ["calm", "Clear"],
  road_traffic: ["calm", "Road traffic"],
  train_approaching: ["active", "Train approaching"],
  train_passing: ["active", "Train passing"],
  conflict: ["danger", "Conflict"],
  unknown: ["unknown", "Unknown"],
} satisfies Record<string, [Tone, string]>;

export interface Crossing {
  id: string;
  name: string;
  lat_deg: number | null;
  lon_deg: number | null;
  state: keyof typeof STATES;
  detail: string;
  time: string | null;
  train_probability: number | null;
  trains_24h: number;
  last_train: string | null;
}

export const crossings = topic<Crossing>("crossings");
