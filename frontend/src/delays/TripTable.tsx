import { isPicked, picking } from "../focus/pick";
import { useSteady } from "../ui/useSteady";
import { Badge } from "../ui/Badge";
import { delay } from "../ui/format";
import { Link } from "../ui/router";
import { Rows } from "../ui/Rows";
import { Age, clock } from "../ui/Time";
import { t } from "../ui/words";
import { type AbsentTrip, getsWorse, LATE_S, remark, type Trip, tripPath } from "./model";

function TripRow({ trip }: { trip: Trip }) {
  const stop = getsWorse(trip) ? trip.worst : trip.last;
  return (
    <tr {...picking("trip", trip.trip_id)}>
      <th scope="row">
        <Link to={tripPath(trip)}>{trip.trip_id}</Link>
      </th>
      <td class="shortened" title={`${trip.last_stop ?? ""} ${remark(trip)}`}>
        {trip.last_stop} <span class="quiet">{remark(trip)}</span>
      </td>
      <td class="figure">
        {trip.delay_s >= LATE_S ? (
          <Badge tone="warning">{delay(trip.delay_s)}</Badge>
        ) : (
          delay(trip.delay_s)
        )}
      </td>
      <td class="shortened" title={stop.stop_name}>
        {getsWorse(trip) ? <b>↗ {delay(stop.delay_s)}</b> : delay(stop.delay_s)} {stop.stop_name}
      </td>
      <td class="figure quiet">
        {delay(stop.low_s)} … {delay(stop.high_s)}
      </td>
      <td class="figure">{trip.time && <Age time={trip.time} />}</td>
    </tr>
  );
}

function AbsentRow({ trip }: { trip: AbsentTrip }) {
  return (
    <tr {...picking("trip", trip.trip_id)}>
      <th scope="row">{trip.trip_id}</th>
      <td colSpan={5} class="shortened" title={trip.stop_name}>
        <Badge tone={trip.cancelled ? "calm" : "unknown"}>
          {trip.cancelled ? t("Cancelled") : t("Missing")}
        </Badge>{" "}
        {t("due from {stop} at {time}", { stop: trip.stop_name, time: clock(trip.due) })}
      </td>
    </tr>
  );
}

export function TripTable({ rows, absent = [] }: { rows: Trip[]; absent?: AbsentTrip[] }) {
  const [steady, holding] = useSteady(rows);
  return (
    <div class="scroll" tabIndex={0} {...holding}>
      <table>
        <thead>
          <tr>
            <th>{t("Trip")}</th>
            <th>{t("Last at")}</th>
            <th class="figure">{t("Delay")}</th>
            <th>{t("Forecast")}</th>
            <th class="figure">{t("80 % range")}</th>
            <th class="figure">{t("Age")}</th>
          </tr>
        </thead>
        <Rows rows={[...steady, ...absent]} isPicked={(trip) => isPicked("trip", trip.trip_id)}>
          {(trip) =>
            "due" in trip ? (
              <AbsentRow key={trip.id} trip={trip} />
            ) : (
              <TripRow key={trip.id} trip={trip} />
            )
          }
        </Rows>
      </table>
    </div>
  );
}
