import { topic } from "../live/store";

export interface Position {
  time: string;
  lat_deg: number;
  lon_deg: number;
  speed_mps: number | null;
  track_id: string | null;
  chainage_m: number | null;
  bound_m: number | null;
  status: "on_track" | "ambiguous" | "coasting" | "off_network";
  trip_id: string | null;
}

export interface Train extends Position {
  id: string;
  stale: boolean;
}

export interface Satellite {
  id: string;
  azimuth_deg: number;
  elevation_deg: number;
  excess_m: number;
  trusted: boolean;
}

export interface Evidence {
  satellites: Satellite[];
  tracks: { track_id: string; probability: number }[];
}

export const trains = topic<Train>("trains");

export const pathOf = (id: string) => `trains/${encodeURIComponent(id)}`;
