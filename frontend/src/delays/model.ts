import { computed } from "@preact/signals";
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
  station_id: string;
  platform: string;
  /** The platform that it will use, if that is not the timetabled one. */
  assigned_stop_id: string;
}

/** Why one train waits for another. */
export type Wait = "meet" | "follow" | "merge" | "overtake" | "turn_round";

export interface NamedTrip {
  id: string;
  trip_id: string;
  route_id: string;
  name: string;
  headsign: string;
  line_id: string;
  line: string;
}

export interface Trip extends NamedTrip {
  direction_id: string;
  time: string | null;
  last_stop: string | null;
  delay_s: number;
  overdue_s: number;
  basis:
    "learnt" | "recent_running" | "carried_forward" | "estimate" | "previous_trip" | "timetable";
  behind: string | null;
  // These three are not in what an earlier release recorded.
  behind_name?: string | null;
  waits_at?: string | null;
  waits_why?: Wait | null;
  /** It has not been heard of since it was due at its last stop. */
  presumed?: boolean;
  knock_on_s: number;
  next: StopForecast;
  worst: StopForecast;
  last: StopForecast;
  announced: boolean;
  /** It is in no timetable, so its delay counts from the first times that were heard. */
  unlisted: boolean;
  vehicle: string;
  last_station_id: string;
}

export interface UnknownTrip extends NamedTrip {
  reason: "unheard" | "no_data" | "lapsed" | "unlisted";
  time: string | null;
  last_delay_s: number | null;
}

export interface AbsentTrip extends NamedTrip {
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

/** A moment that an older release recorded has no names. */
function named<T extends NamedTrip>(name: string) {
  const rows = topic<T>(name);
  return computed(() => rows.value.map((row) => (row.name ? row : { ...row, name: row.trip_id })));
}

export const trips = named<Trip>("trips");
export const absentTrips = named<AbsentTrip>("absent_trips");
export const unknownTrips = named<UnknownTrip>("unknown_trips");

export const nameOfTrip = (id: string) =>
  trips.value.find((trip) => trip.trip_id === id)?.name ?? id;

export const getsWorse = (trip: Trip) =>
  trip.worst.delay_s >= Math.max(trip.delay_s, 0) + WORSE_BY_S;

/** With nothing to be late against, "on time" is not known. */
export const hasDelay = (trip: Trip) => !trip.unlisted || Math.abs(trip.delay_s) >= WORSE_BY_S;

export const isToCome = (trip: Trip) =>
  trip.basis === "previous_trip" || trip.basis === "timetable";

/** A trip that has not started is worth a row only if it will be late. */
export const isNews = (trip: Trip) => !isToCome(trip) || trip.worst.delay_s >= WORSE_BY_S;

export function waiting(why: Wait, trip: string): string {
  return {
    meet: t("waits to meet {trip}", { trip }),
    follow: t("behind {trip}", { trip }),
    merge: t("gives way to {trip}", { trip }),
    overtake: t("waits for {trip} to overtake", { trip }),
    turn_round: t("waits for {trip} to turn round", { trip }),
  }[why];
}

/** What is going on with it, in a few words. */
export function remark(trip: Trip): string {
  const ahead = trip.behind && { trip: trip.behind_name || nameOfTrip(trip.behind) };
  if (trip.next.assigned_stop_id) {
    const platform = trip.next.platform || trip.next.assigned_stop_id;
    return t("to platform {platform} at {stop}", { platform, stop: trip.next.stop_name });
  }
  if (ahead && trip.waits_why) {
    const [what, stop] = [waiting(trip.waits_why, ahead.trip), trip.waits_at];
    return stop ? t("{what} at {stop}", { what, stop }) : what;
  }
  if (isToCome(trip)) return ahead ? t("waits for {trip}", ahead) : t("not started");
  if (ahead) return t("behind {trip}", ahead);
  if (trip.overdue_s >= OVERDUE_S) return t("standing or silent");
  if (!trip.last_stop) return t("next {stop}", { stop: trip.next.stop_name });
  return trip.basis === "estimate" && !trip.announced ? t("estimated") : "";
}

export const tripPath = ({ route_id, trip_id }: Pick<NamedTrip, "route_id" | "trip_id">) =>
  `/delays?${new URLSearchParams({ route: route_id, trip: trip_id })}`;
