import { NotRecorded } from "../desk/past/NotRecorded";
import { hasRole } from "../live/api";
import { link, past } from "../live/store";
import { LineName } from "../network/LineName";
import { Badge } from "../ui/Badge";
import { Panel } from "../ui/Panel";
import { Link, useQuery } from "../ui/router";
import { Age } from "../ui/Time";
import { t } from "../ui/words";
import { type Train, trains, tripOf, vehicleOf } from "./model";
import "./page/page.css";
import { Facts, Positioning } from "./page/Positioning";
import { Calls, Lateness, tripRowOf, Why } from "./page/Running";
import { TrainMap } from "./TrainMap";
import { TripChoice, TripName } from "./TripChoice";
import { basisOf, speed, statusOf } from "./words";

function Vehicle({ train }: { train: Train }) {
  const [tone, status] = statusOf(train);
  return (
    <p class="row quiet">
      {train.stale ? (
        <Badge tone="unknown">{t("Stale")}</Badge>
      ) : (
        <Badge tone={tone}>{status}</Badge>
      )}
      {!train.stale && train.speed_mps !== null && <span>{speed(train)}</span>}
      <span>
        {t("Age of the position:")} <Age time={train.time} />
      </span>
      <span>
        {t("Trip")}: <TripName train={train} /> {basisOf(train)[1]}
      </span>
      {hasRole("dispatcher") && (
        <Link to={`/register/trains?${new URLSearchParams({ find: train.id, id: train.id })}`}>
          {t("Rename, merge or retire")}
        </Link>
      )}
    </p>
  );
}

/** A train, its trip and its vehicle are one thing. Either of the last two may be unknown. */
function Page({ train, tripId }: { train?: Train; tripId: string }) {
  const trip = tripRowOf(tripId);
  const name = trip?.name ?? (train && tripOf(train)) ?? tripId;
  const bound = trip?.headsign && !name.endsWith(trip.headsign);
  const title = bound ? t("{route} to {stop}", { route: name, stop: trip.headsign }) : name;
  const map = train && (
    <Panel title={t("Map")} summary={t("The circle is the 99 % bound")}>
      <TrainMap id={train.id} />
    </Panel>
  );
  return (
    <main class="page journey">
      <div class="title">
        <h2>
          <LineName id={trip?.line_id ?? train?.line_id} />{" "}
          {[title, train && vehicleOf(train)].filter(Boolean).join(" · ")}
        </h2>
        {tripId && (
          <p class="row">
            <Lateness tripId={tripId} />
          </p>
        )}
        {train ? (
          <Vehicle train={train} />
        ) : (
          <p class="quiet">{t("No train reports its position.")}</p>
        )}
        {train?.coupled_to && (
          <Link to={`/trains/${encodeURIComponent(train.coupled_to)}`}>
            {t("See the train that it is coupled to")}
          </Link>
        )}
      </div>
      {past.value ? (
        <>
          {map}
          {train && (
            <Panel title={t("Position")} summary={statusOf(train)[2]}>
              <div class="padded">
                <Facts train={train} />
              </div>
            </Panel>
          )}
          <NotRecorded what={t("Stop by stop")} />
        </>
      ) : (
        <>
          {tripId && <Calls tripId={tripId} />}
          {!tripId && map}
          <div class="stacked">
            {tripId && <Why {...{ tripId, name }} />}
            {tripId && map}
            {train && <Positioning train={train} />}
          </div>
        </>
      )}
      <TripChoice />
    </main>
  );
}

export function TrainPage({ id }: { id: string }) {
  const [tripId] = useQuery("trip");
  const train = trains.value.find((row) =>
    id ? row.id === id : row.trip_id === tripId && !row.stale,
  );
  if (train || (!id && tripId)) return <Page train={train} tripId={train?.trip_id ?? tripId} />;
  const nothing = past.value ? t("It was not reporting then.") : t("There is no such train.");
  return <main class="page">{link.value === "live" ? nothing : t("Connecting…")}</main>;
}
