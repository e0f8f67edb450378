import { trains } from "../model";

/** Its train's page, or one of its own while no train is known to run it. */
export function pageOfTrip(tripId: string): string {
  const train = trains.value.find((one) => one.trip_id === tripId && !one.stale);
  return train
    ? `/trains/${encodeURIComponent(train.id)}`
    : `/trains?${new URLSearchParams({ trip: tripId })}`;
}
