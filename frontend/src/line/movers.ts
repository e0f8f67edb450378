/** What moves on a schematic, and where. */
import { hasDelay, type Trip, trips } from "../delays/model";
import { isOn } from "../focus/filter";
import type { Subject } from "../focus/pick";
import { isLongGone, nameOf, trains } from "../trains/model";
import { along, locate, type Spot, type Strip, wayBetween } from "./strips";

export interface Mover extends Spot {
  subject: Subject;
  id: string;
  name: string;
  /** How far it may be from there, either way. */
  bound: number;
  /** 1 to the right, -1 to the left, 0 if that is not known. */
  heading: number;
  delay_s?: number;
  stale: boolean;
}

/** From the station that it last called at to its next, and which way that is. */
function legOf(strip: Strip, trip: Trip) {
  const [from, to, end] = [trip.last_station_id, trip.next.station_id, trip.last.station_id].map(
    (id) => strip.stations.find((station) => station.id === id),
  );
  if (!to) return null;
  const way = wayBetween(strip, from ?? to, to);
  const [start, onward = start] = way.length > 1 ? way : wayBetween(strip, to, end ?? to);
  return { way, heading: Math.sign((onward?.x ?? 0) - (start?.x ?? 0)) };
}

/** Trains where they are measured to be, and trips with no position between two calls. */
export function movers(strip: Strip): Mover[] {
  const running = new Map(
    trips.value.filter((trip) => trip.time).map((trip) => [trip.trip_id, trip]),
  );
  const found: Mover[] = [];
  for (const train of trains.value) {
    const at = !isLongGone(train) && isOn(strip, train) && locate(strip, train);
    const trip = running.get(train.trip_id ?? "");
    if (!at) continue;
    running.delete(train.trip_id ?? "");
    found.push({
      ...{ subject: "train", id: train.id, name: nameOf(train), x: at.x, row: at.row },
      bound: (train.bound_m ?? 0) * at.perM,
      heading: (trip && legOf(strip, trip)?.heading) ?? 0,
      delay_s: trip && hasDelay(trip) ? trip.delay_s : undefined,
      stale: train.stale,
    });
  }
  for (const trip of running.values()) {
    const leg = isOn(strip, trip) && trip.last_stop && legOf(strip, trip);
    if (!leg) continue;
    const { way, heading } = leg;
    const [from, to] = [Math.floor, Math.ceil].map((round) => way[round((way.length - 1) / 2)]);
    const xs = way.map((spot) => spot.x);
    found.push({
      ...{ subject: "trip", id: trip.trip_id, name: trip.name, heading },
      ...along({ from: from as Spot, to: to as Spot, bow: 0 }, 0.5),
      bound: (Math.max(...xs) - Math.min(...xs)) / 2,
      delay_s: hasDelay(trip) ? trip.delay_s : undefined,
      stale: false,
    });
  }
  return found;
}
