import { nowMs, topic } from "../live/store";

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
  /** The vehicle's label. A moment recorded by an older release has none of these. */
  name?: string;
  trip_name?: string | null;
  line_id?: string | null;
  /** Its track is a timetable's, and was not surveyed. */
  rough?: boolean;
  trip_basis?: Basis | null;
  assigned_by?: string | null;
  coupled_to?: string | null;
  next_trip_name?: string | null;
}

/** Why a train has its trip, or why it has none. */
export type Basis =
  "stated" | "assigned" | "inferred" | "unsure" | "standing" | "no_trip" | "coupled";

export interface Choice {
  trip_id: string;
  service_date: string;
  name: string;
  headsign: string;
  line_id: string;
  origin: string;
  due: string;
  delay_s: number | null;
  probability: number | null;
  train_id: string | null;
  cancelled: boolean;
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
  odometer: "believed" | "doubted" | null;
}

export const trains = topic<Train>("trains");

const GONE_AFTER_MS = 3_600_000;

export const vehicleOf = (train: Train) => train.name ?? train.id;
export const tripOf = (train: Train) => train.trip_name ?? train.trip_id;

/** The name that it has among the delays, if it has one there. */
export const nameOf = (train: Train) => tripOf(train) ?? vehicleOf(train);

/** All that a person may search for it by. */
export const namesOf = (train: Train) => [train.id, train.name, train.trip_id, train.trip_name];

export const isLongGone = (train: Train) =>
  train.stale && nowMs.value - Date.parse(train.time) > GONE_AFTER_MS;

export const pathOf = (id: string) => `trains/${encodeURIComponent(id)}`;
