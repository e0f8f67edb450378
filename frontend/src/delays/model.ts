import { topic } from "../live/store";

export const LATE_S = 180;

export interface StopForecast {
  stop_id: string;
  stop_name: string;
  stop_sequence: number;
  scheduled: string;
  delay_s: number;
  low_s: number;
  high_s: number;
}

export interface Trip {
  id: number;
  trip_id: string;
  route_id: string;
  time: string;
  last_stop: string;
  delay_s: number;
  basis: string;
  ahead: StopForecast[];
}

export const trips = topic<Trip>("trips");
