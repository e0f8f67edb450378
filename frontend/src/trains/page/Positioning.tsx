/** How well the train is placed, and by what. */
import { type Page, useFetched, useTick } from "../../live/api";
import { LastRead } from "../../markers/LastRead";
import { chance, UNKNOWN } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { t } from "../../ui/words";
import { BoundTrend } from "../BoundTrend";
import { type Evidence, pathOf, type Position, type Train } from "../model";
import { SkyPlot } from "../SkyPlot";
import { bound, chainage, statusOf } from "../words";

export function Facts({ train, tracks = [] }: { train: Train; tracks?: Evidence["tracks"] }) {
  const likely = tracks.filter(({ probability }) => probability >= 0.01);
  const shares = likely.map((one) => `${one.track_id} ${chance(one.probability)}`).join(", ");
  return (
    <dl class="facts">
      <dt>{t("Track")}</dt>
      <dd>{likely.length > 1 ? shares : (train.track_id ?? t("none"))}</dd>
      <dt>{t("Chainage")}</dt>
      <dd>{chainage(train) || UNKNOWN}</dd>
      <dt>{t("99 % bound")}</dt>
      <dd>{bound(train) || UNKNOWN}</dd>
      <dt>{t("Place")}</dt>
      <dd>
        {train.lat_deg.toFixed(6)}, {train.lon_deg.toFixed(6)}
      </dd>
    </dl>
  );
}

export function Positioning({ train }: { train: Train }) {
  const path = pathOf(train.id);
  const { data: evidence, error } = useFetched<Evidence>(`${path}/evidence`, useTick(1));
  const history = useFetched<Page<Position>>(`${path}/positions?limit=300`, useTick(3));
  const satellites = evidence?.satellites ?? [];
  const distrusted = satellites.filter((satellite) => !satellite.trusted).length;
  const noSky =
    train.status === "on_track" || train.status === "ambiguous"
      ? t("This train sends fixes, and no raw observations.")
      : t("No satellite is in use.");
  return (
    <>
      <Panel title={t("Position")} summary={statusOf(train)[2]}>
        <div class="padded">
          <Facts train={train} tracks={evidence?.tracks} />
          {evidence?.odometer && (
            <p class="quiet">
              {evidence.odometer === "believed"
                ? t("Its odometer is in use.")
                : t(
                    "Its odometer is not used, as its speeds cannot be right. Check its wiring and unit.",
                  )}
            </p>
          )}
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
