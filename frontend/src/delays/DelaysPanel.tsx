import { isShown } from "../focus/filter";
import { past } from "../live/store";
import { CsvLink } from "../ui/CsvLink";
import { byName } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { t } from "../ui/words";
import { useAccuracy } from "./AccuracyPanel";
import { absentTrips, getsWorse, isNews, LATE_S, type Trip, trips } from "./model";
import { TripTable } from "./TripTable";

function basis(rows: Trip[]): string {
  const any = (name: Trip["basis"]) => rows.some((trip) => trip.basis === name);
  if (any("learnt")) return t("Learnt from history");
  if (any("recent_running")) return t("From recent running");
  return any("carried_forward") ? t("No history yet: delays are carried forward") : "";
}

export function DelaysPanel() {
  // In two bands and then by name, so that rows seldom move.
  const calm = (trip: Trip) => Number(trip.delay_s < LATE_S && !getsWorse(trip));
  const rows = trips.value
    .filter((trip) => isNews(trip) && isShown(trip, trip.trip_id, trip.route_id, trip.last_stop))
    .sort((a, b) => calm(a) - calm(b) || byName(a.trip_id, b.trip_id));
  const absent = absentTrips.value.filter((trip) => isShown(trip, trip.trip_id, trip.route_id));
  const [scored] = useAccuracy();
  const accuracy =
    scored &&
    !past.value &&
    t("error {error} s, carried forward {carried} s", {
      error: Math.round(scored.error_s),
      carried: Math.round(scored.carried_error_s),
    });
  const hint = (
    <>
      {t("No trip is running. Send arrivals and departures with")}{" "}
      <code>railweb agent stop-events</code>
    </>
  );
  return (
    <Panel
      title={t("Delays")}
      summary={
        <>
          {[basis(rows), accuracy].map((words) => words && `${words} · `)}
          <Link to="/delays">{t("Chart")}</Link> <CsvLink path="forecasts" />
        </>
      }
      empty={!trips.value.length && !absentTrips.value.length && hint}
    >
      <TripTable rows={rows} absent={absent} />
    </Panel>
  );
}
