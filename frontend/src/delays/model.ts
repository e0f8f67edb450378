import { topic } from "../live/store";
import { t } from "../ui/words";

export const LATE_S = 180;
const WORSE_BY_S = 60;
const OVERDUE_S = 60;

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
  id: string;
  trip_id: string;
  route_id: string;
  direction_id: string;
  time: string | null;
  last_stop: string | null;
  delay_s: number;
  overdue_s: number;
  basis: "learnt" | "recent_running" | "carried_forward" | "estimate" | "previous_trip";
  behind: string | null;
  knock_on_s: number;
  next: StopForecast;
  worst: StopForecast;
  last: StopForecast;
}

export interface AbsentTrip {
  id: string;
  trip_id: string;
  route_id: string;
  stop_name: string;
  due: string;
  cancelled: boolean;
}

export interface Accuracy {
  horizon_min: number;
  cases: number;
  error_s: number;
  carried_error_s: number;
  in_range: number;
}

export interface KnockOn {
  id: string;
  trip_id: string;
  most_s: number;
  added_s: Record<number, number>;
}

type Times = [arrival: number | null, departure: number | null];

export interface LineRun {
  id: string;
  trip_id: string;
  cancelled: boolean;
  calls: {
    stop: number;
    sequence: number;
    scheduled_s: Times;
    actual_s: Times;
    forecast_s: [early: number, likely: number, late: number] | null;
  }[];
}

export interface Diagram {
  start: string;
  end: string;
  bin_s: number;
  stops: {
    stop_id: string;
    name: string;
    minutes: number;
    incident_ids: number[];
    delays_s: (number | null)[];
  }[];
  runs: LineRun[];
}

export const trips = topic<Trip>("trips");
export const absentTrips = topic<AbsentTrip>("absent_trips");

export const getsWorse = (trip: Trip) =>
  trip.worst.delay_s >= Math.max(trip.delay_s, 0) + WORSE_BY_S;

/** A trip that has not started is worth a row only if it will start late. */
export const isNews = (trip: Trip) => trip.basis !== "previous_trip" || trip.delay_s >= WORSE_BY_S;

/** What is going on with it, in a few words. */
export function remark(trip: Trip): string {
  if (trip.basis === "previous_trip") {
    return trip.behind ? t("waits for {trip}", { trip: trip.behind }) : t("not started");
  }
  if (trip.behind) return t("behind {trip}", { trip: trip.behind });
  if (trip.overdue_s >= OVERDUE_S) return t("standing or silent");
  return trip.basis === "estimate" ? t("estimated") : "";
}

export const tripPath = ({ route_id, direction_id, trip_id }: Trip) =>
  `/delays?${new URLSearchParams({ route: route_id, direction: direction_id, trip: trip_id })}`;
