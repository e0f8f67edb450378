import type { ComponentChildren } from "preact";
import { isPicked, picking } from "../focus/pick";
import { past } from "../live/store";
import { pageOfTrip } from "../trains/page/address";
import { LineTag } from "../network/LineName";
import { useSteady } from "../ui/useSteady";
import { Badge } from "../ui/Badge";
import { delay, UNKNOWN } from "../ui/format";
import { Link } from "../ui/router";
import { Rows } from "../ui/Rows";
import { TableBox } from "../ui/TableBox";
import { Age, clock } from "../ui/Time";
import { t } from "../ui/words";
import {
  type AbsentTrip,
  getsWorse,
  hasDelay,
  LATE_S,
  type NamedTrip,
  remark,
  type Trip,
  tripPath,
  type UnknownTrip,
} from "./model";

function TripName({ trip, children }: { trip: NamedTrip; children: ComponentChildren }) {
  const title = trip.headsign && t("{route} to {stop}", { route: trip.name, stop: trip.headsign });
  return (
    <th scope="row" class="name" title={title}>
      <LineTag id={trip.line_id} name={trip.line} /> {children}
    </th>
  );
}

function TripRow({ trip }: { trip: Trip }) {
  const stop = getsWorse(trip) ? trip.worst : trip.last;
  const shown = (delayS: number) =>
    hasDelay(trip) ? delay(delayS) : clock(Date.parse(stop.scheduled) + 1000 * delayS);
  return (
    <tr {...picking("trip", trip.trip_id)}>
      <TripName trip={trip}>
        <Link to={past.value ? pageOfTrip(trip.trip_id) : tripPath(trip)}>{trip.name}</Link>
      </TripName>
      <td class="words">
        {trip.presumed ? t("presumably {stop}", { stop: trip.last_stop ?? "" }) : trip.last_stop}
        <span class="quiet">
          {trip.last_stop && remark(trip) && " · "}
          {remark(trip)}
        </span>
      </td>
      <td class="figure">
        {trip.delay_s >= LATE_S ? (
          <Badge tone="warning">{delay(trip.delay_s)}</Badge>
        ) : hasDelay(trip) ? (
          delay(trip.delay_s)
        ) : (
          <span class="quiet" title={t("not in the timetable")}>
            {UNKNOWN}
          </span>
        )}
      </td>
      <td class="words">
        {getsWorse(trip) ? <b>↗ {delay(stop.delay_s)}</b> : shown(stop.delay_s)} {stop.stop_name}
      </td>
      <td class="figure quiet range">
        {shown(stop.low_s)} … {shown(stop.high_s)}
      </td>
      <td class="figure age">{trip.time && <Age time={trip.time} />}</td>
    </tr>
  );
}

function AbsentRow({ trip }: { trip: AbsentTrip }) {
  return (
    <tr {...picking("trip", trip.trip_id)}>
      <TripName trip={trip}>
        <span>{trip.name}</span>
      </TripName>
      <td colSpan={5} class="words">
        <Badge tone={trip.cancelled ? "calm" : "unknown"}>
          {trip.cancelled ? t("Cancelled") : t("Missing")}
        </Badge>{" "}
        {t("due from {stop} at {time}", { stop: trip.stop_name, time: clock(trip.due) })}
      </td>
    </tr>
  );
}

function UnknownRow({ trip }: { trip: UnknownTrip }) {
  const reasons = {
    unheard: t("not reported"),
    no_data: t("reported, with no times"),
    lapsed: t("no longer reported"),
    unlisted: t("not in the timetable"),
  };
  const last = trip.last_delay_s !== null && t("last {delay}", { delay: delay(trip.last_delay_s) });
  const words = [reasons[trip.reason], last].filter(Boolean).join(" · ");
  return (
    <tr {...picking("trip", trip.trip_id)}>
      <TripName trip={trip}>
        <span>{trip.name}</span>
      </TripName>
      <td colSpan={4} class="words">
        <Badge tone="unknown">{t("Delay unknown")}</Badge> <span class="quiet">{words}</span>
      </td>
      <td class="figure age">{trip.time && <Age time={trip.time} />}</td>
    </tr>
  );
}

interface Props {
  rows: Trip[];
  absent: AbsentTrip[];
  unknown: UnknownTrip[];
}

export function TripTable({ rows, absent, unknown }: Props) {
  const isLate = (trip: Trip) => trip.delay_s >= LATE_S || getsWorse(trip);
  const [steady, holding] = useSteady([
    ...absent.filter((trip) => !trip.cancelled),
    ...rows.filter(isLate),
    ...absent.filter((trip) => trip.cancelled),
    ...rows.filter((trip) => !isLate(trip)),
    ...unknown,
  ]);
  return (
    <TableBox {...holding}>
      <table class="trips">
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
        <Rows rows={steady} isPicked={(trip) => isPicked("trip", trip.trip_id)}>
          {(trip) =>
            "due" in trip ? (
              <AbsentRow key={trip.id} trip={trip} />
            ) : "reason" in trip ? (
              <UnknownRow key={trip.id} trip={trip} />
            ) : (
              <TripRow key={trip.id} trip={trip} />
            )
          }
        </Rows>
      </table>
    </TableBox>
  );
}
