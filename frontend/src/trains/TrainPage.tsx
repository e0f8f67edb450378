import { type Page, useFetched } from "../live/api";
import { link, nowMs } from "../live/store";
import { LastRead } from "../markers/LastRead";
import { LineName } from "../network/LineName";
import { Badge } from "../ui/Badge";
import { percent, UNKNOWN } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Age } from "../ui/Time";
import { t } from "../ui/words";
import { BoundTrend } from "./BoundTrend";
import {
  type Evidence,
  pathOf,
  type Position,
  type Train,
  trains,
  tripOf,
  vehicleOf,
} from "./model";
import { SkyPlot } from "./SkyPlot";
import { TrainMap } from "./TrainMap";
import { TripChoice, TripName } from "./TripChoice";
import { basisOf, bound, chainage, speed, statusOf } from "./words";

function Facts({ train, tracks }: { train: Train; tracks: Evidence["tracks"] }) {
  const likely = tracks.filter(({ probability }) => probability >= 0.01);
  const shares = likely.map((one) => `${one.track_id} ${percent(one.probability)}`).join(", ");
  return (
    <dl class="facts">
      <dt>{t("Track")}</dt>
      <dd>{likely.length > 1 ? shares : (train.track_id ?? t("none"))}</dd>
      <dt>{t("Chainage")}</dt>
      <dd>{chainage(train) || UNKNOWN}</dd>
      <dt>{t("99 % bound")}</dt>
      <dd>{bound(train) || UNKNOWN}</dd>
      <dt>{t("Speed")}</dt>
      <dd>{speed(train)}</dd>
      <dt>{t("Trip")}</dt>
      <dd>
        <LineName id={train.line_id} /> <TripName train={train} />{" "}
        <span class="quiet">{basisOf(train)[1] || (!tripOf(train) && UNKNOWN)}</span>
      </dd>
      <dt>{t("Place")}</dt>
      <dd>
        {train.lat_deg.toFixed(6)}, {train.lon_deg.toFixed(6)}
      </dd>
    </dl>
  );
}

function Details({ train }: { train: Train }) {
  const [path, second] = [pathOf(train.id), Math.floor(nowMs.value / 1000)];
  const { data: evidence, error } = useFetched<Evidence>(`${path}/evidence`, second);
  const history = useFetched<Page<Position>>(`${path}/positions?limit=300`, Math.floor(second / 3));
  const satellites = evidence?.satellites ?? [];
  const distrusted = satellites.filter((satellite) => !satellite.trusted).length;
  const noSky =
    train.status === "on_track" || train.status === "ambiguous"
      ? t("This train sends fixes, and no raw observations.")
      : t("No satellite is in use.");
  return (
    <>
      <Panel title={t("Map")} summary={t("The circle is the 99 % bound")}>
        <TrainMap id={train.id} />
      </Panel>
      <Panel title={t("Position")} summary={statusOf(train)[2]}>
        <div class="padded">
          <Facts train={train} tracks={evidence?.tracks ?? []} />
          <BoundTrend past={history.data?.items ?? []} />
        </div>
      </Panel>
      <Panel
        title={t("Satellites")}
        summary={
          satellites.length > 0 &&
          t("{count} in view, {distrusted} distrusted", { count: satellites.length, distrusted })
        }
        empty={error ?? (!satellites.length && (evidence ? noSky : t("Loading…")))}
      >
        <SkyPlot satellites={satellites} />
      </Panel>
      <LastRead trainId={train.id} />
    </>
  );
}

export function TrainPage({ id }: { id: string }) {
  const train = trains.value.find((row) => row.id === id);
  if (!train) {
    return (
      <main class="page">
        {link.value === "live" ? t("There is no such train.") : t("Connecting…")}
      </main>
    );
  }
  const [tone, status] = statusOf(train);
  return (
    <main class="page train">
      <div class="row heading">
        <h2>{vehicleOf(train)}</h2>
        {train.stale ? (
          <Badge tone="unknown">{t("Stale")}</Badge>
        ) : (
          <Badge tone={tone}>{status}</Badge>
        )}
        <span class="quiet">
          {t("Age of the position:")} <Age time={train.time} />
        </span>
      </div>
      <Details train={train} />
      <TripChoice />
    </main>
  );
}
