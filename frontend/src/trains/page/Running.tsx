/** What a dispatcher asks first: how the trip is running, stop by stop, and why. */
import {
  absentTrips,
  hasDelay,
  LATE_S,
  remark,
  tripPath,
  trips,
  unknownTrips,
} from "../../delays/model";
import { StoryPanel } from "../../delays/why/Story";
import { useAnswer, useTick } from "../../live/api";
import { Badge } from "../../ui/Badge";
import { delay } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { go, Link } from "../../ui/router";
import { Age } from "../../ui/Time";
import { t } from "../../ui/words";
import { pageOfTrip } from "./address";
import type { Journey } from "./journey";
import { Stops } from "./Stops";

export const tripRowOf = (tripId: string) =>
  [...trips.value, ...unknownTrips.value, ...absentTrips.value].find(
    (row) => row.trip_id === tripId,
  );

export function Lateness({ tripId }: { tripId: string }) {
  const trip = tripRowOf(tripId);
  if (trip && "cancelled" in trip && trip.cancelled)
    return <Badge tone="calm">{t("Cancelled")}</Badge>;
  if (!trip || !("next" in trip) || !hasDelay(trip)) {
    return <Badge tone="unknown">{t("Delay unknown")}</Badge>;
  }
  const ahead = { delay: delay(trip.last.delay_s), stop: trip.last.stop_name };
  return (
    <>
      <Badge tone={trip.delay_s >= LATE_S ? "warning" : "calm"}>
        {t("Delay")} {delay(trip.delay_s)}
      </Badge>
      <span>
        {[remark(trip), t("{delay} forecast at {stop}", ahead)].filter(Boolean).join(" · ")}
      </span>
    </>
  );
}

export function Calls({ tripId }: { tripId: string }) {
  const path = `trips/journey?${new URLSearchParams({ trip_id: tripId })}`;
  const { data: journey, error } = useAnswer<Journey>(path, useTick(3));
  const row = tripRowOf(tripId);
  const summary = journey && (
    <>
      {!journey.is_timetabled && `${t("It has no planned times.")} `}
      {row && "time" in row && row.time && (
        <>
          {t("Last heard")}: <Age time={row.time} /> ·{" "}
        </>
      )}
      <Link to={tripPath(journey)}>{t("Chart")}</Link>
    </>
  );
  const nothing = error ? t("No times are known for this trip.") : t("Loading…");
  return (
    <Panel title={t("Stop by stop")} summary={summary} empty={!journey?.calls.length && nothing}>
      {journey && <Stops journey={journey} />}
    </Panel>
  );
}

export const Why = ({ tripId, name }: { tripId: string; name: string }) => (
  <StoryPanel {...{ tripId, name }} onPick={(other) => go(pageOfTrip(other))} />
);
