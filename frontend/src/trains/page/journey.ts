export interface Times {
  planned: string | null;
  actual: string | null;
  is_inferred: boolean;
  forecast: string | null;
  earliest: string | null;
  latest: string | null;
}

export interface JourneyCall {
  sequence: number;
  stop_name: string;
  platform: string;
  is_platform_changed: boolean;
  skipped: boolean;
  arrival: Times;
  departure: Times;
}

export interface Journey {
  trip_id: string;
  route_id: string;
  line_id: string;
  name: string;
  headsign: string;
  cancelled: boolean;
  is_timetabled: boolean;
  calls: JourneyCall[];
}

const APART_MS = 120_000;

/** The times that a stop shows: a train only leaves its first, and only reaches its last. */
export function eventsOf(call: JourneyCall, n: number, count: number) {
  const { arrival, departure } = call;
  const known = ({ actual, forecast }: Times) => actual ?? forecast;
  const isApart = (one: string | null, other: string | null) =>
    !!one && !!other && Date.parse(other) - Date.parse(one) >= APART_MS;
  const [arrives, leaves] = [["arrives", arrival] as const, ["leaves", departure] as const];
  if (n === 0) return [known(departure) || !known(arrival) ? leaves : arrives];
  if (n === count - 1) return [known(arrival) || !known(departure) ? arrives : leaves];
  const stands = !!arrival.actual && !departure.actual && !!departure.forecast;
  if (stands || isApart(arrival.planned, departure.planned)) return [arrives, leaves];
  if (isApart(known(arrival), known(departure))) return [arrives, leaves];
  return [known(arrival) || !known(departure) ? arrives : leaves];
}

export function delayOf({ planned, actual, forecast }: Times): number | null {
  const time = actual ?? forecast;
  return planned && time ? (Date.parse(time) - Date.parse(planned)) / 1000 : null;
}
