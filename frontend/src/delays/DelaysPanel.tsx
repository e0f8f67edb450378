import { isShown } from "../focus/filter";
import { past } from "../live/store";
import { CsvLink } from "../ui/CsvLink";
import { byName } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { t } from "../ui/words";
import { useAccuracy } from "./AccuracyPanel";
import {
  absentTrips,
  getsWorse,
  isNews,
  LATE_S,
  type NamedTrip,
  type Trip,
  trips,
  unknownTrips,
} from "./model";
import { TripTable } from "./TripTable";
import { BriefSuggestions } from "./whatif/Suggestions";

const namesOf = (trip: NamedTrip) => [
  trip.trip_id,
  trip.route_id,
  trip.name,
  trip.line,
  trip.headsign,
];

function basis(rows: Trip[]): string {
  const any = (name: Trip["basis"]) => rows.some((trip) => trip.basis === name);
  if (2 * rows.filter((trip) => trip.announced).length > rows.length) return t("As announced");
  if (any("learnt")) return t("Learnt from history");
  if (any("recent_running")) return t("From recent running");
  return any("carried_forward") ? t("No history yet: delays are carried forward") : "";
}

export function DelaysPanel() {
  // By whole minutes, and all that are on time alike, so that rows seldom move.
  const lateMin = (trip: Trip) =>
    trip.delay_s < LATE_S && !getsWorse(trip)
      ? 0
      : Math.floor(Math.max(trip.delay_s, trip.worst.delay_s) / 60);
  const rows = trips.value
    .filter((trip) => isNews(trip) && isShown(trip, ...namesOf(trip), trip.last_stop, trip.vehicle))
    .sort((a, b) => lateMin(b) - lateMin(a) || byName(a.name, b.name));
  const absent = absentTrips.value.filter((trip) => isShown(trip, ...namesOf(trip)));
  const unknown = unknownTrips.value
    .filter((trip) => isShown(trip, ...namesOf(trip)))
    .sort((a, b) => byName(a.name, b.name));
  const [scored] = useAccuracy();
  const accuracy =
    scored &&
    !past.value &&
    t("error {error} s, carried forward {carried} s", {
      error: Math.round(scored.error_s),
      carried: Math.round(scored.carried_error_s),
    });
  return (
    <Panel
      title={t("Delays")}
      summary={
        <>
          {[basis(rows), accuracy].map((words) => words && `${words} · `)}
          <Link to="/delays">{t("Chart")}</Link> <CsvLink path="forecasts" />
        </>
      }
      empty={
        !trips.value.length &&
        !absentTrips.value.length &&
        !unknownTrips.value.length &&
        t("No trip is reported.")
      }
    >
      <BriefSuggestions />
      <TripTable rows={rows} absent={absent} unknown={unknown} />
    </Panel>
  );
}
