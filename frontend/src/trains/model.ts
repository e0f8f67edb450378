import { topic } from "../live/store";

export interface Train {
  id: string;
  time: string;
  lat_deg: number;
  lon_deg: number;
  speed_mps: number | null;
  track_id: string | null;
  chainage_m: number | null;
  bound_m: number | null;
  trip_id: string | null;
  stale: boolean;
}

export const trains = topic<Train>("trains");
